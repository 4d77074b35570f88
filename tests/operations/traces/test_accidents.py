"""No answer may rest on an accident: on other files, other programs' words, the clock, or a log's rotation."""

import gzip
import shutil
from pathlib import Path
from random import Random

import pytest
from invented import ROUND, START, atlas, cut_at, history, report, traceroute

import tomo
from tomo.operations.files.times import iso

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

INPUTS = Path(__file__).parents[1] / "inputs/accidents"
DEAD, TARGET = "198.18.1.1", "203.0.113.10"
HOPS = ["192.0.2.1", "198.18.0.1", DEAD, TARGET]
GOOD, BAD = traceroute("", TARGET, HOPS), traceroute("", TARGET, cut_at(HOPS, [DEAD]))
STRAYS = {
    "shopping.txt": b"",
    "traces.lock": b"",
    "tomo.pid": b"4242\n",
    "README.md": b"# Traces\nAsk the NOC.\n",
    "notes-2026-03-10.txt": b"2026-03-10 08:00\nCannot reach the carrier.\nThey said: no route to host. It failed.\n",
    "targets.txt": b"203.0.113.10\nshop.example\n",
    "check.sh": b'#!/bin/sh\nrun()\n{\n  traceroute -n "$1" || exit 2\n}\n',
    "HOWTO": b"We run\n\n    $ traceroute -n 203.0.113.10\n\nA traceroute to the shop takes a second.\n",
    "crontab": b"*/5 * * * * traceroute -n 203.0.113.10 >> t.log\n0 * * * * backup\n0 2 * * * mail\n",
    "bill.txt": "1 milk 2 €\n2 eggs 3 €\n".encode(),
    "check.yml": b"timeout: 5\nshop.example: 203.0.113.10\nHOST: ash\n",
    "limits.json": b'{"hops": 30}\n',
    "pings.txt": b"64 bytes from 192.0.2.7: time=1 ms\n3 packets transmitted, 0 received, 100% packet loss\n",
    "settings.json": b'{"every": 300}\n',
    "map.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "old/pings.csv.gz": gzip.compress(b"host,status\nweb,up\n"),
}


def date(number):
    return f"{iso(START + number * ROUND)}\n"


def blamed(diagnosis):
    return [suspect.nodes[0] for suspect in diagnosis.suspects]


@pytest.fixture
def diagnose(write):
    return lambda *texts: tomo.diagnose_traces(write("log", "".join(texts)))


@pytest.mark.parametrize(
    ("files", "status", "words"),
    [
        (["dst"], 1, "was the clock put back?"),
        (["clock_ahead"], 1, "was the clock put back?"),
        (["moved"], 1, "cannot tell"),
        (["real_reject"], 1, "198.51.100.6"),
        (["a/good.txt", "a/outage-2026-03-10.txt"], 1, DEAD),
        (["b/outage.txt", "b/repaired.txt"], 1, "the order is unknown"),
        (["with_curl.txt"], 0, "Suspects: none"),
    ],
)
def test_small_inputs_from_the_command_line(cli, files, status, words):
    found, out, _ = cli("locate", "--exit-code", "--source", "here", "--traces", *(INPUTS / file for file in files))
    assert found == status and words in out


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("calm", [False, True], ids=["outage", "calm"])
def test_unrelated_files_change_nothing(tmp_path, seed, calm):
    draw = Random(seed)
    tool = draw.choice([traceroute, report, atlas])
    texts = [tool("ash", TARGET, HOPS, START), tool("ash", TARGET, cut_at(HOPS, [] if calm else [DEAD]), START + ROUND)]
    if seed % 4 == 0 and not calm:
        texts = [history(seed, tool).text]
    names = draw.choice([["good.txt", "outage.txt"], ["before.txt", "after.txt"], ["t.log.1", "t.log"], ["b", "a"]])
    files = [tmp_path / name for name, _ in zip(names, texts, strict=False)]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    before = [tomo.diagnose_traces(places) for places in (tmp_path, files, sorted(files))]
    (tmp_path / "old").mkdir()
    for name in draw.sample(sorted(STRAYS), 8):
        (tmp_path / name).write_bytes(STRAYS[name])
    assert [tomo.diagnose_traces(places) for places in (tmp_path, files, sorted(files))] == before
    assert len(texts) == 1 or [found.all_clear for found in before] == [calm] * 3


@pytest.mark.parametrize("name", STRAYS)
def test_each_stray_is_skipped_with_a_warning(write, tmp_path, name):
    (tmp_path / "old").mkdir()
    write("t.log", GOOD), write(name, STRAYS[name])
    with pytest.warns(UserWarning, match=name):
        assert tomo.diagnose_traces(tmp_path).all_clear


@pytest.mark.parametrize("beside", [[], ["notes.txt"], ["notes.txt", "shopping.txt"]])
def test_files_that_are_listed_are_judged_alone(tmp_path, beside):
    for folder in "ab":
        shutil.copytree(INPUTS / folder, tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["notes.txt"])
    for name in beside:
        (tmp_path / name).touch()
    assert blamed(tomo.diagnose_traces([tmp_path / "good.txt", tmp_path / "outage-2026-03-10.txt"])) == [DEAD]
    doubts = tomo.diagnose_traces([tmp_path / "outage.txt", tmp_path / "repaired.txt"]).doubts
    assert [doubt.kind for doubt in doubts] == ["order"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("host2.log", b""),
        ("host2.log", b"what is this?\n"),
        ("lima.txt", b"connect: Network is unreachable\n"),
        ("lima.txt", b"Unable to resolve target system name shop.example.\n"),
        ("lima.txt", BAD.encode() + b"\0\0\0"),
        ("lima.txt", gzip.compress(BAD.encode(), mtime=0)[:-9]),
        ("lima.txt", b"app_1  | traceroute to 203.0.113.1 (203.0.113.1), 30 hops max\napp_1  |  1  192.0\n"),
        ("lima.txt", b"&gt; Tracing route to 203.0.113.1 over a maximum of 30 hops\n&gt;   1    1 ms     1 ms\n"),
        ("lima.txt", b"<pre>Tracing route to 203.0.113.1<br>\n...<br>\n&nbsp; 7 * * * Timed out.<br>\n</pre>"),
        ("lima.txt", "WinMTR statistics\n".encode("utf-16")),
        ("lima.txt", b"shop.example: Name or service not known\n"),
        ("lima.txt", b"traceroute to shop.example (203.0.113.10), 30 hops max\n"),
        ("lima.txt", b"| 1 | 192.0.2.9 | 1.2 ms |\n| 2 | * | * | * |\n"),
        ("lima.json", b'{"info": {}, "hops": []}\n'),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_file_that_was_meant_to_hold_traces_is_no_stray(write, tmp_path, name, content):
    write("host1.log", GOOD), write(name, content)
    assert tomo.diagnose_traces(tmp_path).doubts


@pytest.mark.parametrize(
    "words",
    [
        (INPUTS / "with_curl.txt").read_text(),
        "curl: (6) Could not resolve host: shop.example\n",
        "wget: unable to resolve host address 'shop.example'\n",
        "rm: cannot remove 'x': Permission denied\n",
        "sendmail: fatal: no way\n",
        "backup.sh: error 3\n",
        "Note: the link failed with smoke\n",
        "bash: jq: command not found\n",
        "./check.sh: line 4: jq: command not found\n",
        "me@ash:~$ ssh backup\nssh: connect to host backup port 22: Connection refused\n",
        "me@ash:~$ telnet shop.example 25\nUnable to connect to remote host: No route to host\n",
    ],
)
def test_another_commands_error_is_no_doubt(diagnose, words):
    assert diagnose(GOOD, words).all_clear


@pytest.mark.parametrize(
    "words",
    [
        "me@ash:~$ ./check.sh\nconnect: Network is unreachable\n",
        "./check.sh: line 4: traceroute: command not found\n",
        "shop: Name or service not known\n",
        "ping: connect: Network is unreachable\n",
    ],
)
def test_an_error_that_may_be_of_a_trace_still_is(diagnose, words):
    assert diagnose(GOOD, words).doubts


@pytest.mark.parametrize("form", ["`{}`", "Here it is: `{}`.", "``{}``", "`\n{}\n`", "<tt>{}</tt>"])
def test_a_report_may_stand_in_backticks(write, form):
    text = report("ash", TARGET, HOPS, START)
    assert tomo.read_traces(write("quoted", form.format(text.rstrip()))) == tomo.read_traces(write("plain", text))


def test_json_may_too(write):
    text = atlas("ash", TARGET, HOPS, START)
    assert tomo.read_traces(write("quoted", f"`{text.rstrip()}`")) == tomo.read_traces(write("plain", text))


def test_a_router_that_rejects_the_probes_is_a_failure(diagnose):
    (pair,) = tomo.diagnose_traces(INPUTS / "real_reject", source="here").failing
    assert (pair.last_answer, pair.how, iso(pair.since)) == ("198.51.100.6", "unreachable", "2026-12-21T07:42:22Z")
    twice, once = traceroute("", TARGET, [*HOPS[:3], DEAD]), traceroute("", TARGET, HOPS[:3])
    limited = traceroute("", TARGET, [*HOPS[:3], None, DEAD])
    for rejected in ([twice], [limited], [date(1), once, date(2), once]):
        assert [pair.last_answer for pair in diagnose(date(0), GOOD, *rejected).failing] == [DEAD]


@pytest.mark.parametrize("folder", ["dst", "clock_ahead"])
def test_a_clock_that_was_put_back_hides_no_outage(folder):
    doubts = tomo.diagnose_traces(INPUTS / folder, source="here").doubts
    assert doubts and all(doubt.kind == "order" and "clock" in doubt.text for doubt in doubts)


def test_a_clock_that_was_put_back_matters_only_while_a_failure_is_last(diagnose, write, tmp_path):
    steps_back = date(8) + GOOD + date(9) + GOOD + date(1)
    assert diagnose(steps_back, GOOD).all_clear and diagnose(steps_back, BAD, date(2), GOOD).all_clear
    assert diagnose(date(2), GOOD, date(1), BAD, date(0), GOOD).all_clear  # the newest is first
    (tmp_path / "log").unlink()
    write("t.log.1", date(9) + GOOD), write("t.log", date(1) + BAD)
    assert not tomo.diagnose_traces(tmp_path).all_clear


def test_the_address_that_a_name_has_left_is_not_blamed(diagnose):
    diagnosis = tomo.diagnose_traces(INPUTS / "moved", source="here")
    assert not diagnosis.suspects and [pair.target for pair in diagnosis.failing] == ["203.0.113.54"]
    next_door = traceroute("", "203.0.113.11", [*HOPS[:3], None]).replace("to 203.0.113.11", "to shop.example")
    (suspect,) = diagnose(GOOD.replace(f"to {TARGET}", "to shop.example"), next_door, next_door).suspects
    assert suspect.nodes == ("203.0.113.11",)


@pytest.mark.parametrize("files", [["."], ["t.log"]])
def test_what_a_rotation_cut_from_its_date_is_skipped(cli, files):
    places = [INPUTS / "copytruncate" / file for file in files]
    options = ["--exit-code", "--traces", *places, "--source", "here", "--since", "2026-10-20T00:15Z"]
    assert cli("watch", *options) == (0, "", "")  # with no news, it keeps its warnings to itself
    status, _, error = cli("locate", *options)
    assert status == 0 and "t.log: what stands above its first date is skipped" in error


def test_a_log_may_be_rotated_at_any_line(write, tmp_path):
    lines = "".join(date(number) + GOOD for number in range(3)).splitlines(keepends=True)
    for cut in range(7, 13):
        write("t.log.1", "".join(lines[:cut])), write("t.log", "".join(lines[cut:]))
        assert tomo.diagnose_traces(tmp_path, since=START + 2 * ROUND).all_clear, cut
