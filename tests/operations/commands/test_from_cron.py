"""`tomo watch --since` prints nothing at all unless there is news."""

import json
import time

import pytest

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


def test_a_log_that_has_stopped_and_an_error_are_always_news(run):
    stopped = log("u" * 10 + "-" * 20, "u" * 10 + "-" * 20)
    assert "doubt  no outcome is as new" in run("watch", stopped, "--since", "6m", paths=PATHS)[1]
    status, _, error = run("watch", "path,status\npx,up\n", "--since", "6m", paths=PATHS)
    assert status == 2 and "column of times" in error
