"""`tomo watch --since` prints nothing at all unless there is news."""

import json
import os
import time

import pytest
from invented import START, traceroute

from tomo.operations.files.times import iso
from tomo.operations.options import read_since

PATHS = "path,nodes\npx,gw x\npy,gw y\n"


def log(x, y=None):
    """A round a minute that ends now, from a letter for each: up or down. A dash is no row."""
    rows = ["path,status,time\n"]
    for minutes_ago, letters in zip(range(len(x))[::-1], zip(x, y or "u" * len(x), strict=True), strict=True):
        for path, letter in zip(("px", "py"), letters, strict=True):
            if letter != "-":
                rows.append(f"{path},{'up' if letter == 'u' else 'down'},{time.time() - 60 * minutes_ago - 1:.0f}\n")
    return "".join(rows)


def test_a_duration_counts_back_from_now_and_a_bare_number_is_a_time():
    assert read_since("15m") == pytest.approx(time.time() - 900, abs=60) and read_since("1770000000") == 1_770_000_000
    with pytest.raises(ValueError, match="a duration such as 15m"):
        read_since("15 weeks")


@pytest.mark.parametrize(
    ("x", "news", "status"),
    [
        ("u" * 30, [], 0),
        ("u" * 29 + "d", [], 1),  # one lost ping is not worth a mail
        ("u" * 25 + "d" * 5, ["down"], 1),
        ("u" * 10 + "d" * 20, [], 1),
        ("u" * 10 + "d" * 15 + "u" * 5, ["up"], 0),
    ],
)
def test_only_news_is_printed_and_the_exit_status_is_that_of_the_whole_log(run, x, news, status):
    found, out, error = run("watch", log(x), "--since", "6m", "--json", "--exit-code", paths=PATHS)
    assert [json.loads(line)["state"] for line in out.splitlines()] == news and found == status
    assert "Suspects at the end" in error if news else error == ""


def test_each_change_is_printed_by_one_run_of_a_series(run):
    header, *rows = log("u" * 12 + "d" * 11 + "u" * 9 + "d" * 8).splitlines(keepends=True)
    printed = ""
    for start in range(0, len(rows), 10):
        since = rows[start].split(",")[2].strip()
        printed += run("watch", header + "".join(rows[: start + 10]), "--since", since, paths=PATHS)[1]
    assert printed == run("watch", header + "".join(rows), paths=PATHS)[1] and printed.count("\n") == 3


def test_a_failure_that_cannot_be_placed_is_news_once(run):
    paths = "path,nodes\npx,gw x\npy,gw x gw2 y\n"  # every node of px lies on a path that works
    assert "  fails  path px" in run("watch", log("u" * 25 + "d" * 5), "--since", "6m", paths=paths)[1]
    assert run("watch", log("u" * 10 + "d" * 20), "--since", "6m", paths=paths) == (0, "", "")


def test_nodes_that_only_an_unmeasured_path_tells_apart_are_named_together(run):
    paths = "path,nodes\npx,gw w x\npy,gw y\nother,x z\n"
    assert "  down  one of w, x" in run("watch", log("u" * 25 + "d" * 5), "--since", "6m", paths=paths)[1]


def test_a_source_that_falls_silent_is_news_once(run):
    paths = "path,nodes\npx,here x\npy,there y\n"
    assert "  doubt  here has fallen silent" in run("watch", log("u" * 26 + "-" * 4), "--since", "6m", paths=paths)[1]
    assert run("watch", log("u" * 10 + "-" * 20), "--since", "6m", "--exit-code", paths=paths) == (1, "", "")


def test_a_log_that_has_stopped_is_news_once(run):
    def after(minutes):
        rows = "u" * 10 + "-" * minutes
        return run("watch", log(rows, rows), "--since", "6m", "--exit-code", paths=PATHS)

    assert after(3) == (0, "", "") and after(15) == (1, "", "")
    assert "doubt  no outcome is as new" in after(9)[1]


@pytest.mark.parametrize("trouble", ["a damaged file", "a clock put back"])
def test_a_doubt_about_traces_is_news_once(cli, write, tmp_path, trouble):
    minutes = [0, 5, 10, 15, 20, 25] if trouble == "a damaged file" else [45, 50, 55, 0, 5, 10]
    text, told = "", []
    for number, minute in enumerate(minutes):
        now = START + 60 * minute
        hops = ["192.0.2.1", "192.0.2.2", None if now < START + 60 * minutes[0] else "203.0.113.1"]
        text += f"{iso(now)}\n{traceroute('', '203.0.113.1', hops)}"
        write("t.log", text)
        if trouble == "a damaged file" and number == 3:
            os.utime(write("u.log", "traceroute: unknown host shop.example\n"), (now - 100, now - 100))
        status, out, _ = cli("watch", "--traces", tmp_path, "--source", "here", "--since", now, "--exit-code")
        told.append((status, "  doubt  " in out))
    assert told == [(0, False)] * 3 + [(1, True), (1, False), (1, False)]


def test_an_error_is_always_news(run):
    status, _, error = run("watch", "path,status\npx,up\n", "--since", "6m", paths=PATHS)
    assert status == 2 and "column of times" in error
