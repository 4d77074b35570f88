"""A live watch outlives what it watches. A shell script stands in for ping."""

import os
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import OutcomesFile
from tomo.operations.outcomes.watcher import moments

PING = """#!/bin/sh
cd "${0%/*}"; read call < calls; call=$((call + 1)); echo $call > calls; target=$5
no_route() { echo "ping: connect: Network is unreachable" >&2; exit 2; }
"""


@pytest.fixture
def watch(cli, write, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    paths = write("p.csv", "path,nodes\npx,gw x\npy,gw y\n")

    def watch(script=None, budget=40):
        command = "watch", "--paths", paths, "--outcomes", tmp_path / "o.csv", "--json", "--repair-time", "1s"
        if script is None:
            return cli(*command)
        write("calls", "0\n")
        Path(write("ping", f"{PING}{script}\nexit 0\n")).chmod(0o755)
        return cli(*command, "--ping", "--interval", 0, "--budget", budget)

    return watch


def test_it_runs_through_a_withdrawn_route_a_rotated_log_and_a_clock_set_back(watch, tmp_path, monkeypatch):
    def wall_clock():
        return time.time() - 3600 * (tmp_path / "set_back").exists()

    monkeypatch.setattr("tomo.operations.live.session.time", SimpleNamespace(**vars(time) | {"time": wall_clock}))
    script = """
    [ $call = 30 ] && mv o.csv o.csv.1
    [ $call = 35 ] && : > set_back
    [ $target = x ] && [ $call -gt 10 ] && [ $call -lt 50 ] && no_route"""
    status, out, error = watch(script, budget=150)
    lines = out.splitlines()
    assert status == 0 and "clock is behind" in error and len(lines) == 2
    assert '["x"], "state": "down"' in lines[0] and '["x"], "state": "up"' in lines[1]
    old, new = ((tmp_path / name).read_text() for name in ("o.csv.1", "o.csv"))
    assert (old.count("\n"), new.count("\n")) == (1 + 29, 1 + 121)
    (tmp_path / "o.csv").write_text(old + new)
    assert watch()[1] == out


def test_a_log_that_is_ahead_of_the_clock_goes_on_in_order(watch, write):
    write("o.csv", "path,status,time\n" + "px,up,2099-01-01T00:00:00.0005Z\npy,up,2099-01-01T00:00:00.0005Z\n" * 3)
    _, out, error = watch("[ $target = x ] && no_route")  # only the log knows that x has answered
    assert "clock is behind" in error and '"down"' in out and watch()[1] == out


def test_an_error_neither_ends_a_working_watch_nor_starves_the_other_paths(watch, tmp_path):
    status, out, error = watch("[ $target = y ] && no_route")
    log = (tmp_path / "o.csv").read_text()
    assert (status, out) == (0, "") and "py" not in log and log.count("px,up") > 30
    assert "no outcome for path 'py'" in error and "with no suspect yet: py" in error


def test_a_watch_that_never_worked_ends_at_an_error(watch):
    assert watch("no_route")[0] == 2


def test_resuming_replays_only_the_newest_rows_and_says_what_is_down(watch, write, monkeypatch):
    start = time.time() - 100
    rows = [f"px,{'down' if n > 80 else 'up'},{start + n / 10}\npy,up,{start + n / 10}\n" for n in range(100)]
    write("o.csv", "path,status,time\n" + "".join(rows))
    replayed = []
    monkeypatch.setattr("tomo.operations.commands.watch.moments", lambda rows: replayed.extend(rows) or moments(rows))
    monkeypatch.setattr("tomo.operations.commands.watch.RESUMED", 30)
    _, out, error = watch("[ $target = x ] && no_route", budget=3)
    assert out == "" and len(replayed) == 60
    assert "Z: x (0.9" in next(line for line in error.splitlines() if line.startswith("Suspects when the log ends"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("rotate", [Path.unlink, lambda file: file.write_bytes(b"")], ids=["renamed", "emptied"])
def test_a_rotated_log_starts_again_with_its_own_columns(write, encoding, rotate):
    file = Path(write("o.csv", "Timestamp;path;status\n".encode(encoding)))
    log = OutcomeLog(file, ["é"])
    rotate(file)
    log.append("é", False, 1_770_000_000)
    assert file.read_text(encoding).startswith("timestamp;path;status\n")
    (row,) = OutcomesFile(file, ["é"]).measurements(times=True)
    assert (row.path, row.works, row.time) == ("é", False, 1_770_000_000)
