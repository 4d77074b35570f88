"""`tomo locate --probe-command`, against a small script in place of ping."""

import json
import random
import resource
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from oracle import FIGURE_5_CSV as PATHS

from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import OutcomesFile
from tomo.operations.live.probe import Ping, ProbeError, _split

FIGURE_5 = "sys.exit(name in ('m4', 'm5', 'm6'))"
PRELUDE = """
import os, sys, time
name, folder = sys.argv[1], os.path.dirname(__file__)
log = folder + "/calls"
with open(log, "a") as stream:
    print(*sys.argv[1:], sep="|", file=stream)
calls = open(log).read().split()
"""


@pytest.fixture
def live(write, tmp_path):
    def live(script, paths=PATHS):
        command = shlex.join([sys.executable, "-S", write("probe.py", PRELUDE + script)]) + " {name}"
        return [
            "locate",
            "--paths",
            write("p.csv", paths),
            "--outcomes",
            str(tmp_path / "o.csv"),
            "--probe-command",
            command,
        ]

    live.calls = lambda: (tmp_path / "calls").read_text().splitlines()
    live.recorded = lambda: [",".join(row.split(",")[:2]) for row in (tmp_path / "o.csv").read_text().splitlines()[1:]]
    return live


def test_runs_to_convergence_in_instalments(cli, live):
    assert json.loads(cli(*live(FIGURE_5), "--budget", 3, "--json")[1])["next_probe"] == "m2"
    assert json.loads(cli(*live(FIGURE_5), "--json")[1])["broken"] == ["9"]
    assert live.calls() == ["m3", "m4", "m1", "m2"]
    assert live.recorded() == ["m3,up", "m4,down", "m1,up", "m2,up"]


def test_a_killed_run_loses_nothing_and_repeats_no_recorded_probe(cli, live):
    command = [sys.executable, "-m", "tomo", *live(f"if len(calls) == 3: os.kill(os.getppid(), 9)\n{FIGURE_5}")]
    assert subprocess.run(command, capture_output=True).returncode == -9
    assert live.recorded() == ["m3,up", "m4,down"]
    assert "Broken: 9" in cli(*command[3:])[1]
    assert live.calls() == ["m3", "m4", "m1", "m1", "m2"]


def test_retries_outlast_a_lost_packet(cli, live):
    assert cli(*live(f"if calls.count(name) == 1: sys.exit(1)\n{FIGURE_5}"), "--retries", 2)[0] == 0
    assert live.recorded() == ["m3,up", "m4,down", "m1,up", "m2,up"]
    assert (live.calls().count("m3"), live.calls().count("m4")) == (2, 3)


@pytest.mark.parametrize(
    ("script", "timeout", "message"),
    [
        ("print('no such host', file=sys.stderr); sys.exit(2)", 30, "status 2 (no such host)"),
        ("os.kill(os.getpid(), 9)", 30, "status -9"),
        ("time.sleep(60)", 0.2, "timed out after 0.2 s"),
    ],
)
def test_an_error_is_never_evidence(cli, live, script, timeout, message):
    status, _, error = cli(*live(script), "--timeout", timeout)
    assert status == 2 and message in error and live.recorded() == []


def test_a_name_stays_one_argument(cli, live, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = live("", paths="path,nodes\n{target},a; touch made > $(touch made) 'b\n")
    arguments[-1] += " {source} to={target}"
    assert cli(*arguments)[0] == 0
    assert live.calls() == ["{target}|a; touch made|to=$(touch made) 'b"] and not Path("made").exists()


def test_a_name_cannot_become_an_option(cli, live, tmp_path):
    status, _, error = cli(*live("", paths="path,nodes\nfine,a b c\n-f,a d\n"))
    assert status == 2 and "'-f' for an option" in error and not (tmp_path / "calls").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [("true", "holds none of"), ("true '{name}", "cannot split"), ("./absent {name}", "could not start")],
)
def test_bad_commands(cli, live, command, message):
    status, _, error = cli(*live("")[:-1], command)
    assert status == 2 and message in error


def test_a_window_needs_a_budget_and_then_keeps_probing(cli, live):
    assert "needs --budget" in cli(*live(FIGURE_5), "--window", 6)[2]
    assert "Broken: 9" in cli(*live(FIGURE_5), "--window", 6, "--budget", 9)[1] and len(live.recorded()) == 9


def test_a_command_that_never_works_and_complains_records_nothing(cli, live):
    status, _, error = cli(*live("raise KeyError('oops')"))
    assert status == 2 and "KeyError: 'oops'" in error and "--trust-failures" in error and live.recorded() == []
    assert cli("watch", *live("raise KeyError")[1:], "--interval", 0, "--budget", 5)[:2] == (2, "")
    assert cli(*live("raise KeyError"), "--trust-failures")[0] == 0 and "m3,down" in live.recorded()


def test_held_failures_are_recorded_once_a_probe_works(cli, live):
    assert cli(*live("sys.exit('no reply' if name == 'm3' else 0)"))[0] == 0
    assert live.recorded()[0] == "m3,down" and len(live.recorded()) == len(live.calls())


def test_noisy_probing_outlasts_a_lost_packet(cli, live):
    _, out, error = cli(*live(f"if len(calls) == 1: sys.exit(1)\n{FIGURE_5}"), "--least-loss", 1, "--json")
    assert 0 <= error.index("This --least-loss needs about") < error.index("probe 1:")
    assert json.loads(out)["segments"][0]["nodes"] == ["9"] and live.calls().count("m3") > 1


def test_parallel_probes_run_together_and_an_error_loses_none_of_the_others(cli, live):
    together = "while len(open(log).read().split()) < 3: time.sleep(0.01)\nsys.exit(2 if name == 'm3' else 0)"
    status, _, error = cli(*live(together), "--parallel", 3, "--timeout", 20)
    assert status == 2 and "status 2" in error and len(live.recorded()) == 2


def start(arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "tomo", *arguments], stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_alive(pid):
    return subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout.strip()[:1] not in b"Z"


@pytest.mark.parametrize(("command", "stop", "status"), [("locate", signal.SIGTERM, 143), ("watch", signal.SIGTERM, 0)])
def test_a_signal_leaves_no_child_behind(live, tmp_path, command, stop, status):
    forks = "os.fork(); open(f'{folder}/pid{os.getpid()}', 'w'); time.sleep(600)"
    with start([command, *live(forks)[1:], "--parallel", "2"]) as process:
        wait_for(lambda: len(list(tmp_path.glob("pid*"))) == 4)
        process.send_signal(stop)
        assert process.wait() == status
    wait_for(lambda: not any(is_alive(file.name[3:]) for file in tmp_path.glob("pid*")))


def endless(live):
    return ["watch", *live("")[1:-1], "true {name}", "--interval", "0"]


def test_two_writers_keep_each_others_rows(live):
    for process in [start([*endless(live), "--budget", "60"]) for _ in range(2)]:
        assert process.communicate()[1].count(" up\n") == 60
    assert len(live.recorded()) == 120


def test_a_full_disk_rolls_back_and_exits_2(cli, live):
    limited = start(endless(live), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)))
    error = limited.communicate()[1]
    assert limited.returncode == 2 and "cannot be written" in error and "o.csv" in error
    assert len(live.recorded()) == error.count(" up\n") > 0
    assert cli(*live("")[:-2])[::2] == (0, "")


def test_after_kill_9_at_random_moments_every_reported_outcome_is_in_the_file(cli, live):
    rng, reported = random.Random(0), 0
    for _ in range(2):
        process = start([*endless(live), "--parallel", "3"])
        error = process.stderr.readline() + process.stderr.readline()
        time.sleep(rng.random() / 10)
        process.kill()
        reported += (error + process.stderr.read()).count(" up\n")
        process.communicate()
        assert len(live.recorded()) >= reported and cli(*live("")[:-2])[0] == 0


@pytest.mark.filterwarnings("ignore:.*(cut|no time)")
@pytest.mark.parametrize("header", ["", "path,status\n", "status;path\r\n", "path,sent,lost\n"])
def test_a_row_cut_at_any_byte_is_mended_and_never_misread(header, write):
    routes = {"Köln, 1": ["a", "Zürich", "c d"], "p": ["a"]}
    file = Path(write("o.csv", header))
    log = OutcomeLog(file, routes)
    log.append("p", True)
    kept = len(file.read_bytes())
    log.append("Köln, 1", False)
    whole = file.read_bytes()
    for size in range(kept, len(whole)):
        file.write_bytes(whole[:size])
        OutcomeLog(file, routes).append("p", False)
        rows = OutcomesFile(file, routes).measurements(times=True)
        assert [(row.path, row.works) for row in rows if row.path == "p"] == [("p", True), ("p", False)]
        assert all(not row.works and row.route in (None, ("a", "Zürich", "c d")) for row in rows if row.path != "p")


def test_a_cut_row_is_reported_but_a_typed_one_is_kept_or_refused(cli, live, write):
    def locate(content):
        write("o.csv", "path,status\n" + content)
        return cli(*live("")[:-2])

    assert "cut short" in locate("m1,up\nm2,do")[2] and "Cleared: 5" in locate("m1,up\nm2,up")[1]
    assert "unknown path 'm9'" in locate("m1,up\nm9,up")[2]


def test_an_empty_linked_log_stays_a_link(cli, live, write, tmp_path):
    (tmp_path / "o.csv").symlink_to(write("real.csv", ""))
    assert cli(*live(""))[0] == 0 and (tmp_path / "o.csv").is_symlink() and live.recorded()


def test_a_log_is_read_by_the_route_that_was_probed(cli, write, tmp_path):
    def locate(links, monitors, *options):
        files = "--topology", write("net.txt", links), "--outcomes", tmp_path / "o.csv"
        _, out, error = cli("locate", *files, "--monitors", monitors, "--json", *options)
        return json.loads(out), error

    assert locate("a b\na c\nb d\nc d\n", "a,d", "--probe-command", "true {name}")[0]["working"] == ["a", "b", "d"]
    for monitors in ("a,d", "d,a"):
        answer, error = locate("a c\na b\nc d\nb d\n", monitors)
        assert answer["working"] == ["a", "b", "d"] and "read as they were probed" in error
    for options in (["--noisy"], ["--window", 1]):
        assert locate("a c\na b\nc d\nb d\n", "a,d", *options)[0]["next_probe"] == "a-d"


def test_watch_resumes_from_its_log(cli, live):
    watch = ["watch", *live(FIGURE_5)[1:], "--interval", "0", "--budget"]
    first = cli(*watch, 15)[1]
    assert first.count("\n") == 1 and "down  9 (" in first and cli(*watch, 1)[1] == ""
    assert len(live.recorded()) == 16


STATISTICS = "1 packets transmitted, 0 received, 100% packet loss"


@pytest.mark.parametrize(
    ("system", "flags", "out", "error", "status", "expected"),
    [
        ("linux", "-c 1 -W 1", "", "", 0, True),
        ("linux", "-c 1 -W 1", STATISTICS, "ping: Warning: source address might be selected", 1, False),
        ("linux", "-c 1 -W 1", "PING x: 56 data bytes", "ping: permission denied", 1, "permission denied"),
        ("linux", "-c 1 -W 1", "", "ping: x: Name or service not known", 2, "not known"),
        ("darwin", "-c 1 -W 1000", STATISTICS, "", 2, False),
        ("darwin", "-c 1 -W 1000", "", "ping: cannot resolve x", 68, "cannot resolve"),
        ("win32", "-n 1 -w 1000", "Antwort von x: Bytes=32 Zeit<1ms TTL=64", "", 0, True),
        ("win32", "-n 1 -w 1000", "Reply from r: Destination host unreachable. Sent = 1 (0% loss)", "", 0, False),
        (
            "win32",
            "-n 1 -w 1000",
            "Request timed out. Packets: Sent = 1, Received = 0, Lost = 1 (100% loss)",
            "",
            1,
            False,
        ),
        ("win32", "-n 1 -w 1000", "Ping request could not find host x. Please check the name.", "", 1, "not find"),
    ],
)
def test_ping_is_read_rightly_on_each_system(system, flags, out, error, status, expected, write, monkeypatch):
    mock = Path(
        write("ping", f'#!/bin/sh\ntest "$*" = "{flags} x" || exit 9\necho "{out}"\necho "{error}" >&2\nexit {status}')
    )
    mock.chmod(0o755)
    monkeypatch.setenv("PATH", str(mock.parent))
    ping = Ping({"m": ["here", "x"]}, 0, 30, system)
    if isinstance(expected, bool):
        assert ping("m") is expected
    else:
        with pytest.raises(ProbeError, match=expected):
            ping("m")


def test_a_windows_path_keeps_its_backslashes():
    assert _split(r'"C:\Program Files\probe.exe" C:\Tools\x {target}') == [
        r"C:\Program Files\probe.exe",
        r"C:\Tools\x",
        "{target}",
    ]
