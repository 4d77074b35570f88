"""Covers the sweep and belief propagation too, through the posterior that they serve."""

import warnings

import numpy as np
import pytest
from oracle import Oracle, nodes_of, probe_for, random_case

import tomo
from tomo.experiments.speed import dense_state
from tomo.inference import posterior as posterior_module
from tomo.inference.evidence import Evidence
from tomo.inference.paths import PathTable
from tomo.inference.posterior import Inference
from tomo.theory import after, rival_posteriors


def all_failed(paths, **options):
    localizer = tomo.Localizer(paths, **options)
    for name in range(len(paths)):
        localizer.observe(name, False)
    return localizer


@pytest.mark.parametrize("prior", [1e-6, 1e-3, 0.1, 0.5, 0.99, "unequal"])
def test_equals_enumeration_after_every_observation(prior):
    for seed in range(50):
        paths, failed, rng = random_case(seed, most_paths=12)
        risks = {node: rng.choice([1e-6, 0.01, 0.3, 0.99]) for node in nodes_of(paths)} if prior == "unequal" else prior
        localizer, oracle = tomo.Localizer(paths, prior=risks), Oracle(paths, [], risks)
        for name in rng.sample(range(len(paths)), len(paths)):
            localizer.observe(name, failed.isdisjoint(paths[name]))
            oracle = oracle.given(name, failed.isdisjoint(paths[name]))
            assert localizer.failure_probabilities == pytest.approx(oracle.marginals(), rel=1e-9, abs=0)
        assert localizer.exact


@pytest.mark.parametrize("prior", [1e-6, 0.1, 0.99])
def test_path_chances_and_their_ceiling_on_tangled_evidence(prior, monkeypatch):
    monkeypatch.setattr(posterior_module, "BATCH_CELLS", 50)
    for seed in range(15):
        paths = dense_state(9, 3, 10, seed) + dense_state(12, 2 + seed % 3, 11, seed + 100)
        evidence = Evidence(PathTable(paths))
        for path in range(9):
            evidence.observe(path, False)
        posterior = Inference(evidence).posterior(np.full(len(evidence.table.nodes), prior))
        oracle = Oracle(paths, [(path, False) for path in range(9)], prior)
        expected = np.array([sum(w for down, w in oracle.worlds if down.isdisjoint(p)) / oracle.mass for p in paths])
        assert (posterior.ceiling() >= expected * (1 - 1e-12)).all()
        assert posterior.works(np.arange(len(paths))) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_pyagrum_and_with_inclusion_exclusion(seed):
    paths = dense_state(12, 5, 40, seed)
    ours = all_failed(paths).failure_probabilities
    assert ours == pytest.approx(rival_posteriors.inclusion_exclusion(paths, 0.1), abs=1e-9)
    pytest.importorskip("pyagrum")
    assert ours == pytest.approx(rival_posteriors.junction_tree(*rival_posteriors.or_network(paths, 0.1)), abs=1e-9)


def test_a_long_chain_at_a_tiny_prior_does_not_underflow():
    chances = all_failed([[node, node + 1] for node in range(400)], prior=1e-6).failure_probabilities
    # The only smallest explanation is the 200 odd nodes; its prior probability is 1e-1200.
    assert [round(chances[node]) for node in range(401)] == [node % 2 for node in range(401)]


def test_past_the_work_limit_it_warns_once_and_stays_certain_where_it_can():
    paths = [*dense_state(300, 10, 200, seed=0), ["down"], ["up"]]
    localizer = after(paths, dict.fromkeys(range(301), False))
    with pytest.warns(tomo.ApproximationWarning) as caught:
        chances = localizer.failure_probabilities
        localizer.observe(301, True)
        assert not localizer.exact
    assert len(caught) == 1
    assert (localizer.broken, localizer.working) == ({"down"}, {"up"})
    assert all(0.1 <= chances[node] < 1 for node in range(200))


@pytest.mark.filterwarnings("ignore::tomo.ApproximationWarning")
def test_the_approximation_is_exact_on_a_tree():
    paths = [[0, 1, 2], [2, 3], [3, 4, 5], [2, 6, 7]]
    localizer = all_failed(paths, work_limit=0)
    expected = Oracle(paths, [(name, False) for name in range(4)]).marginals()
    assert localizer.failure_probabilities == pytest.approx(expected, abs=1e-6) and not localizer.exact


@pytest.mark.parametrize("strategy", ["pop", "information"])
def test_approximate_runs_reach_the_exact_classification(strategy):
    paths = dense_state(60, 5, 30, seed=1)
    probe = probe_for(paths, {1, 2, 3, 4, 5})
    with warnings.catch_warnings(action="ignore", category=tomo.ApproximationWarning):
        rough = tomo.localize(paths, probe, strategy, work_limit=0)
    exact = tomo.localize(paths, probe, strategy)
    assert (rough.working, rough.broken, rough.exact, exact.exact) == (exact.working, exact.broken, False, True)


def test_rounding_never_takes_a_probability_past_1():
    for prior in np.geomspace(1e-18, 1e-3, 60):
        localizer = all_failed([[0, other] for other in range(1, 9)], prior=float(prior))
        assert max(localizer.failure_probabilities.values()) <= 1
