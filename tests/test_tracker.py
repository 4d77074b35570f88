import pickle
import random
import tracemalloc
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

import tomo
from tomo.experiments.tracking import Case, follow
from tomo.inference.mixture import PARTICLES
from tomo.inference.paths import PathTable
from tomo.networks.topologies import FIGURE_5, bics, bics_routes

GAPS = {  # the times between outcomes; a failure lasts 80
    "even": lambda rng: 1,
    "dense": lambda rng: rng.exponential(0.3),
    "sparse": lambda rng: rng.exponential(10),
    "heavy-tailed": lambda rng: rng.lognormal(-1, 2),
    "bursts": lambda rng: rng.choice([0, 0, 0.1, 1, 30]),
}


def transitions(prior, repair_time, elapsed):
    """From the chain's rates, so that it shares no formula with the tracker."""
    odds = prior / (1 - prior)
    return expm(np.array([[-odds, odds], [1, -1]]) * elapsed / repair_time)


def errors_against_the_exact_filter(seed, gap, count, steps=120):
    """Draw a network of `count` nodes, its risks, its noise and a history, and filter over all 2^count states."""
    rng, errors, now = np.random.default_rng(seed), [], 0.0
    paths = [path.tolist() for path in np.array_split(np.arange(count), count // 3)]
    paths += [rng.choice(count, rng.integers(1, 6), replace=False).tolist() for _ in range(count)]
    kinds = [[0.1], [0.25], [0.02, 0.1, 0.35]][seed % 3]
    priors, (loss, miss) = rng.choice(kinds, count), rng.choice([(0.05, 0.01), (0.01, 0.01), (0.1, 0.1)])
    tracker = tomo.Tracker(paths, dict(enumerate(priors)), background_loss=loss, miss=miss, seed=seed)
    states = np.array(list(product([False, True], repeat=count)))
    belief, down = np.where(states, priors, 1 - priors).prod(axis=1), rng.random(count) < priors
    for _ in range(steps):
        now += (elapsed := gap(rng))
        moves = {prior: transitions(prior, 80, elapsed) for prior in kinds}
        for node, prior in enumerate(priors):
            belief = (belief.reshape(2, -1).T @ moves[prior]).ravel()  # which also brings the next node to the front
            down[node] = rng.random() < moves[prior][int(down[node]), 1]
        name = tracker.next_probe() if seed % 2 else rng.integers(len(paths))
        works = rng.random() < (miss if down[paths[name]].any() else 1 - loss)
        tracker.observe(name, works, now)
        delivery = np.where(states[:, paths[name]].any(axis=1), miss, 1 - loss)
        belief *= delivery if works else 1 - delivery
        belief /= belief.sum()
        errors += list(abs(belief @ states - list(tracker.failure_probabilities.values())))
    return errors


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(
    "counts", [[6, 8, 9, 11], pytest.param([*range(6, 17)] * 3, marks=pytest.mark.heavy)], ids=["few", "many"]
)
def test_equals_the_exact_filter(gaps, counts):
    errors = np.concatenate([errors_against_the_exact_filter(s, GAPS[gaps], n) for s, n in enumerate(counts)])
    print(
        f"{gaps}: mean {errors.mean():.4f}; 99th percentile {np.quantile(errors, 0.99):.3f}; largest {errors.max():.2f}"
    )
    assert errors.mean() < 0.01 and np.quantile(errors, 0.99) < 0.1


@pytest.mark.parametrize("prior", [0.01, 0.3, 0.8])
def test_a_failure_lasts_the_repair_time(prior):
    tracker = tomo.Tracker({"m": ["a"], "n": ["b"]}, prior, repair_time=50, background_loss=0)
    tracker.observe("m", False, time=0)
    tracker.observe("n", True, time=20)
    assert tracker.failure_probabilities["a"] == pytest.approx(transitions(prior, 50, 20)[1, 1])


def test_settling_some_doubts_leaves_the_others_alone():
    pairs = {pair: [("a", pair), ("b", pair)] for pair in range(20)}
    paths = pairs | {node: [node] for nodes in pairs.values() for node in nodes}
    tracker = tomo.Tracker(paths | {"all": [node for nodes in pairs.values() for node in nodes]})
    for name in [*pairs, *pairs, "all"]:  # the last tells nothing, but links all the doubts
        tracker.observe(name, False, time=0)
    for pair in range(12):
        tracker.observe(("b", pair), True, time=0)
    chances = [tracker.failure_probabilities["a", pair] for pair in pairs]
    assert min(chances[:12]) > 0.95 and chances[12:] == pytest.approx([0.1 / 0.19] * 8, abs=0.1)


def test_an_outcome_takes_the_same_memory_on_any_network():
    def peak_and_answer(other_paths):
        tracker = tomo.Tracker(FIGURE_5 | {number: [("far", number)] for number in range(other_paths)})
        rng = random.Random(0)
        tracemalloc.start()
        changes = [tracker.observe(name, name != "m3") for name in rng.choices(list(FIGURE_5), k=40)]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak, changes

    (small, answer), (large, same) = peak_and_answer(0), peak_and_answer(30_000)
    assert any(answer) and answer == same and large < small + 30_000


def test_outcomes_beyond_the_horizon_do_not_count():
    whole, recent = (tomo.Tracker(FIGURE_5, 0.001) for _ in range(2))
    for _ in range(9):
        whole.observe("m1", False, time=0)
    for tracker in (whole, recent):
        tracker.observe("m1", False, time=whole.horizon)
    assert whole.failure_probabilities == pytest.approx(recent.failure_probabilities, rel=0.01)
    assert whole.horizon < 12 * 80


@pytest.mark.heavy
def test_its_probabilities_are_calibrated():
    case, table = Case(prior=0.1, repair_time=80, steps=1000), PathTable(bics_routes(bics(), 1))
    runs = [follow(table, case, "tracker", 1, run) for run in range(6)]
    truth, chances = map(np.concatenate, zip(*runs, strict=True))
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


def test_news_of_other_nodes_reports_no_recovery():
    tracker = tomo.Tracker({"ab": ["a", "b"], "b": ["b"], "bc": ["b", "c"]}, 0.01)
    changes = [change for name in ["ab", "b"] * 2 for change in tracker.observe(name, name == "b", time=0)]
    assert [change.node for change in changes] == ["a"]
    assert not any(tracker.observe("bc", True, time) for time in range(400, 420))


def test_a_long_segment_is_not_reported_for_its_prior():
    assert tomo.Tracker([range(100)]).observe(0, True) == []


def test_its_state_is_bounded_and_follows_the_seed():
    def sizes_and_answer(seed):
        tracker, rng, sizes = tomo.Tracker(FIGURE_5, background_loss=0, miss=0, seed=seed), random.Random(0), []
        for _ in range(150):
            tracker.observe(tracker.next_probe(), rng.random() < 0.5)
            sizes.append(len(pickle.dumps(tracker)))
        return max(sizes) - min(sizes), tracker.segments

    growth, answer = sizes_and_answer(0)
    assert growth < 10 * (8 * PARTICLES + 100)  # a row for each of the ten nodes, if all are in doubt
    assert answer == sizes_and_answer(0)[1] != sizes_and_answer(1)[1]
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


def test_a_segments_change_is_a_change_that_keeps_its_time():
    (change,) = tomo.Tracker({"m": ["a", "b"]}, background_loss=0).observe("m", works=False, time=70)
    assert change == tomo.Change(1, "a", "working", "broken") and isinstance(change, tomo.Change)
    for same in change._replace(step=1), type(change)(**change._asdict()), pickle.loads(pickle.dumps(change)):
        assert (same, same.nodes, same.time, same.probability) == (change, ("a", "b"), 70, change.probability)
    assert change._replace(time=5).time == 5 and change.time == 70
