"""The logs of an outage, damaged as people do. While any sign of the failure is left, there is no all-clear."""

import gzip
import os
import random
import re

import pytest
from invented import ROUND, START, atlas, cut_at, report, traceroute

import tomo
from tomo.operations.files.times import iso

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = range(int(os.environ.get("TOMO_FUZZ", 300)))
ROUNDS, DEAD = 3, "198.18.1.1"
# Names for three rounds, oldest first. The last lists say nothing of the order, or mislead.
TELLING_NAMES = [
    ["trace_before.txt", "trace_during.txt", "trace_now.txt"],
    ["trace.log.2.gz", "trace.log.1", "trace.log"],
    ["trace.log-20270113.gz", "trace.log-20270114", "trace.log"],
    ["run8.txt", "run9.txt", "run10.txt"],
]
MUTE_NAMES = [["good.txt", "fine.txt", "bad.txt"], ["wed", "thu", "fri"], ["x.2.log", "x.1.log", "x.log"]]


def tracert(source, target, hops, time):
    rows = (f"    1 ms     1 ms     1 ms  {hop}" if hop else "     *        *        *     Timed out." for hop in hops)
    table = "".join(f"{number:3}{row}\n" for number, row in enumerate(rows, start=1))
    return f"Tracing route to {target} over a maximum of 30 hops\n\n{table}\nTrace complete.\n"


def logs(rng, dead):
    """Return each source's rounds, as lists of traces. Only the first source's first target lies behind `DEAD`."""
    tool, is_dated = rng.choice([traceroute, tracert, report, atlas]), rng.random() < 0.5
    targets, rounds = rng.randint(1, 3), {}
    for site in range(rng.randint(1, 3)):
        for number in range(ROUNDS):
            time, traces = START + number * ROUND, []
            for end in range(targets):
                target = f"203.0.113.{end + 1}"
                hops = [f"192.0.2.{site + 1}", f"198.18.0.{site + 1}", f"198.18.{1 + site + end}.1", target]
                hops = cut_at(hops, dead if number == ROUNDS - 1 else ())
                hops += [None] * (4 if tool in (traceroute, tracert) and not hops[-1] else 0)
                traces.append(tool(f"site{site}", target, hops, time + 15 * end))
            rounds.setdefault(f"site{site}", []).append([f"{iso(time)}\n" * is_dated, *traces])
    return rounds, tool is not atlas, is_dated or tool in (report, atlas)


def shorten(rng, trace):
    """Cut a failed trace, but leave at least the start of its first hop."""
    lines = trace.splitlines(keepends=True)
    first_hop = next((n for n, line in enumerate(lines) if "192.0.2." in line), 0)
    cut = rng.randint(first_hop + 1, len(lines))
    mark = rng.choice(["...\n", "[snip]\n", "(and so on)\n", "…\n", ""])
    return rng.choice(
        [
            "".join(lines[:cut]) + mark,
            "".join(lines[:cut]) + mark + lines[-1],
            "".join(lines[:first_hop]) + mark + "".join(lines[min(cut, len(lines) - 3) :]) if "*" in trace else trace,
            re.sub(r"(?ms)^ ?(\d)  \* \* \*.*", r"\1-30  * * *\n", trace),
            trace[: rng.randint(trace.index("192.0.2."), len(trace))] + "\n",
        ]
    )


def quote(rng, text):
    def before_each_line(prefix):
        return "".join(prefix + line for line in text.splitlines(keepends=True))

    return rng.choice(
        [
            text,
            before_each_line(rng.choice(["> ", ">> ", "    ", "# ", "| ", "app_1  | ", "&gt; "])),
            f"Here it is:\n```{rng.choice(['', 'text'])}\n{text.rstrip()}```\nAny ideas?\n",
            text.replace("*", "\\*"),
            "<pre>" + text.replace("  ", "&nbsp; ").replace("\n", "<br>\n") + "</pre>",
            text.replace("\n", "\r\n\r\n"),
        ]
    )


def save(rng, folder, rounds, names, is_text):
    """Write one file for each source and round, and return them as a user might give them."""
    files = []
    for site, own in rounds.items():
        (folder / site).mkdir()
        for name, traces in zip(names, own, strict=False):
            content = (quote(rng, "".join(traces)) if is_text else "".join(traces)).encode()
            files.append(folder / site / name)
            files[-1].write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return rng.choice([[folder], sorted(files), [f"{site}={folder / site}" for site in rounds]]), files


def is_all_clear(places):
    try:
        return tomo.diagnose_traces(places).all_clear
    except ValueError:  # a refusal is none either
        return False


def test_no_damage_earns_an_outage_the_all_clear(tmp_path):
    for seed in SEEDS:
        rng = random.Random(seed)
        rounds, is_text, has_times = logs(rng, [DEAD])
        failed_round = rounds["site0"][-1]
        if has_times and len(rounds) > 1 and rng.random() < 0.2:
            rounds["site0"].pop()  # the log ends early, and its silence is the only sign
        elif rng.random() < 0.7:
            failed_round[1] = shorten(rng, failed_round[1])
            del failed_round[rng.choice([2, 9]) :]
        names = rng.choice(TELLING_NAMES + MUTE_NAMES)
        # Names may lie where a line gives each round's time. A cut record of JSON has lost its own.
        given_names = rng.sample(names, ROUNDS) if has_times and is_text else names
        (folder := tmp_path / f"seed{seed}").mkdir()
        places, files = save(rng, folder, rounds, given_names, is_text)
        if ((has_times and is_text) or names in TELLING_NAMES) and rng.random() < 0.3:
            places = rng.sample(files, len(files))
        assert not is_all_clear(places), seed


def test_a_sound_networks_logs_earn_it_however_they_are_named_and_quoted(tmp_path):
    for seed in SEEDS[: len(SEEDS) // 3]:
        rng = random.Random(seed)
        rounds, is_text, _ = logs(rng, [])
        (folder := tmp_path / f"seed{seed}").mkdir()
        places, _ = save(rng, folder, rounds, rng.choice(TELLING_NAMES + MUTE_NAMES), is_text)
        assert is_all_clear(places), seed
