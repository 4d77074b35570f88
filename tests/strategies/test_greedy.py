import pytest
from oracle import Oracle, probe_for, random_case

import tomo
from tomo.experiments.probe_savings import random_instance
from tomo.networks.topologies import FIGURE_5, from_topohub
from tomo.theory import after


def steps_on_figure_5(strategy):
    localizer, steps = tomo.Localizer(FIGURE_5, strategy), {}
    while (name := localizer.next_probe()) is not None:
        steps[name] = localizer.utilities()
        localizer.observe(name, 9 not in FIGURE_5[name])
    assert localizer.failure_probabilities == dict.fromkeys(range(1, 9), 0) | {9: 1, 10: 0.1}
    return steps


def test_pop_on_figure_5():
    steps = steps_on_figure_5("pop")
    assert list(steps) == ["m3", "m4", "m1", "m2"]
    assert [steps[name][name] for name in steps] == pytest.approx([2.6244, 2.187, 1.135793, 1.278947], abs=1e-6)
    assert (steps["m1"]["m5"], steps["m2"]["m5"]) == pytest.approx((1.076015, 1.278947), abs=1e-6)


def test_face_on_figure_5():
    steps = steps_on_figure_5("face")
    assert list(steps) == ["m3", "m4", "m5", "m2", "m1"]
    assert (steps["m5"]["m5"], steps["m5"]["m1"]) == pytest.approx((1.6, 1.2))


def test_pops_utility_is_the_expected_number_of_nodes_newly_classified():
    for seed in range(80):
        paths, failed, rng = random_case(seed, most_nodes=8)
        seen = {name: failed.isdisjoint(paths[name]) for name in rng.sample(range(len(paths)), len(paths) // 2)}
        oracle = Oracle(paths, seen.items(), 0.2)
        expected = {name: oracle.utility(name) for name in range(len(paths))}
        assert after(paths, seen, 0.2).utilities() == pytest.approx(expected, rel=1e-9)


def test_ruling_out_candidates_by_their_bound_never_changes_the_choice():
    instance = random_instance(from_topohub("backbone/europe"), 30, 20, seed=5, run=0)
    lazy, eager = tomo.Localizer(instance.table), tomo.Localizer(instance.table)
    while (name := lazy.next_probe()) is not None:
        utilities = eager.utilities()
        best = max(utilities.values())
        assert name == next(path for path, utility in utilities.items() if utility >= best * (1 - 1e-9))
        for localizer in (lazy, eager):
            localizer.observe(name, instance.probe(name))


@pytest.mark.parametrize("prior", [1e-300, 1 - 1e-12])
@pytest.mark.parametrize("strategy", ["pop", "face", "information"])
def test_convergence_is_logical_even_where_utilities_underflow(strategy, prior):
    paths = [list(range(60)), list(range(30, 90)), list(range(40)), [0, 89]]
    assert tomo.localize(paths, probe_for(paths, {50}), strategy, prior).working == {*range(40), 89}
