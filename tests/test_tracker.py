import pickle
import random
from functools import reduce

import numpy as np
import pytest

import tomo
from tomo.experiments.sliding_window import markov_states
from tomo.experiments.tracking import Case, follow
from tomo.inference.paths import PathTable
from tomo.networks.topologies import FIGURE_5, bics, bics_routes


def test_equals_the_exact_filter_over_all_256_states():
    prior, repair_time, loss, miss, errors = 0.1, 80, 0.05, 0.01, []
    states = np.arange(256)[:, None] >> np.arange(8) & 1
    for seed in range(100, 110):
        rng = random.Random(seed)
        paths = [[0, 1], [2, 3, 4], [5, 6, 7], *(rng.sample(range(8), rng.randint(2, 4)) for _ in range(7))]
        tracker = tomo.Tracker(paths, prior, repair_time=repair_time, background_loss=loss, miss=miss, seed=seed)
        rates = np.array([[-prior / (1 - prior), prior / (1 - prior)], [1, -1]]) / repair_time
        one_step = np.linalg.matrix_power(np.eye(2) + rates / 2**20, 2**20)
        moves, belief = reduce(np.kron, [one_step] * 8), np.where(states, prior, 1 - prior).prod(axis=1)
        for step, down in enumerate(markov_states(8, 400, one_step[0, 1], one_step[1, 0], seed)):
            belief = belief @ moves
            if rng.random() < 0.2:
                continue  # so that outcomes come at uneven times
            name = tracker.next_probe() if seed % 2 else rng.randrange(len(paths))
            works = rng.random() < (miss if down[paths[name]].any() else 1 - loss)
            tracker.observe(name, works, time=step)
            delivery = np.where(states[:, paths[name]].any(axis=1), miss, 1 - loss)
            belief *= delivery if works else 1 - delivery
            belief /= belief.sum()
            errors += list(abs(belief @ states - list(tracker.failure_probabilities.values())))
    print(f"mean error {np.mean(errors):.4f}; 99th percentile {np.quantile(errors, 0.99):.3f}")
    assert np.mean(errors) < 0.01 and np.quantile(errors, 0.99) < 0.1


def test_its_probabilities_are_calibrated():
    case, table = Case(prior=0.1, repair_time=80, steps=1000), PathTable(bics_routes(bics(), 1))
    runs = [follow(table, case, "tracker", 1, run) for run in range(6)]
    chances, truth = (np.concatenate([getattr(run, part) for run in runs]) for part in ("chances", "truth"))
    for low, high in [(0, 0.05), (0.05, 0.3), (0.3, 0.9), (0.9, 1)]:
        chosen = (low <= chances) & (chances < high)
        assert truth[chosen].mean() == pytest.approx(chances[chosen].mean(), abs=0.05)


def test_a_segment_goes_down_and_comes_back_without_flapping():
    rng, tracker, changes = random.Random(0), tomo.Tracker(FIGURE_5, repair_time=1000, background_loss=0.05), []
    for step in range(300):
        name = tracker.next_probe()
        changes += tracker.observe(name, not (name == "m3" and 100 <= step < 200) and rng.random() < 0.95)
    assert [(change.nodes, change.after) for change in changes] == [((7, 8), "broken"), ((7, 8), "working")]
    assert 100 < changes[0].time < 120 and 200 < changes[1].time < 230
    assert all(isinstance(change, tomo.Change) and 0.95 <= change.probability < 1 for change in changes)


def test_time_alone_returns_to_the_prior_and_reports_nothing():
    tracker = tomo.Tracker({"m": ["a"], "n": ["b"]}, 0.01)
    assert [change.node for _ in range(3) for change in tracker.observe("m", False)] == ["a"]
    assert tracker.observe("n", True, time=10**6) == []
    assert tracker.failure_probabilities["a"] == pytest.approx(0.01)


def test_a_long_segment_is_not_reported_for_its_prior():
    assert tomo.Tracker([range(100)]).observe(0, True) == []


def test_its_state_does_not_grow_and_follows_the_seed():
    def sizes_and_answer(seed):
        tracker, rng, sizes = tomo.Tracker(FIGURE_5, background_loss=0, miss=0, seed=seed), random.Random(0), []
        for _ in range(300):
            tracker.observe(tracker.next_probe(), rng.random() < 0.5)
            sizes.append(len(pickle.dumps(tracker)))
        return max(sizes) - min(sizes), tracker.segments

    growth, answer = sizes_and_answer(0)
    assert growth < 100 and answer == sizes_and_answer(0)[1] != sizes_and_answer(1)[1]
    assert all(0 < chance < 1 for _, chance in answer)


def test_a_batch_holds_different_paths_and_changes_nothing():
    tracker = tomo.Tracker(FIGURE_5)
    tracker.observe("m4", False)
    before = pickle.dumps(tracker)
    assert sorted(tracker.next_probes(99)) == sorted(FIGURE_5) and tracker.next_probes(3)[0] == tracker.next_probe()
    assert pickle.dumps(tracker) == before


def test_bad_input_is_named_and_changes_nothing():
    tracker = tomo.Tracker(FIGURE_5)
    tracker.observe("m1", True, time=5)
    for arguments, message in [(("m1", True, 4), "before the last"), (("m1", True, np.nan), "time must")]:
        with pytest.raises(ValueError, match=message):
            tracker.observe(*arguments)
    assert tracker.time == 5
    for option in ("repair_time", "background_loss", "miss"):
        with pytest.raises(ValueError, match=option):
            tomo.Tracker(FIGURE_5, **{option: -1})
