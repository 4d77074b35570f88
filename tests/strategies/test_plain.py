"""A reader's own strategy, against the library's and against enumeration."""

from itertools import combinations

import numpy as np
import pytest

import tomo
from tomo.experiments.trials import draw_instance
from tomo.inference.paths import PathTable
from tomo.inference.posterior import Inference
from tomo.networks.topologies import FIGURE_5, bics, bics_routes, minnesota_or_stand_in, minnesota_routes
from tomo.theory import after


@tomo.strategy
def plain_pop(path):
    return (len(path.left) + path.exposes) * path.works + (len(path.left) == 1) * (1 - path.works)


def assert_same_probes(table, failures, runs):
    for run in range(runs):
        probe = draw_instance(table, failures, 0, run).probe
        assert tomo.localize(table, probe, plain_pop).probed == tomo.localize(table, probe, "pop").probed


@pytest.mark.parametrize("failures", [0, 1, 5])
def test_one_line_gives_popgreedys_probes_on_bics(failures):
    assert_same_probes(PathTable(bics_routes(bics(), 0)), failures, runs=5)


def test_one_line_gives_popgreedys_probes_on_minnesota(outside_data):
    assert_same_probes(PathTable(minnesota_routes(minnesota_or_stand_in(), 0)), 35, runs=1)


def test_it_goes_into_windows_and_batches_as_a_name_does():
    table = PathTable(bics_routes(bics(), 0))
    instance = draw_instance(table, 3, 0, 0)
    ours, theirs = (tomo.SlidingWindowMonitor(table, strategy, window=8) for strategy in (plain_pop, "pop"))
    for _ in range(20):
        names = ours.next_probes(3)
        assert names == theirs.next_probes(3)
        for monitor in (ours, theirs):
            monitor.observe(names[0], instance.probe(names[0]))


def test_a_path_shows_what_enumeration_gives():
    seen = {}
    spy = tomo.strategy(lambda path: seen.setdefault(path.name, (path.left, path.works, path.exposes, path.chances))[1])
    after(FIGURE_5, {"m3": True, "m4": False}, strategy=spy).next_probe()
    free = [2, 3, 5, 6, 9, 10]
    worlds = [set(world) for size in range(7) for world in combinations(free, size) if {2, 9, 3} & set(world)]
    weights = [(1 / 9) ** len(world) for world in worlds]
    assert {name: facts[2] for name, facts in seen.items()} == {"m1": 0, "m2": 0, "m5": 1, "m6": 1}
    for name, (left, works, _, chances) in seen.items():
        assert set(left) == set(chances) == set(FIGURE_5[name]) & set(free)
        assert works == pytest.approx(np.average([world.isdisjoint(left) for world in worlds], weights=weights))
        for node in left:
            assert chances[node] == pytest.approx(np.average([node in world for world in worlds], weights=weights))


def test_a_score_that_uses_no_probability_computes_none(monkeypatch):
    monkeypatch.setattr(Inference, "posterior", None)
    assert tomo.Localizer(FIGURE_5, tomo.strategy(lambda path: len(path.left))).next_probe() == "m3"


@pytest.mark.parametrize(
    ("best", "other"), [(np.inf, 0), (0, -np.inf), (-1, -2), (True, False), (np.True_, np.int8(0))]
)
def test_any_number_is_a_score(best, other):
    fourth = tomo.strategy(lambda path: best if path.name in ("m4", "m5") else other)
    assert tomo.Localizer(FIGURE_5, fourth).next_probe() == "m4"


def test_a_batch_marks_down_a_negative_score_too():
    paths = {"first": [1, 2], "leans on it": [1, 3], "apart": [4, 5]}
    for level in (1, -1):
        flat = tomo.strategy(lambda _, level=level: level)
        assert tomo.Localizer(paths, flat).next_probes(2) == ["first", "apart"]


@pytest.mark.parametrize("bad", [lambda: np.nan, lambda: None, lambda: "1", lambda: (1, 2), lambda: 1 / 0])
def test_a_bad_score_names_the_strategy_and_the_path(bad):
    @tomo.strategy
    def mine(path):
        return bad() if path.name == "m2" else 1

    with pytest.raises(ValueError, match="strategy 'mine' failed on path 'm2'"):
        tomo.Localizer(FIGURE_5, mine).next_probe()


def test_a_forgotten_decorator_is_pointed_out():
    with pytest.raises(AttributeError, match=r"@tomo\.strategy"):
        tomo.Localizer(FIGURE_5, lambda path: path.works).next_probe()


def state_of(localizer_with):
    states = []
    localizer_with(tomo.strategy(lambda path: states.append(path.state) or 0)).next_probe()
    assert len(set(states)) == 1
    return states[0]


def facts_of(state):
    paths = [(path.name, path.nodes, path.left, round(path.works, 12), path.exposes) for path in state.paths]
    return paths, list(state.outcomes.items()), state.working, state.broken


@pytest.mark.parametrize("works", [True, False])
@pytest.mark.parametrize("name", ["m3", "m5"])
def test_looking_ahead_gives_the_real_next_state_and_changes_nothing(name, works):
    now, untouched = (state_of(lambda spy: after(FIGURE_5, {"m4": False}, strategy=spy)) for _ in range(2))
    then = state_of(lambda spy: after(FIGURE_5, {"m4": False, name: works}, strategy=spy))
    ahead = now.after(name, works)
    ahead.memory["imagined"] = True
    assert facts_of(ahead) == facts_of(then) and list(ahead.outcomes) == ["m4", name]
    assert facts_of(now) == facts_of(untouched) and not now.memory
    assert now.paths[0].nodes == (1, 5, 2)


def test_a_window_shows_its_outcomes_in_the_order_probed():
    def monitor(spy):
        monitor = tomo.SlidingWindowMonitor(FIGURE_5, spy, window=3)
        monitor.observe_all([("m1", True), ("m3", True), ("m2", False)])
        return monitor

    assert list(state_of(monitor).outcomes.items()) == [("m3", True), ("m2", False)]


def test_memory_lasts_for_one_run():
    counts = []

    @tomo.strategy
    def counting(path):
        if path is path.state.paths[0]:
            counts.append(path.state.memory.get("choices", 0))
            path.state.memory["choices"] = counts[-1] + 1
        return 0

    for _ in range(2):
        tomo.localize([[1], [2], [3]], lambda _: True, counting)
    assert counts == [0, 1, 2, 0, 1, 2]
