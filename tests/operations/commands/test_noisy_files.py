"""`tomo locate --noisy` and `tomo watch`, on files."""

import gzip
import json
import re

import pytest

COUNTS = "path,sent,lost\nm1,200,2\nm2,200,1\nm3,200,108\nm4,200,3\nm5,200,2\nm6,200,2\n"
DOWN_AND_UP = ["up"] * 3 + ["down"] * 5 + ["up"] * 5


def test_counts_imply_noise_and_the_answer_leads_with_segments(run, tmp_path):
    status, out, _ = run("locate", gzip.compress(COUNTS.encode()), "--plot", tmp_path / "map.png")
    assert status == 0 and re.match(r"Suspects \(probability\):\n  one of 7, 8 drops about 5[12]% \(0.99\)\n", out)
    answer = json.loads(run("locate", COUNTS, "--json")[1])
    assert answer["segments"][0]["nodes"] == ["7", "8"] and answer["loss_rates"]["7"] == pytest.approx(0.53, abs=0.03)
    assert answer["broken"] == answer["working"] == [] and (tmp_path / "map.png").exists()


def test_received_says_the_same_as_lost(run):
    assert run("locate", "path;Sent;Received\nm3;1e2;46,0\n") == run("locate", "path,sent,lost\nm3,100,54\n")


def test_a_contradiction_points_to_noisy_first_which_resolves_it(run):
    outcomes = "path,status\n" + "m3,up\nm3,down\nm1,up\nm5,up\n" * 30
    error = run("locate", outcomes)[2]
    assert 0 < error.index("--noisy") < error.index("--window")
    assert "one of 7, 8 drops about" in run("locate", outcomes, "--noisy")[1]


def test_beside_a_status_other_columns_may_hold_anything(run):
    assert "Cleared: 3 of" in run("locate", "path,status,sent,lost,time\nm1,up,today,no,soon\n")[1]


def test_long_lists_are_cut(run):
    paths = "path,nodes\n" + "".join(f"p{n},{' '.join(f'n{n}.{k}' for k in range(30))}\n" for n in range(40))
    for options in [], ["--noisy", "--prior", "0.01", "--background-loss", "0"]:
        out = run("locate", "path,status\n" + "".join(f"p{n},down\n" for n in range(40)), *options, paths=paths)[1]
        assert len(out) < 4000 and " more" in out


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("m1,3,4", [], "o.csv, line 2: path 'm1' cannot lose 4 of 3"),
        ("m1,3,-1", [], "o.csv, line 2: lost must be a whole number"),
        ("m1,2.5,1", [], "o.csv, line 2: sent must be a whole number"),
        ("m1,1.000,1", [], "o.csv, line 2: sent is '1.000', which is ambiguous"),
        ("m1,3,", [], "o.csv, line 2: lost must be"),
        ("m9,3,1", [], "o.csv, line 2: unknown path 'm9'"),
        ("m1,3,1", ["--least-loss", "0"], "least_loss must be"),
        ("m1,3,1", ["--background-loss", "5"], "background_loss must be"),
        ("m1,3,1", ["--strategy", "face"], "takes neither"),
    ],
)
def test_bad_counts_and_rates_get_one_message(run, row, options, message):
    status, out, error = run("locate", f"path,sent,lost\n{row}\n", *options)
    assert (status, out, error.count("\n")) == (2, "", 1) and message in error


@pytest.mark.parametrize(
    "written",
    [
        lambda minute: f"2026-01-31T14:{minute:02}:00Z",
        lambda minute: f"2026-01-31 15:{minute:02}:00.000+01:00",
        lambda minute: f"{1769868000 + 60 * minute}",
        lambda minute: f"{1769868000 + 60 * minute:,}",
        lambda minute: f"{1769868000 + 60 * minute:.9E}",
        lambda minute: f"1/31/26 2:{minute:02} PM",
        lambda minute: f"31/01/2026 14:{minute:02}",
        lambda minute: f"31.01.2026 14:{minute:02}:00",
        lambda minute: f"31 Jan 2026 14:{minute:02}",
    ],
)
def test_watch_reads_times_as_people_save_them_in_any_order(run, written):
    rows = [f'm,{status},"{written(minute)}"\n' for minute, status in enumerate(DOWN_AND_UP)]
    out = run("watch", "path,status,time\n" + "".join(rows[::-1]), "--repair-time", "2h", paths="path,nodes\nm,a b\n")[
        1
    ]
    assert [line[:39] for line in out.splitlines()] == [
        "2026-01-31T14:05:00Z  down  one of a, b",
        "2026-01-31T14:09:00Z  up    one of a, b",
    ]


def test_without_times_a_row_is_a_step(run, tmp_path):
    outcomes = "path,status\n" + "".join(f"m,{status}\n" for status in DOWN_AND_UP)
    status, out, _ = run("watch", outcomes, "--json", "--plot", tmp_path / "t.png", paths="path,nodes\nm,a\n")
    changes = [json.loads(line) for line in out.splitlines()]
    assert [(change["when"], change["state"]) for change in changes] == [("step 6", "down"), ("step 10", "up")]
    assert status == 0 and (tmp_path / "t.png").exists()


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ("01/02/2026 10:00", [], "line 2: the time '01/02/2026 10:00' is ambiguous"),
        ("10:00", [], "line 2: the time '10:00' cannot be read"),
        ("soon", [], "line 2: the time 'soon' cannot be read"),
        ("1.77E+09", [], "lost its last digits"),
        ("123456789012", [], "out of range"),
        ("5", ["--repair-time", "1w"], "90s, 30m or 2h"),
    ],
)
def test_bad_times_get_a_message(run, time, options, message):
    status, out, error = run("watch", f"path,status,time\nm1,up,{time}\n", *options)
    assert (status, out) == (2, "") and message in error


def test_running_out_of_memory_is_one_message(run, monkeypatch):
    monkeypatch.setattr("tomo.operations.outcomes.study.load_network", lambda *_: bytearray(2**60))
    assert run("locate", COUNTS) == (2, "", "tomo: error: out of memory; try fewer paths, monitors or traces\n")


@pytest.mark.parametrize("command", [["locate"], ["locate", "--window", 9], ["locate", "--noisy"], ["watch"]], ids=str)
def test_the_exit_code_says_whether_anything_is_wrong_only_if_asked_to(run, command):
    good, bad = ("path,status\n" + f"m1,up\nm3,{status}\n" * 9 for status in ("up", "down"))
    name, *options = command
    assert [run(name, rows, *options, "--exit-code")[0] for rows in (good, bad)] == [0, 1]
    assert run(name, bad, *options)[0] == 0


def test_since_leaves_out_older_outcomes(run):
    rows = "path,status,time\nm1,up,2026-01-31T14:10Z\nm1,down,2026-01-31T14:00Z\n"
    assert "Cleared: 3 of" in run("locate", rows, "--since", "2026-01-31 15:05+01:00")[1]
    assert "the time 'noon'" in run("locate", rows, "--since", "noon")[2]
    status, out, _ = run("locate", rows, "--since", "2026-02-01", "--exit-code")
    assert status == 1 and "no outcome is as new as --since" in out
    assert "column of times" in run("locate", "path,status\nm1,up\n", "--since", "2026-01-31")[2]


def newest_first(heading, cell):
    """p1 loses everything from 13:24 on."""
    rows = [
        f"{path},20,{20 * (path == 'p1' and minute >= 24)},{cell.format(minute)}\n"
        for minute in range(44, -1, -4)
        for path in ("p2", "p1")
    ]
    return f"path,sent,lost,{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [(name, "2026-03-05T13:{:02}:00Z") for name in ("timestamp", "datetime", "Date", "Time (UTC)", "@timestamp")]
    + [("date,time", "2026-03-05,13:{:02}:00"), ("time,timestamp", "12.5,2026-03-05 13:{:02}")],
)
def test_a_column_that_looks_like_a_time_is_the_time(run, heading, cell):
    out = run("watch", newest_first(heading, cell), paths="path,nodes\np1,gw a x\np2,gw b y\n")[1]
    assert re.fullmatch(r"2026-03-05T13:24:00Z  down  one of a, x \(0.9.\)\n", out)


def test_times_under_another_heading_are_pointed_out(run):
    rows = newest_first("Zeit", "2026-03-05T13:{:02}:00Z")
    assert "name a column 'time'" in run("watch", rows, paths="path,nodes\np1,a\np2,b\n")[2]


def test_rows_of_one_day_keep_their_order_when_the_newest_is_first(run):
    rows = "path,status,date\n" + "m,down,2026-03-05\n" * 9 + "m,up,2026-03-05\n" * 3 + "m,up,2026-03-04\n"
    assert "at the end: a (" in run("watch", rows, paths="path,nodes\nm,a\n")[2]
