import pickle

import numpy as np
import pytest
from oracle import Oracle, probe_for, random_case

import tomo
from tomo.experiments.sliding_window import markov_states, watch
from tomo.inference.paths import PathTable
from tomo.localizer import STRATEGIES
from tomo.metrics import BROKEN, WORKING
from tomo.networks.topologies import FIGURE_5
from tomo.theory import after

ADAPTIVE = ["pop", "face", "apc", "information"]


def test_a_path_of_known_working_nodes_fails():
    monitor = tomo.SlidingWindowMonitor({"old": [9], "a": [1, 2], "b": [3], "ab": [1, 3]}, window=9)
    for name in ("old", "a", "b"):
        monitor.observe(name, True)
    changes = monitor.observe("ab", False)
    assert (monitor.observations, monitor.dropped) == ([("b", True), ("ab", False)], 2)
    assert changes == [(4, 9, "working", "unknown"), (4, 1, "working", "broken"), (4, 2, "working", "unknown")]


def test_a_super_path_of_a_failed_path_works():
    monitor = tomo.SlidingWindowMonitor({"short": [1], "other": [5], "long": [1, 2]}, window=9)
    monitor.observe("short", False)
    monitor.observe("other", True)
    assert monitor.observe("long", True) == [(3, 1, "broken", "working"), (3, 2, "unknown", "working")]
    assert monitor.observations == [("other", True), ("long", True)]


def test_the_window_is_the_longest_consistent_suffix_and_events_tell_the_whole_story():
    for seed in range(60):
        paths, _, rng = random_case(seed, most_nodes=6)
        width, history, told = rng.randint(1, 7), [], {}
        monitor = tomo.SlidingWindowMonitor(paths, window=width)
        for _ in range(20):
            history.append((rng.randrange(len(paths)), rng.random() < 0.5))
            for change in monitor.observe(*history[-1]):
                assert told.get(change.node, "unknown") == change.before != change.after
                told[change.node] = change.after
            oracle = next(found for n in range(width, 0, -1) if (found := Oracle(paths, history[-n:])).worlds)
            assert monitor.observations == oracle.observations
            assert monitor.failure_probabilities == pytest.approx(oracle.marginals())
            assert {node for node, state in told.items() if state == "working"} == oracle.working == monitor.working
            assert {node for node, state in told.items() if state == "broken"} == oracle.broken == monitor.broken


@pytest.mark.parametrize("strategy", ADAPTIVE)
def test_without_changes_it_reaches_the_static_result_and_keeps_it(strategy):
    for seed in range(25):
        paths, failed, _ = random_case(seed)
        probe = probe_for(paths, failed)
        static = tomo.localize(paths, probe, strategy)
        monitor = tomo.SlidingWindowMonitor(paths, strategy, window=2 * len(paths))
        for step in range(5 * len(paths)):
            name = monitor.next_probe()
            monitor.observe(name, probe(name))
            if step < len(static.probed):
                assert name == static.probed[step]
            else:
                assert (monitor.working, monitor.broken) == (static.working, static.broken)


def test_the_oldest_observation_expires_before_the_next_probe_is_chosen():
    monitor = tomo.SlidingWindowMonitor(FIGURE_5, window=2)
    monitor.observe("m3", True)
    monitor.observe("m4", False)
    assert monitor.utilities() == after(FIGURE_5, {"m4": False}).utilities()


def test_when_all_is_settled_it_probes_the_path_unprobed_longest():
    monitor = tomo.SlidingWindowMonitor({"a": [1], "all": [1, 2], "b": [2]}, window=50)
    probed = []
    for _ in range(6):
        probed.append(monitor.next_probe())
        monitor.observe(probed[-1], True)
    assert probed == ["all", "a", "b"] * 2


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_it_never_stalls_and_its_state_does_not_grow(strategy):
    monitor, rng, sizes = tomo.SlidingWindowMonitor(FIGURE_5, strategy, window=4), np.random.default_rng(0), []
    for _ in range(600):
        monitor.observe(monitor.next_probe(), rng.random() < 0.5)
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes[300:]) < 1.3 * max(sizes[:100])


def test_bad_input_leaves_the_window_alone():
    with pytest.raises(ValueError, match="window"):
        tomo.SlidingWindowMonitor(FIGURE_5, window=0)
    monitor = tomo.SlidingWindowMonitor(FIGURE_5, window=1)
    monitor.observe("m1", True)
    with pytest.raises(ValueError, match="True or False"):
        monitor.observe("m2", 1)
    assert monitor.observations == [("m1", True)]


def test_the_markov_process_has_the_stated_rates():
    down = markov_states(2000, 100, p_fail=0.02, p_recover=0.08, seed=1)
    assert (down[0].mean(), down.mean()) == pytest.approx((0.2, 0.2), abs=0.03)
    assert (down[1:][~down[:-1]].mean(), 1 - down[1:][down[:-1]].mean()) == pytest.approx((0.02, 0.08), rel=0.1)


def test_watching_records_the_belief_after_each_probe():
    timeline = watch(PathTable([["a"]]), np.array([[False], [True], [False]]), "pop", window=5, prior=0.1)
    assert timeline.belief.ravel().tolist() == [WORKING, BROKEN, WORKING]
    assert timeline.probes == [(0, True, 0), (0, False, 1), (0, True, 1)]


def test_taking_many_outcomes_at_once_equals_taking_them_in_turn():
    for seed in range(100):
        paths, _, rng = random_case(seed, most_nodes=6)
        history = [(rng.randrange(len(paths)), rng.random() < 0.6) for _ in range(rng.randrange(30))]
        together, in_turn = (tomo.SlidingWindowMonitor(paths, window=1 + seed % 9) for _ in range(2))
        together.observe_all(history)
        for outcome in history:
            in_turn.observe(*outcome)
        states = [(m.observations, m.dropped, m.broken, m.next_probes(3)) for m in (together, in_turn)]
        assert states[0] == states[1]


@pytest.mark.filterwarnings("ignore::tomo.ApproximationWarning")
def test_it_is_not_exact_if_only_a_choice_was_approximated():
    monitor = tomo.SlidingWindowMonitor([[0, 1], [1, 2], [1], [3]], window=3, work_limit=0)
    monitor.observe_all([(2, False), (0, False), (1, False)])
    assert monitor.exact  # node 1 explains everything, until the oldest outcome expires
    monitor.next_probe()
    assert not monitor.exact


@pytest.mark.parametrize("strategy", ["identifiability", "distinguishability"])
def test_baselines_forget_what_has_left_the_window(strategy):
    for seed in range(20):
        paths, _, rng = random_case(seed)
        monitor = tomo.SlidingWindowMonitor(paths, strategy, window=3)
        for _ in range(10):
            monitor.observe(rng.randrange(len(paths)), True)
            kept = monitor.observations[len(monitor.observations) == 3 :]
            assert monitor.utilities() == after(paths, dict(kept), strategy=strategy).utilities()
