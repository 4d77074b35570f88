"""Small invented inputs of the kinds that a job in cron meets, each with its right answer."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[1] / "inputs/cron"
MANUAL = Path(__file__).parents[3] / "docs/command.md"


@pytest.fixture
def on(cli):
    def on(folder, command, *options):
        files = "--paths", INPUTS / folder / "paths.csv", "--outcomes", INPUTS / folder / "o.csv"
        return cli(command, *files, "--exit-code", *options)

    return on


def test_a_core_that_loses_a_tenth_is_named_and_no_host(on):
    status, out, _ = on("core_loses_10pct", "watch")
    assert status == 1 and re.fullmatch(r"\S+  down  core \(0.99\)\n", out)
    assert "):\n  core drops about 10% (0.99)\nBackground" in on("core_loses_10pct", "locate")[1]


def test_a_node_that_flaps_and_then_dies_is_told_of_within_a_few_rounds(on):
    *_, flap, death = map(json.loads, on("flap_then_dead", "watch", "--json")[1].splitlines())
    assert (flap["state"], death["state"], death["nodes"]) == ("flaps", "down", ["agg1"])
    assert "01:05" <= death["when"][11:16] <= "01:20"


@pytest.mark.parametrize("swapped", [False, True])
def test_a_dead_direction_is_not_hidden_by_the_other(run, swapped):
    paths, table = ((INPUTS / "one_way" / name).read_text() for name in ("paths.csv", "o.csv"))
    *rows, there, back = table.splitlines(keepends=True)
    table = "".join([*rows, back, there]) if swapped else table
    for command in "locate", "watch":
        status, out, error = run(command, table, "--exit-code", paths=paths)
        assert status == 1 and "Failing in one direction: h0 to h1\n" in out + error
    assert json.loads(run("locate", table, "--json", paths=paths)[1])["failing"][0]["loss"] == 1


def test_a_path_whose_rows_stop_is_a_doubt(on):
    status, out, _ = on("rows_stop", "locate", "--since", "2026-10-20T00:55Z")
    assert status == 1 and "h0-h2 has fallen silent: it last reported at 2026-10-20T00:10:00Z" in out
    assert "Background loss: none seen" in out and on("rows_stop", "watch")[0] == 1


def test_an_hourly_source_is_not_silent_within_the_hour(on):
    assert on("hourly", "watch", "--since", "2026-10-20T03:55Z") == (0, "", "")


def test_old_rows_of_a_path_that_is_no_longer_listed_get_a_warning(on):
    since = "--since", "2026-10-20T00:25Z"
    assert on("retired", "watch", *since) == (0, "", "")  # with no news, it keeps its warnings to itself
    status, _, error = on("retired", "locate", *since)
    assert status == 0 and "not listed are left out: h0-h2" in error


def test_a_note_among_the_logs_is_no_news(cli):
    traces = "--traces", INPUTS / "readme", "--source", "here"
    assert cli("watch", *traces, "--since", "2026-12-21T10:01Z", "--exit-code") == (0, "", "")


@pytest.mark.heavy
def test_in_the_manuals_recipe_a_target_that_never_answers_keeps_only_its_own_logs(write, tmp_path, monkeypatch):
    """A script stands in for traceroute, and repeats each target's last trace."""
    script = write("check.sh", re.search(r"```bash\n(#!/bin/sh.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1])
    firewalled, sound = targets = "203.0.113.10", "203.0.113.6"
    write("targets.txt", "\n".join(targets))
    logs = shutil.copytree(INPUTS / "firewalled", tmp_path / "traces")
    for target in targets:
        log = (logs / f"{target}.2026-10-20.log").rename(logs / f"{target}.2020-10-20.log")
        log.write_text(log.read_text().replace("2026-", "2020-"))
        write(f"{target}.txt", log.read_text().rpartition("Z\n")[2])
        os.utime(log, (0, 0))
    Path(write("traceroute", '#!/bin/sh\nfor target; do :; done\ncat "$target.txt"\n')).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{Path(sys.executable).parent}", prepend=os.pathsep)
    mail = subprocess.run(["sh", script], capture_output=True, text=True)
    assert mail.stdout + mail.stderr == ""
    assert [log.name for log in logs.glob("*.2020-*")] == [f"{firewalled}.2020-10-20.log"]
    assert len(list(logs.glob(f"{sound}.*"))) == 1
