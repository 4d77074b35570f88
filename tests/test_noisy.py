import itertools
import pickle
import random
import warnings
from collections import defaultdict

import numpy as np
import pytest
from oracle import Oracle, nodes_of, random_case

import tomo
from tomo.experiments.noisy_probes import predictions
from tomo.experiments.trials import Trials
from tomo.inference import losses
from tomo.inference.paths import PathTable
from tomo.networks.topologies import FIGURE_5, bics, bics_routes


class Enumeration:
    """The exact posterior. Each lost probe is 1 - delivery; multiplied out, each term is a product over the nodes."""

    def __init__(self, paths, probes, prior, least_loss, background):
        self.nodes, self.prior = nodes_of(paths), prior
        crosses = np.array([[node in paths[name] for node in self.nodes] + [True] for name, _ in probes], int)
        works = np.array([outcome for _, outcome in probes])
        subsets = np.array(list(itertools.product([0, 1], repeat=(~works).sum())), int)
        powers = crosses[works].sum(axis=0) + subsets @ crosses[~works]
        self.powers, ks = powers[:, :-1], np.arange(len(probes) + 2, dtype=np.longdouble)
        points, weights = np.polynomial.legendre.leggauss(40)
        rates = np.concatenate([[1], least_loss ** ((points + 1) / 2)])
        passes = np.concatenate([[0.5], weights / 4]) * (1 - rates) ** ks[:, None]
        self.failed, self.dropping = prior * passes.sum(axis=1), prior * (passes @ rates)
        steps = (points + 1) / 2
        learnt = 0.25 * steps if least_loss >= 0.1 else 1e-9 * (0.25 / 1e-9) ** steps
        quiet = (1 - learnt) ** ks[:, None] @ weights / 2 if background is None else (1 - background) ** ks
        self.signs = (-1) ** subsets.sum(axis=1) * quiet[powers[:, -1]]

    def mass(self, **given):
        factors = (1 - self.prior + self.failed)[self.powers]
        for node in given.get("healthy", []):
            factors[:, self.nodes.index(node)] = 1 - self.prior
        if "rate_of" in given:
            column = self.nodes.index(given["rate_of"])
            factors[:, column] = self.dropping[self.powers[:, column]]
        return float(self.signs @ factors.prod(axis=1))

    def any_failed(self, nodes):
        return 1 - self.mass(healthy=nodes) / self.mass()


def lossy_case(seed):
    paths, failed, rng = random_case(seed, most_nodes=12)
    drops = {node: rng.choice([1, 0.6, 0.3]) for node in sorted(failed)}
    probes = []
    while len(probes) < 40 and sum(not works for _, works in probes) < 9:
        name = rng.randrange(len(paths))
        probes.append((name, rng.random() < 0.97 * np.prod([1 - drops.get(node, 0) for node in paths[name]])))
    return paths, probes


@pytest.mark.parametrize(
    ("prior", "least_loss", "background"),
    [(0.1, 0.1, None), (0.005, 0.1, 0.03), (0.3, 0.5, 0.05), (0.02, 1, None), (0.1, 0.01, None)],
)
def test_equals_enumeration(prior, least_loss, background):
    errors = []
    for seed in range(15):
        paths, probes = lossy_case(seed)
        noisy = tomo.NoisyLocalizer(paths, prior, least_loss=least_loss, background_loss=background, seed=seed)
        for probe in probes:
            noisy.observe(*probe)
        exact = Enumeration(paths, probes, prior, least_loss, background)
        errors += [chance - exact.any_failed([node]) for node, chance in noisy.failure_probabilities.items()]
        errors += [chance - exact.any_failed(nodes) for nodes, chance in noisy.segments]
        top = noisy.ranking[0]
        if noisy.failure_probabilities[top] < 0.01:
            continue
        rate = exact.mass(rate_of=top) / exact.mass() / exact.any_failed([top])
        assert noisy.loss_rates[top] == pytest.approx(rate, abs=0.03)
    print(f"largest error {np.abs(errors).max():.3f}")
    assert np.abs(errors).max() < 0.05


def test_without_noise_it_is_the_papers_model():
    for seed in range(15):
        paths, failed, rng = random_case(seed, most_nodes=12)
        risks = {node: rng.choice([0.01, 0.1, 0.3]) for node in nodes_of(paths)}
        probes = [(name, failed.isdisjoint(path)) for name, path in enumerate(paths)]
        noisy = tomo.NoisyLocalizer(paths, risks, least_loss=1, background_loss=0)
        for probe in probes:
            noisy.observe(*probe)
        assert noisy.failure_probabilities == pytest.approx(Oracle(paths, probes, risks).marginals(), abs=0.04)
        assert all(0 < chance < 1 for chance in noisy.failure_probabilities.values())


@pytest.mark.heavy
def test_its_probabilities_are_calibrated():
    found = predictions(Trials(1, 20), PathTable(bics_routes(bics(), 1)), 0.1, pings=100)
    for _, rows in found.groupby(np.digitize(found["probability"], [0.02, 0.1, 0.3, 0.7])):
        spread = np.sqrt((rows["probability"] * (1 - rows["probability"])).sum())
        assert abs(rows["failed"].sum() - rows["probability"].sum()) < 3 * spread


def counted(counts, **options):
    noisy = tomo.NoisyLocalizer(FIGURE_5, **options)
    for name, (sent, lost) in zip(FIGURE_5, counts, strict=True):
        noisy.observe_counts(name, sent, lost)
    return noisy


@pytest.mark.parametrize("sent", [1000, 10**9])
def test_extreme_counts_give_sensible_answers(sent):
    assert counted([(sent, 0)] * 6).segments[0].probability < 1e-6
    everything = counted([(sent, sent)] * 6)
    assert all(sum(everything.failure_probabilities[node] for node in path) > 0.99 for path in FIGURE_5.values())
    partial = counted([(sent, sent // 100)] * 3 + [(sent, round(sent * (1 - 0.99 * 0.7)))] * 3)
    assert [nodes for nodes, chance in partial.segments if chance > 0.2] == [(9,)]
    assert (partial.loss_rates[9], partial.background_loss) == pytest.approx((0.3, 0.01), rel=0.1)
    assert partial.next_probe() is None and everything.next_probe() is None


def test_lookalikes_are_one_segment_and_share_the_blame():
    noisy = counted([(100, 0), (100, 0), (100, 54), *[(100, 0)] * 3])
    assert noisy.segments[0].nodes == (7, 8) and noisy.segments[0].probability > 0.99
    assert noisy.failure_probabilities[7] == noisy.failure_probabilities[8] == pytest.approx(0.51, abs=0.02)


@pytest.mark.parametrize("batch", [1, 4])
def test_it_repeats_probes_until_it_is_confident(batch):
    rng, noisy, sent = random.Random(0), tomo.NoisyLocalizer(FIGURE_5, least_loss=0.5), []
    while names := noisy.next_probes(batch):
        assert len(set(names)) == len(names) <= batch
        for name in names:
            noisy.observe(name, rng.random() < (0.3 if 9 in FIGURE_5[name] else 0.95))
        sent += names
    assert noisy.ranking[0] == 9 and noisy.failure_probabilities[9] > 0.9 and len(FIGURE_5) < len(sent) < 100


def test_a_batch_asks_about_other_nodes_than_its_earlier_probes():
    """Alone, each of the three copies of the long path is the best probe."""
    noisy = tomo.NoisyLocalizer([[*"abcd"]] * 3 + [[*"xy"]], least_loss=1)
    assert noisy.next_probes(2) == [0, 3]
    assert noisy.failure_probabilities["a"] == pytest.approx(0.1)  # what it imagined is forgotten


def probes_until_done(noisy, loss=0.0):
    rng, count = random.Random(0), 0
    while (name := noisy.next_probe()) is not None:
        noisy.observe(name, rng.random() >= loss)
        count += 1
    return count


def test_confidence_holds_for_all_the_cleared_nodes_together():
    """One ping makes each path 99.7% sound, which over 30 paths leaves a risk of 8%."""
    noisy = tomo.NoisyLocalizer([[node] for node in range(30)], least_loss=0.9)
    assert 50 < probes_until_done(noisy) <= 60
    assert sum(noisy.failure_probabilities.values()) <= 0.01


@pytest.mark.parametrize(("least_loss", "prior"), [(1, 0.1), (0.5, 0.1), (0.1, 0.1), (0.1, 0.01)])
def test_it_knows_about_how_many_probes_it_will_need(least_loss, prior):
    noisy = tomo.NoisyLocalizer(bics_routes(bics(), 1), prior, least_loss=least_loss)
    estimate = noisy.probes_needed()
    assert estimate / 2 < probes_until_done(noisy, loss=0.01) < estimate * 2
    assert noisy.probes_needed() < estimate / 2


def on_bics(losses_of, seed, sent=300, **options):
    routes = bics_routes(bics(), 1)
    noisy = tomo.NoisyLocalizer(routes, **options)
    for name, lost in zip(routes, losses_of(routes, sent, np.random.default_rng(seed)), strict=True):
        noisy.observe_counts(name, sent, int(lost))
    return noisy


def in_bursts(routes, sent, rng):
    return [min(rng.geometric(0.1, rng.poisson(0.02 * sent / 10)).sum(), sent) for _ in routes]


def by_monitor(routes, sent, rng):
    own = defaultdict(lambda: rng.uniform(0, 0.05))
    return [rng.binomial(sent, own[route[0]] + own[route[-1]]) for route in routes.values()]


def as_modelled(routes, sent, rng):
    passes = defaultdict(lambda: rng.choice([1, 0, rng.uniform(0, 0.9)], p=[0.9, 0.05, 0.05]))
    sound = rng.uniform(0.9, 1)
    return [rng.binomial(sent, 1 - sound * np.prod([passes[node] for node in route])) for route in routes.values()]


@pytest.mark.parametrize("losses_of", [in_bursts, by_monitor])
def test_it_warns_of_counts_that_do_not_fit(losses_of):
    for seed in range(3):
        with pytest.warns(tomo.ApproximationWarning, match="do not fit"):
            assert not on_bics(losses_of, seed, sent=1000).fits


@pytest.mark.filterwarnings("error")
def test_it_is_quiet_on_counts_that_fit():
    for seed, sent in enumerate([1, 10, 100, 1000, 10**6]):
        assert on_bics(as_modelled, seed, sent).fits
    assert counted([(1000, 0)] * 6, background_loss=0.05).fits


@pytest.mark.filterwarnings("ignore::tomo.ApproximationWarning")
def test_it_stops_where_no_probe_can_tell_a_fault_from_the_background():
    noisy = tomo.NoisyLocalizer([["a"]], prior=0.8)
    noisy.observe_counts(0, 10**6, 200_000)
    assert 0.05 < noisy.failure_probabilities["a"] < 0.95 and noisy.next_probe() is None


def test_answers_depend_only_on_the_counts_and_the_seed():
    whole, stepwise = counted([(2, 1)] * 6), tomo.NoisyLocalizer(FIGURE_5)
    for works, name in itertools.product([True, False], FIGURE_5):
        stepwise.next_probe()
        stepwise.observe(name, works)
    assert pickle.loads(pickle.dumps(stepwise)).segments == whole.segments != counted([(2, 1)] * 6, seed=1).segments


def test_it_says_when_its_chains_disagree(monkeypatch):
    """Either half of the nodes explains every path, and no single move leads from one to the other."""
    paths = [[left, right] for left in "abcdef" for right in "uvwxyz"]
    monkeypatch.setattr(losses, "COLD_STEPS", 10_000)
    noisy = tomo.NoisyLocalizer(paths, 1e-6, least_loss=1, background_loss=0)
    for name in range(len(paths)):
        noisy.observe_counts(name, 50, 50)
    with pytest.warns(tomo.ApproximationWarning, match="chains disagree"):
        assert not noisy.chains_agree
    with warnings.catch_warnings(action="error"):
        assert counted([(5, 1)] * 6).chains_agree


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda noisy: noisy.observe_counts("m1", 3, 4), "cannot lose 4 of 3"),
        (lambda noisy: noisy.observe_counts("m1", 3, -1), "lost, for path 'm1', must be a whole"),
        (lambda noisy: noisy.observe_counts("m1", 2.5, 1), "sent, for path 'm1', must be a whole"),
        (lambda noisy: noisy.observe("m7", True), "unknown path"),
        (lambda noisy: noisy.observe("m1", 0), "True or False"),
        (lambda noisy: noisy.next_probes(0), "count must"),
        (lambda _: tomo.NoisyLocalizer(FIGURE_5, least_loss=0), "least_loss must"),
        (lambda _: tomo.NoisyLocalizer(FIGURE_5, background_loss=1), "background_loss must"),
        (lambda _: tomo.NoisyLocalizer(FIGURE_5, confidence=float("nan")), "confidence must"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(ValueError, match=message):
        act(tomo.NoisyLocalizer(FIGURE_5))
