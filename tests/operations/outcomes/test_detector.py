"""The detector on invented days of pings, calm and with faults."""

import json
import random
import re
from itertools import groupby
from pathlib import Path
from statistics import mean

import pings
import pytest

PATHS = "path,nodes\n" + "".join(f"p{n},gw core h{n}\n" for n in range(5))


def table(*rounds):
    """A round a minute, each with a letter for each path: up or down."""
    rows = [
        f"p{n},{'up' if letter == 'u' else 'down'},{pings.START + 60 * minute}\n"
        for minute, letters in enumerate(rounds)
        for n, letter in enumerate(letters)
    ]
    return "path,status,time\n" + "".join(rows)


@pytest.fixture
def statuses(run):
    commands = ["watch"], ["locate", "--noisy"]
    return lambda rows: {run(verb, rows, *flags, "--exit-code", paths=PATHS)[0] for verb, *flags in commands}


def test_a_lone_lost_ping_is_no_failure_only_where_sound_paths_lose_as_much(statuses, run):
    clean, some_loss = ["uuuuu"] * 40, [*["uuuuu"] * 15, "uduuu", *["uuuuu"] * 15, "uuudu", *["uuuuu"] * 8]
    assert statuses(table(*clean, "duuuu")) == {1} and statuses(table(*some_loss, "duuuu")) == {0}
    assert statuses(table(*some_loss, *["duuuu"] * 3)) == {1}
    assert run("locate", table("duuuu"), "--exit-code", paths=PATHS)[1].startswith("Broken: h0\n")


def test_a_path_that_loses_four_pings_in_five_fails_though_its_last_row_is_up(statuses):
    assert statuses(table(*["uuuuu"] * 20, *(["duuuu"] * 4 + ["uuuuu"]) * 4)) == {1}


def test_losses_that_no_one_path_would_show_add_up(run):
    rounds = ["uuuuu"] * 20 + ["duuuu", "uduuu", "uuduu", "uuudu", "uuuud"] * 2  # each loses 2 of 10
    assert "  down  one of gw, core (0.9" in run("watch", table(*rounds), paths=PATHS)[1]


@pytest.mark.parametrize("shared", [1, 3, 40])
def test_a_lossy_path_is_not_cleared_by_the_later_rows_of_another(run, shared):
    hops = " ".join(f"r{n}" for n in range(shared))
    rows = "path,status\n" + "px,down\npx,up\n" * 30 + "py,up\n" * 60
    for verb, *flags in ["watch"], ["locate", "--noisy"]:
        status, out, _ = run(verb, rows, *flags, "--exit-code", paths=f"path,nodes\npx,{hops} x\npy,{hops} y\n")
        assert status == 1
    assert shared == 40 or out.startswith("Suspects (probability):\n  x drops")


def test_paths_that_are_probed_once_each_all_count_whatever_their_times(run):
    paths = "path,nodes\np0,gw z\np1,gw core x\np2,gw core y\n"
    rows = "".join(f"p{n},100,{lost},{pings.START + n}\n" for n, lost in enumerate([0, 50, 50]))
    _, out, error = run("locate", "path,sent,lost,time\n" + rows, paths=paths)
    assert re.search(r"core drops about \d+% \(0.9", out) and "left out" not in error


@pytest.mark.parametrize("calm", [True, False], ids=["calm", "outage"])
@pytest.mark.parametrize("seed", range(4))  # a star and a mesh, each with 1 and with 10 pings
def test_shuffling_the_rows_of_one_moment_changes_no_answer(cli, tmp_path, seed, calm):
    case = pings.Case(8 + seed, calm, pings.Setting(kinds=("dead",)))
    files = case.write(tmp_path, slice(pings.CALM - 12, pings.CALM + 4))
    file, rng = Path(files[-1]), random.Random(seed)
    header, *rows = file.read_text().splitlines(keepends=True)
    moments = [list(own) for _, own in groupby(rows, key=lambda row: row.split(",")[0])]

    def answers():
        commands = ["watch", "--since", pings.START], ["locate", "--noisy"]
        return [cli(*command, *files, "--json", "--exit-code") for command in commands]

    expected = answers()
    assert [status for status, *_ in expected] == [int(not calm)] * 2
    for _ in range(2):
        file.write_text(header + "".join(row for own in moments for row in rng.sample(own, len(own))))
        assert answers() == expected


@pytest.mark.heavy
@pytest.mark.parametrize("seed", range(4))
def test_watch_and_locate_agree_at_any_moment(seed):
    case, found = pings.Case(seed, calm=False), set()
    for end in range(20, len(case.lost), 47):
        status, out = pings.command(case, "--noisy", "--json", "--exit-code", rounds=slice(end), verb="locate")
        assert status == pings.command(case, "--exit-code", rounds=slice(end))[0] == bool(json.loads(out)["failing"])
        found.add(status)
    assert found == {0, 1}


@pytest.mark.heavy
def test_the_targets_hold_and_the_probabilities_are_calibrated_on_networks_that_were_not_tuned_on():
    scores, judged = pings.score(pings.Watch(), pings.FRESH_SEEDS)
    assert scores["false lines"] <= 0.25 and scores["alarmed"] <= 0.03
    assert scores["named"] >= 0.9 and scores["wrong"] <= 0.04 and scores["delay"] <= 2
    chances, truths = zip(*judged, strict=True)
    assert abs(mean(chances) - mean(truths)) < 0.03
