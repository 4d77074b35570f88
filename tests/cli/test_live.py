"""`tomo locate --probe-command`, against a small script in place of ping."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from oracle import FIGURE_5_CSV as PATHS

FIGURE_5 = "sys.exit(name in ('m4', 'm5', 'm6'))"
PRELUDE = """
import os, pathlib, sys, time
name, log = sys.argv[1], pathlib.Path(__file__).with_name("calls")
with log.open("a") as stream:
    print(*sys.argv[1:], sep="|", file=stream)
calls = log.read_text().split()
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
    live.recorded = lambda: (tmp_path / "o.csv").read_text().split()[1:]
    return live


def test_runs_to_convergence_in_instalments(cli, live):
    assert json.loads(cli(*live(FIGURE_5), "--budget", 3, "--json")[1])["next_probe"] == "m2"
    assert json.loads(cli(*live(FIGURE_5), "--json")[1])["broken"] == ["9"]
    assert live.calls() == ["m3", "m4", "m1", "m2"]
    assert live.recorded() == ["m3,up", "m4,down", "m1,up", "m2,up"]


def test_a_killed_run_loses_nothing_and_repeats_no_recorded_probe(live):
    command = [sys.executable, "-m", "tomo", *live(f"if len(calls) == 3: os.kill(os.getppid(), 9)\n{FIGURE_5}")]
    assert subprocess.run(command, capture_output=True).returncode == -9
    assert live.recorded() == ["m3,up", "m4,down"]
    assert b"Broken: 9" in subprocess.run(command, capture_output=True, check=True).stdout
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
