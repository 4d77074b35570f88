import numpy as np
import pytest
from oracle import Oracle, nodes_of, random_case
from scipy.stats import entropy

import tomo
from tomo.experiments import probe_savings
from tomo.experiments.trials import Trials
from tomo.inference.evidence import Evidence
from tomo.inference.paths import PathTable
from tomo.networks.topologies import from_topohub
from tomo.strategies.information import learnt_prior
from tomo.theory import after


def test_without_its_additions_the_score_is_the_entropy_of_the_outcome():
    for seed in range(30):
        paths, failed, _ = random_case(seed)
        seen = {0: failed.isdisjoint(paths[0])}
        oracle = Oracle(paths, seen.items())
        masses = [[oracle.given(name, works).mass for works in (True, False)] for name in range(len(paths))]
        scores = after(paths, seen, strategy=probe_savings.INGREDIENTS["entropy alone"]).utilities()
        assert list(scores.values()) == pytest.approx(entropy(masses, base=2, axis=1), abs=1e-9)


def test_the_rate_starts_at_the_callers_and_gives_way_to_the_evidence():
    evidence, prior = Evidence(PathTable([range(1000), [-1]])), np.full(1001, 0.1)
    assert learnt_prior(Evidence(PathTable([range(20)])), np.full(20, 0.2)) == pytest.approx(0.2, rel=0.15)
    evidence.observe(0, works=True)
    assert learnt_prior(evidence, prior).max() < 0.005


def test_reported_probabilities_use_the_callers_prior():
    instance = probe_savings.random_instance(from_topohub("topozoo/TataNld"), 20, 6, seed=3, run=0)
    high = tomo.localize(instance.table, instance.probe, "information", 0.3, budget=12)
    assert high.failure_probabilities == pytest.approx(after(instance.table, high.outcomes, 0.3).failure_probabilities)


def test_unequal_risks_steer_it():
    paths = [[0, 1], [2, 3]]
    risks = dict.fromkeys(nodes_of(paths), 0.001) | {2: 0.3, 3: 0.3}
    scores = tomo.Localizer(paths, "information", risks).utilities()
    assert not np.isclose(scores[0], scores[1])


def test_needs_fewer_probes_than_the_papers_algorithms():
    counts = probe_savings.probe_counts(Trials(7, 6), from_topohub("backbone/europe"), 25, [3], 0.1)
    means = counts.groupby("strategy")["probes"].mean()
    assert means["floor"] < means["information"] < min(means["pop"], means["face"])
