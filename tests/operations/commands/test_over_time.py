"""Histories of outcomes with outages, repairs and partial faults: both commands must speak of the present."""

import json
import random
import re
from itertools import combinations, product

import numpy as np
import pytest

# Five monitors round a ring of routers, with a path for each pair. Five paths cross r2.
ROUTES = {
    f"p{a}{b}": [f"m{a}", *(f"r{n}" for n in (range(a, b + 1) if b - a < 3 else [a, 5, b])), f"m{b}"]
    for a, b in combinations(range(5), 2)
}
PATHS = json.dumps(ROUTES)
FAULTY = "r2"


def history(rounds, drop, sent=1, background=0.01, node=FAULTY, seed=0):
    """A round a minute, in which `node` drops the share `drop(round)`."""
    rng, rows = np.random.default_rng(seed), []
    for minute, (second, (name, route)) in product(range(rounds), enumerate(ROUTES.items())):
        lost = rng.binomial(sent, max(drop(minute) * (node in route), background))
        outcome = f"{sent},{lost}" if sent > 1 else "down" if lost else "up"
        rows.append(f"{name},{outcome},{1_770_000_000 + 60 * minute + second}\n")
    return [f"path,{'sent,lost' if sent > 1 else 'status'},time\n", *rows]


@pytest.fixture
def locate(cli, write):
    def locate(rows, *options):
        files = "--paths", write("p.json", PATHS), "--outcomes", write("o.csv", "".join(rows))
        return cli("locate", *files, "--exit-code", *options)

    return locate


@pytest.fixture
def watch(cli, write):
    def watch(rows, *options):
        files = "--paths", write("p.json", PATHS), "--outcomes", write("o.csv", "".join(rows))
        status, out, error = cli("watch", *files, "--exit-code", "--json", *options)
        return status, [(line["state"], *line["nodes"]) for line in map(json.loads, out.splitlines())], error

    return watch


def suspects(out):
    return [line.split()[0] for line in out.splitlines() if " drops about " in line]


def test_half_an_hours_outage_after_a_good_day_is_found(locate):
    status, out, error = locate(history(1440, lambda minute: minute >= 1410), "--noisy")
    assert status == 1 and suspects(out) == [FAULTY] and "drops about 100% (0.99)" in out
    assert "Using the rows since loss last changed" in error and "warning" not in error


def test_a_repaired_node_is_no_suspect(locate):
    assert "Suspects: none" in locate(history(200, lambda minute: minute < 190), "--noisy")[1]


@pytest.mark.parametrize(("drop", "expected"), [(lambda m: m >= 90, ["m2", "r2"]), (lambda m: m < 90, [])])
def test_a_path_that_was_not_probed_since_a_change_is_no_witness(locate, drop, expected):
    rows = history(100, drop, background=0)
    rows = rows[:851] + [row for row in rows[851:] if not row.startswith("p13")]
    assert sorted(suspects(locate(rows, "--noisy")[1])) == expected  # only p13 tells m2 from r2


def test_a_steady_partial_fault_is_named_with_its_rate(locate):
    _, out, error = locate(history(300, lambda _: 0.2), "--noisy")
    assert suspects(out) == [FAULTY] and "warning" not in error
    assert int(re.search(r"drops about (\d+)%", out)[1]) == pytest.approx(20, abs=3)  # the standard error is about 1.2


def test_bursts_of_loss_that_are_over_accuse_nobody(locate):
    rng, rows = random.Random(0), ["path,status\n"]
    for name in ROUTES:
        lost = False
        for _ in range(1000):
            lost = rng.random() < (0.8 if lost else 0.004)
            rows.append(f"{name},{'down' if lost else 'up'}\n")
    assert sum("down" in row for row in rows) > 100 and not suspects(locate(rows, "--noisy")[1])


def test_a_lost_ping_withholds_the_all_clear_until_the_next_reply_and_accuses_nobody(locate):
    rows = [*history(100, lambda _: 0, background=0), "p01,down,1770006000\n"]
    status, out, _ = locate(rows, "--noisy")
    assert status == 1 and not suspects(out) and "with no suspect yet: p01" in out
    assert locate([*rows, "p01,up,1770006001\n"], "--noisy")[0] == 0


def test_losses_that_are_too_small_for_any_one_path_to_fail_are_worth_watching(locate):
    rows = [f"{name},{'30,2' if FAULTY in route else '300,0'}\n" for name, route in ROUTES.items()]
    status, out, _ = locate(["path,sent,lost\n", *rows])
    assert status == 0 and out.startswith("Suspects: none\nWorth watching") and suspects(out) == [FAULTY]


def test_watch_finds_a_partial_fault_in_counts(watch):
    assert watch(history(20, lambda _: 0.4, sent=20))[:2] == (1, [("down", FAULTY)])
    assert watch(history(20, lambda _: 0, sent=100_000, background=0.015))[:2] == (0, [])


def test_a_node_that_drops_some_pings_gets_one_line_and_then_silence(watch):
    status, lines, error = watch(history(150, lambda minute: 0.2 * (minute >= 20)))
    assert status == 1 and [line[:2] for line in lines] == [("down", FAULTY)] and FAULTY in error


def test_a_flap_hides_no_outage_and_ends(watch, tmp_path):
    rows = history(130, lambda minute: minute % 3 == 2 if minute < 50 else minute < 70, sent=10, background=0)
    status, lines, _ = watch(rows, "--plot", tmp_path / "t.svg")
    assert status == 0 and [state for state, *_ in lines] == ["down", "up"] * 2 + ["flaps", "down", "up", "steady"]
    assert all(FAULTY in line for line in lines) and "flaps" in (tmp_path / "t.svg").read_text()


@pytest.mark.parametrize(("outcomes", "lines"), [("dd", 0), ("ddd", 1), ("duuduuu", 0), ("duuduuu" + "d" * 9, 1)])
def test_a_few_lost_pings_accuse_nobody(run, outcomes, lines):
    rows = [f"m,{'up' if letter == 'u' else 'down'}\n" for letter in "u" * 16 + outcomes]
    assert run("watch", "path,status\n" + "".join(rows), paths="path,nodes\nm,a\n")[1].count("down") == lines


def test_a_short_outage_is_no_flap(watch):
    assert watch(history(30, lambda minute: 10 <= minute < 13))[1] == [("down", FAULTY), ("up", FAULTY)]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("sent", [1, 20], ids=["pings", "counts"])
def test_no_all_clear_while_paths_fail(locate, watch, sent, seed):
    rng = random.Random(seed + sent)
    rounds, node = rng.choice([3, 30, 600]), rng.choice(rng.choice(list(ROUTES.values())))
    began, earlier = rounds - rng.choice([1, 2, 5, rounds]), sorted(rng.sample(range(rounds), 2))
    share = 1 if sent == 1 else rng.choice([0.5, 1])
    header, *rows = history(
        rounds, lambda m: share * (m >= began or earlier[0] <= m < earlier[1]), sent, rng.choice([0, 0.01]), node, seed
    )
    if rng.random() < 0.5:  # the failed paths are given up, and the others go on
        good = [row for row in history(rounds + 10, lambda _: 0, sent, 0)[-100:] if node not in ROUTES[row[:3]]]
        rows += good
    order = rng.choice([1, -1])
    for options in [["--noisy"], ["--window", 3]] if sent == 1 else [[]]:
        status, out, _ = locate([header, *rows[::order]], *options)
        assert status == 1 and ("Suspects: none" not in out or ("Broken: none" not in out and "--window" in options))
    status, _, error = watch([header, *rows[-200:][::order]])
    assert status == 1 and "at the end: none" not in error


def test_times_that_cannot_be_read_do_not_stop_locate(locate):
    status, out, error = locate(["path,sent,lost,time\n", "p01,20,20,soon\n"])
    assert status == 1 and suspects(out) and "taken to be in time order" in error


def test_monitors_whose_own_loss_differs_get_a_warning(run):
    pairs = list(combinations(range(8), 2))
    paths = json.dumps({f"p{a}{b}": [f"m{a}", f"r{a // 2}", f"r{4 + b // 2}", f"m{b}"] for a, b in pairs})
    counts = "path,sent,lost\n" + "".join(f"p{a}{b},2000,{10 * (a + b)}\n" for a, b in pairs)
    _, out, error = run("locate", counts, "--json", paths=paths)
    assert json.loads(out)["fits"] is False and "do not fit the model" in error
