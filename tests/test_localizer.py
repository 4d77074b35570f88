import pickle

import numpy as np
import pytest
from oracle import Oracle, probe_for, random_case

import tomo
from tomo.localizer import STRATEGIES
from tomo.networks.topologies import FIGURE_5


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_never_wrong_and_ends_knowing_what_every_path_would_tell(strategy):
    for seed in range(60):
        paths, failed, _ = random_case(seed)
        probe, localizer = probe_for(paths, failed), tomo.Localizer(paths, strategy)
        probed = []
        while (name := localizer.next_probe()) is not None:
            utilities = localizer.utilities()
            assert utilities[name] == pytest.approx(max(utilities.values()), rel=1e-8)
            probed.append(name)
            localizer.observe(name, probe(name))
            assert localizer.broken <= failed and localizer.working.isdisjoint(failed)
        assert len(set(probed)) == len(probed)
        assert tomo.localize(paths, probe, strategy).probed == probed
        if strategy != "coverage":
            everything = Oracle(paths, [(name, probe(name)) for name in range(len(paths))])
            assert (localizer.working, localizer.broken) == (everything.working, everything.broken)
            assert localizer.converged and not any(localizer.utilities().values())
            if strategy != "face":
                assert localizer.failure_probabilities == pytest.approx(everything.marginals(), rel=1e-9)


@pytest.mark.parametrize("budget", [0, 2, np.int64(3), 99])
def test_a_budget_cuts_the_run_short(budget):
    run = tomo.localize(FIGURE_5, probe_for(FIGURE_5, {9}), budget=budget)
    assert run.probed == ["m3", "m4", "m1", "m2"][:budget]
    assert run.converged == (budget > 3)


def test_ranking_and_native_results():
    run = tomo.localize(FIGURE_5, lambda name: np.bool_(9 not in FIGURE_5[name]))
    assert run.ranking[:2] == [9, 10]
    assert {type(value) for value in run.failure_probabilities.values()} == {float}
    assert {type(value) for value in run.outcomes.values()} == {bool}
    assert pickle.loads(pickle.dumps(run)) == run


def test_duplicate_paths_repeated_nodes_and_mixed_types():
    paths = [[1, "a", 1, (2, 3)], [1, "a", (2, 3)], [None, 1], ["a"]]
    run = tomo.localize(paths, probe_for(paths, {(2, 3)}))
    assert (run.working, run.broken, len(run.probed)) == ({1, "a", None}, {(2, 3)}, 3)


def test_a_posterior_that_rounds_to_one_is_not_broken():
    localizer = tomo.Localizer([["hub", leaf] for leaf in range(30)])
    for name in range(30):
        localizer.observe(name, False)
    assert localizer.failure_probabilities["hub"] == pytest.approx(1, abs=1e-14)
    assert not localizer.broken


@pytest.mark.parametrize(
    ("change", "culprit"),
    [
        *[({"prior": bad}, "prior") for bad in (0, 1, -0.1, float("nan"), "0.1", None, True)],
        ({"prior": {1: 0.1}}, "no entry for node 2"),
        ({"prior": {1: 0.1, 2: 1.5}}, "prior of node 2"),
        ({"paths": {"m": []}}, "'m' is empty"),
        ({"paths": {"m": "1 2"}}, "'m' must be a list"),
        ({"paths": {"m": [[1]]}}, "'m' holds a node"),
        ({"paths": {None: [1]}}, "named None"),
        ({"paths": []}, "no paths"),
        ({"paths": None}, "paths must be"),
        ({"strategy": "best"}, "'best'"),
        *[({"budget": bad}, "budget") for bad in (-1, 1.5, True, "3")],
        ({"epsilon": 0}, "epsilon"),
        ({"probe": None}, "probe must be"),
        *[({"probe": lambda _, bad=bad: bad}, "'m' must be True or False") for bad in (None, 0, 1, "up", np.ones(1))],
    ],
)
def test_bad_arguments_are_named(change, culprit):
    with pytest.raises(ValueError, match=culprit):
        tomo.localize(**{"paths": {"m": [1, 2]}, "probe": lambda _: True} | change)


def test_an_unknown_path_gets_a_suggestion():
    with pytest.raises(ValueError, match="unknown path 'M1'; did you mean 'm1'"):
        tomo.Localizer(FIGURE_5).observe("M1", True)


def test_too_large_an_input_is_refused():
    with pytest.raises(ValueError, match="limit on paths x nodes is 500,000,000"):
        tomo.Localizer([[node] for node in range(23_000)])
