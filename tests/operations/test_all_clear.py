"""The all-clear must be earned, and clean evidence must earn it. All inputs are invented."""

import gzip
import json
from pathlib import Path

import pytest

import tomo
from tomo.operations.all_clear import fallen_silent
from tomo.operations.files.times import iso

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

INPUTS = Path(__file__).with_name("inputs")
DEAD, SHOP, BANK = "198.18.1.1", "203.0.113.10", "203.0.113.20"
NAMES = {SHOP: "shop.example", BANK: "bank.example"}
START = 1_773_129_600


def trace(target=SHOP, works=True, gateway="192.0.2.1", second="198.18.0.1"):
    hops = [gateway, second, *([DEAD, "198.18.2.1", target] if works else [None] * 3)]
    rows = [f"{n:2}  {hop + '  1.2 ms  1.1 ms  1.3 ms' if hop else '* * *'}\n" for n, hop in enumerate(hops, start=1)]
    return f"traceroute to {NAMES[target]} ({target}), 30 hops max, 60 byte packets\n" + "".join(rows)


def date(minutes):
    return f"{iso(START + 60 * minutes)}\n"


def first_lines(text, count):
    return "".join(text.splitlines(keepends=True)[:count])


GOOD, BAD = trace(), trace(works=False)


@pytest.fixture
def doubts(write):
    """Return the kinds of doubt about one file, in which nothing is seen to fail now."""

    def doubts(*texts):
        diagnosis = tomo.diagnose_traces(write("log", "".join(texts)))
        assert not diagnosis.failing and diagnosis.all_clear == (not diagnosis.doubts)
        return [doubt.kind for doubt in diagnosis.doubts]

    return doubts


@pytest.fixture
def folder(tmp_path):
    def folder(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return tmp_path

    return folder


@pytest.mark.parametrize("number", ["02a", "02b", "03", "04", "06", "07", "08", "09"])
def test_small_inputs_name_the_dead_hop(cli, number):
    status, out, _ = cli("locate", "--exit-code", "--json", "--traces", *INPUTS.glob(f"{number}_*"))
    answer = json.loads(out)
    assert status == 1 and [segment["nodes"][0] for segment in answer["segments"]] == [DEAD] and not answer["doubts"]
    if number == "03":
        assert {iso(pair["since"]) for pair in answer["failing"]} == {"2026-03-10T06:00:01Z"}
    if number == "06":
        assert [pair["target"] for pair in answer["failing"]] == [SHOP]


@pytest.mark.parametrize("command", ["locate", "watch"])
@pytest.mark.parametrize(
    ("number", "status", "words"),
    [
        ("01", 1, "line 15: a run could not start: 'shop.example: Temporary failure in name resolution' (3 times)"),
        ("02c", 1, "bad.txt, line 2) failed, and may still be failing: the order is unknown"),
        ("05", 0, ": none"),
        ("11", 2, "this is JSON of a kind that is not read"),
    ],
)
def test_small_inputs_say_what_is_in_doubt(cli, command, number, status, words):
    found, out, error = cli(command, "--exit-code", "--traces", *INPUTS.glob(f"{number}_*"))
    assert found == status and words in out + error and (": none" in out + error) == (status == 0)


def test_json_has_the_verdict_and_when_each_doubt_arose(cli):
    answer = json.loads(cli("locate", "--json", "--traces", *INPUTS.glob("01_*"))[1])
    (doubt,) = answer["doubts"]
    assert not answer["all_clear"] and (doubt["kind"], iso(doubt["since"])) == (
        "could_not_start",
        "2026-03-10T08:05:01Z",
    )


@pytest.mark.parametrize(
    "error",
    [
        "traceroute: unknown host shop.example",
        "traceroute: bad address 'shop.example'",
        "traceroute: Hôte inconnu",
        "connect: Network is unreachable",
        "socket: Operation not permitted",
        "mtr: Failed to resolve host: shop.example: Name or service not known",
        "mtr: udp socket connect failed: Network is unreachable",
        "mtr-packet: Failure to open IPv4 sockets",
        "tracepath: shop.example: Temporary failure in name resolution",
        "/bin/sh: 1: traceroute: not found",
        "bash: mtr: command not found",
        "You do not have enough privileges to use this traceroute method.",
        "ssh: connect to host ash port 22: Connection timed out",
        "Unable to resolve target system name shop.example.",
        "Der Zielsystemname shop.example konnte nicht aufgelöst werden.",
        "Unable to contact IP driver. General failure.",
        "% Unrecognized host or address.",
        "shop.example: Nom ou service inconnu",
        "Cannot assign requested address",
        "Host key verification failed.",
        "traceroute failed with exit status 2",
        "Killed",
    ],
)
def test_a_run_that_could_not_start_is_quoted_until_a_later_one_works(write, doubts, error):
    (doubt,) = tomo.diagnose_traces(write("log", f"{GOOD}{error}\n")).doubts
    assert doubt.kind == "could_not_start" and f"line 7: a run could not start: {error!r}" in doubt.text
    assert not doubts(GOOD, f"{error}\n", GOOD)


@pytest.mark.parametrize(
    "end",
    [
        date(5),
        date(5) + "Kohdejärjestelmän nimeä ei löydy.\n",
        "me@ash:~$ traceroute shop.example\nme@ash:~$\n",
        "C:\\>tracert shop.example\nNie można rozpoznać nazwy.\n",
        first_lines(GOOD, 1),
        first_lines(GOOD, 3),
        first_lines(GOOD, 3) + "me@ash:~$\n",
        first_lines(GOOD, 3) + trace(BANK),
        first_lines(GOOD, 3) + "[snip]\n30  * * *\n",
        first_lines(trace(second="198.18.9.9"), 3) + trace(BANK),
        GOOD[:-25],
        "| 3 | * | * | * |\n",
        "3 packets transmitted, 0 received, 100% packet loss, time 2003ms\n",
        '{"report": {"mtr": {"dst": "shop.exa',
        '{"target": "shop.example", "error": "timeout"}\n',
    ],
)
def test_whatever_is_skipped_after_the_newest_good_trace_is_a_doubt(doubts, end):
    assert doubts(date(0), GOOD, end) == ["skipped"]


def test_another_targets_trace_does_not_make_up_for_a_run_that_failed(doubts):
    error, bank = "shop.example: Name or service not known\n", trace(BANK)
    assert doubts(GOOD, bank, error, bank, bank) == ["could_not_start"]
    assert doubts(error, bank, error, bank) == ["could_not_start"]  # it has never had a trace
    assert doubts(date(0), "connect: Network is unreachable\n", bank) == ["could_not_start"]
    assert not doubts(error, bank, bank)  # it is no longer traced


def test_an_atlas_probe_that_could_not_send_is_quoted(write):
    ends = {"type": "traceroute", "prb_id": 1, "dst_addr": SHOP}
    good = ends | {"timestamp": START, "result": [{"hop": 1, "result": [{"from": SHOP}]}]}
    failed = ends | {"timestamp": START + 900, "result": [{"error": "connect failed: Network is unreachable"}]}
    (doubt,) = tomo.diagnose_traces(write("atlas", f"{json.dumps(failed)}\n{json.dumps(good)}\n")).doubts
    assert "line 1: a run could not start: 'connect failed: Network is unreachable'" in doubt.text


@pytest.mark.parametrize(
    "prose",
    [
        "Last login: Tue Mar 10 07:59:01 2026 from 192.0.2.7\nUnauthorized access is not permitted.\n",
        "*** Failed logins are logged. Errors go to noc@example.net ***\n",
        "# yesterday: no route to host, unknown host, 100% packet loss\n",
        "// traceroute shop.example, once more\n",
        "me@ash:~$ exit\nlogout\nConnection to ash closed.\n",
        "me@ash:~$ cat notes\ncat: notes: No such file or directory\nme@ash:~$\n",
        "me@ash:~$ man traceroute\nme@ash:~$ traceroute --version\nModern traceroute for Linux, version 2.1.0\n",
        "me@ash:~$ traceroute shop.example > saved.txt\nme@ash:~$ date\nTue Mar 10 09:00:00 UTC 2026\n",
        "r1#show clock\n*08:10:01.123 UTC Tue Mar 10 2026\nr1#\n",
        "Script done on 2026-03-10 09:00:00+00:00 [COMMAND_EXIT_CODE=0]\n",
        "3 packets transmitted, 3 received, 0% packet loss, time 2003ms\n",
        "Hi all,\n\nsee below. 2 things:\n1. it works\n2. thanks\n\n* * *\n-- \nsent from my phone\n",
        "=========================\n",
    ],
)
def test_banners_prompts_and_comments_are_no_doubt(doubts, prose):
    assert not doubts(prose, GOOD, prose, trace(BANK), prose)
    assert not doubts(date(0), GOOD, trace(BANK), date(5), GOOD, trace(BANK), prose)


def test_a_date_that_closes_each_run_begins_no_round(doubts):
    assert not doubts(date(0), GOOD, date(0.2))
    assert not doubts(date(0), GOOD, date(2), date(5), GOOD, date(7))
    assert doubts(date(0), GOOD, date(2), date(5), GOOD, date(7), date(10), date(11)) == ["skipped"]


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        ("trace_before.txt", "trace_after.txt"),
        ("TraceBefore.txt", "TraceAfter.txt"),
        ("old.txt", "new.txt"),
        ("pre-change/ash.txt", "post-change/ash.txt"),
        ("yesterday", "today"),
        ("trace.log.old", "trace.log"),
        ("trace.log.1", "trace.log"),
        ("trace.log.10.gz", "trace.log.9.gz"),
        ("trace.log.2.gz", "trace.log.1"),
        ("198.18.9.9.log.1", "198.18.9.9.log"),
        ("r1.txt.10", "r1.txt.9"),
        ("trace.log-20260309.gz", "trace.log"),
        ("trace-2026-03-09.log", "trace.log"),
        ("trace.log-20260228", "trace.log-20260301"),
        ("2026-03-10T0900.txt", "2026-03-10T1000.txt"),
        ("run9.txt", "run10.txt"),
        ("1-outage.txt", "2-check.txt"),
    ],
)
@pytest.mark.parametrize("given", ["folder", "pattern"])
def test_names_tell_the_order(folder, older, newer, given):
    def diagnose(first, second):
        place = folder({older: first, newer: second})
        return tomo.diagnose_traces(place if given == "folder" else sorted(map(str, place.iterdir())))

    assert diagnose(GOOD, BAD).suspects[0].nodes[0] == DEAD
    assert diagnose(BAD, GOOD).all_clear


@pytest.mark.parametrize(
    "names",
    [
        ("bad.txt", "good.txt"),
        ("friday", "monday"),
        ("host1.txt", "host2.txt"),
        ("10.0.0.1.txt", "10.0.0.2.txt"),
        ("trace.1.log", "trace.2.log"),
        ("trace (1).txt", "trace.txt"),
        ("09-03-2026.txt", "10-02-2026.txt"),
        ("a/1.txt", "b/2.txt"),
    ],
)
def test_other_names_leave_the_order_unknown_which_matters_only_after_a_failure(folder, names):
    def diagnose(*texts):
        place = folder(dict(zip(names, texts, strict=True)))
        return [tomo.diagnose_traces(given).all_clear for given in (place, sorted(place.iterdir()))]

    assert diagnose(BAD, GOOD) == diagnose(GOOD, BAD) == [False, False]
    assert diagnose(GOOD, GOOD) == diagnose(date(0) + BAD, date(5) + GOOD) == [True, True]


def test_an_order_that_someone_chose_is_known(folder):
    place = folder({"outage": BAD, "check": GOOD, "repaired": GOOD, "before": GOOD})
    assert tomo.diagnose_traces([place / "outage", place / "check"]).all_clear
    assert not tomo.diagnose_traces([place / "outage", place / "repaired"]).all_clear  # a pattern may give these
    assert not tomo.diagnose_traces([place / "outage", place / "before"]).all_clear


def test_an_empty_file_is_a_doubt_unless_it_was_just_rotated(folder):
    assert tomo.diagnose_traces(folder({"trace.log.1": GOOD, "trace.log": ""})).all_clear
    assert not tomo.diagnose_traces(folder({"trace_before.txt": GOOD, "trace_after.txt": ""})).all_clear


@pytest.mark.parametrize(
    ("older", "newer"),
    [("2026-03-09:", "2026-03-10:"), ("Mar 10 08:00:01", "Mar 10 09:00:01"), ("03/05/2026 12:00", "03/05/2026 13:00")],
)
def test_dates_that_are_not_read_still_show_a_file_that_goes_back_in_time(doubts, older, newer):
    assert doubts(f"{newer}\n", BAD, f"{older}\n", GOOD) == ["order"]
    assert not doubts(f"{older}\n", BAD, f"{newer}\n", GOOD)


@pytest.mark.parametrize("end", ["\n29  * * *\n30  * * *\n", "And today:\n 6  * * *\n"])
def test_the_end_of_a_failed_trace_is_no_part_of_the_good_one_above_it(write, end):
    assert not tomo.diagnose_traces(write("log", GOOD + end)).all_clear


def test_a_good_trace_that_is_quoted_or_called_older_ends_no_failure(doubts):
    quoted = "".join(f"> {line}" for line in GOOD.splitlines(keepends=True))
    assert doubts(BAD, quoted) == doubts("Today:\n", BAD, "Last week it was:\n", GOOD) == ["order"]
    assert doubts("Not working:\n", BAD, "Working:\n", GOOD) == ["order"]
    assert not doubts(BAD, "# replaced the old router\n", GOOD)
    assert not doubts("Before:\n", BAD, "After the repair:\n", GOOD)


@pytest.mark.parametrize(
    ("heading", "second"),
    [
        ("me@{}:~$ traceroute shop.example\n", "198.18.0.1"),
        ("{}#traceroute shop.example\n", "198.18.0.1"),
        ("$ ssh {} traceroute shop.example\n", "198.18.0.1"),
        ("=== {} ===\n", "198.18.0.1"),
        ("## {}\n", "198.19.0.1"),
    ],
)
def test_prompts_and_headings_tell_apart_sources_with_one_gateway_address(write, heading, second):
    birch = heading.format("birch") + trace(second=second)
    log = "".join(heading.format("ash") + own + birch for own in (GOOD, BAD))
    assert [pair.source for pair in tomo.diagnose_traces(write("log", log)).failing] == ["ash"]


def test_a_heading_that_may_name_another_source_ends_no_failure(doubts):
    assert doubts("Oslo\n", BAD, "Lima\n", trace(second="198.19.0.1")) == ["order"]
    assert not doubts("Run 1\n", GOOD, "Run 2\n", BAD, "Run 3\n", GOOD)


def test_each_file_can_be_given_its_source(cli, folder):
    place = folder({"a/trace.log.1": GOOD, "a/trace.log": BAD, "b.log": GOOD, "x=y": GOOD})
    answer = json.loads(cli("locate", "--json", "--traces", f"ash={place}/a", f"birch={place}/b.log")[1])
    assert [pair["source"] for pair in answer["failing"]] == ["ash"]
    assert tomo.diagnose_traces(place / "x=y").all_clear


def test_a_gateway_that_never_answers_is_told_by_its_file(folder):
    def mute(text):
        return text.replace("192.0.2.1  1.2 ms  1.1 ms  1.3 ms", "* * *").replace("198.18.0.1", "198.19.0.1")

    place = folder({"a.log": date(0) + GOOD + date(5) + GOOD, "b.log": mute(date(0) + GOOD + date(4) + BAD)})
    assert [pair.source for pair in tomo.diagnose_traces(place).failing] == [f"the host of {place / 'b.log'}"]


@pytest.mark.parametrize("dated", [date, lambda _: ""], ids=["dated", "undated"])
def test_a_source_that_falls_silent_is_a_doubt(doubts, dated):
    def mesh(*rounds):
        return [dated(15 * n) + trace(gateway=f"192.0.2.{host}") for n, hosts in enumerate(rounds) for host in hosts]

    assert not doubts(*mesh("123", "123", "123")) and not doubts(*mesh("12", "123", "123"))
    assert doubts(*mesh("123", "123", "13")) == doubts(*mesh("123", "123", "12", "12")) == ["silent"]


def test_without_times_neither_repeats_nor_logs_in_a_row_make_a_source_silent(doubts):
    for hosts in "121", "12121211111111", "1111122222333333", "111222333444555" * 3:
        assert not doubts(*(trace(gateway=f"192.0.2.{host}") for host in hosts))


@pytest.mark.parametrize(
    ("times", "silent"),
    [
        ({"a": range(0, 7200, 900), "b": range(420, 7200, 900), "c": range(800, 7200, 900)}, []),
        ({"hourly": range(0, 7300, 3600), "minutely": range(0, 10_000, 60)}, []),
        ({"bursts": [0, 1, 2, 900, 901, 902], "other": [300, 1200]}, []),
        ({"one": [0], "go": [5000]}, []),
        ({"a": range(0, 600), "b": range(0, 590)}, []),
        ({"a": range(0, 600), "b": range(0, 500)}, ["b"]),
        ({"a": range(0, 9000, 900), "b": [0, 900], "c": [0], "d": [0, 1, 2], "e": [0, 100]}, ["b"]),
        ({"hourly": range(0, 7300, 3600), "b": range(0, 10_900, 300), "c": range(0, 10_900, 300)}, []),
    ],
)
def test_silence_is_measured_by_each_sources_own_pace(times, silent):
    reports = sorted(((source, "x", when) for source in times for when in times[source]), key=lambda r: r[2])
    assert [doubt.text.split()[0] for doubt in fallen_silent(reports, timed=True)] == silent


PATHS = "path,nodes\na-c,a hub c\nb-c,b hub c\n"
ROUNDS = "".join(f"{START + 900 * n},{source},c,up\n" for n in range(4) for source in "ab")
HEADER = "time,source,target,status\n"


def at_minutes(**minutes):
    return HEADER + "".join(f"2026-10-25T02:{n:02}Z,a,c,{status}\n" for status in minutes for n in minutes[status])


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (HEADER + ROUNDS, None),
        ("path,status\na-c,up\nb-c,\n", None),
        ("Time,a-c,b-c\n" + "".join(f"{START + n},{',' * (n % 2)}1\n" for n in range(6)), None),
        (f"{HEADER}{ROUNDS}{START + 3600},a,c,up\n{START + 4500},a,c,up\n", "silent"),
        (f"{HEADER}{START},a,c,up\n{START + 1},b,c,up\n{START + 300},a,c,up\n{START + 900},a,c,up\n", None),
        ("path,status\n" + "a-c,up\nb-c,up\n" * 3 + "a-c,up\n" * 9, None),
        (f"{HEADER}{ROUNDS}{START + 2701},a,c,\n", "skipped"),
        (f"Time,a-c,b-c\n{START},1,1\n{START + 30},1,\n", "skipped"),
        (f"Time,a-c,b-c\n{START},1,1\n{START + 30},1,null\n", "skipped"),
        ("path,status\na-c,up\nb-c,up\nb-c,do", "skipped"),
        (at_minutes(up=[45, 50, 55], down=[0, 5, 10]), "order"),  # the clock was put back
        (at_minutes(up=range(0, 60, 5), down=[0]), "order"),
        (at_minutes(up=[45, 50, 55, 0, 5, 10]), None),
        (at_minutes(up=[55, 50, 45], down=[10, 5, 0]), None),  # the newest is first
        (at_minutes(up=[50, 30, 55, 25, 45, 35], down=[0]), None),  # in no order
        ("path,status,time\n" + "a-c,up,12\n" * 9 + "a-c,down,1000\n" + "a-c,up,11\n" * 9, "order"),
        ("path,status,when\na-c,down,2026-03-10 09:00\n" + "a-c,up,2026-03-10 08:00\n" * 20, "order"),
    ],
)
def test_outcomes_earn_it_in_the_same_way(run, write, rows, kind):
    for command in (["locate", "--noisy"], ["watch"]):
        status, out, error = run(*command[:1], rows, *command[1:], "--exit-code", paths=PATHS)
        assert status == bool(kind) and ("In doubt:" in out + error) == bool(kind)
    answer = json.loads(run("locate", rows, "--noisy", "--json", paths=PATHS)[1])
    assert answer["all_clear"] == (not kind) and [doubt["kind"] for doubt in answer["doubts"]] == [kind] * bool(kind)
    diagnosis = tomo.diagnose_outcomes(write("p.csv", PATHS), write("o.csv", rows), noisy=True)
    assert diagnosis.all_clear == (not kind)
