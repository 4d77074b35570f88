import numpy as np
import pytest
from oracle import probe_for, random_case

import tomo
from tomo.experiments.trials import random_instance
from tomo.localizer import STRATEGIES
from tomo.networks.topologies import bics, bics_routes

INSTANCES = [random_instance(bics(), bics_routes, 1 + run % 4, seed=5, run=run) for run in range(8)]


def probed(instance, strategy, cost=None):
    return tomo.localize(instance.table, instance.probe, strategy, cost=cost).probed


def toll(route):
    return 10 if "Paris" in route else 1


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "information"])
def test_only_information_looks_at_the_cost(strategy):
    assert probed(INSTANCES[3], strategy, toll) == probed(INSTANCES[3], strategy)


def test_equal_costs_change_nothing_and_nor_does_their_unit():
    for instance in INSTANCES:
        assert probed(instance, "information", lambda _: 7) == probed(instance, "information")
        assert probed(instance, "information", len) == probed(instance, "information", lambda route: 1e-6 * len(route))


def test_information_pays_less_when_it_knows_the_cost():
    def paid(cost):
        return sum(
            toll(i.table.routes[i.table.number(name)]) for i in INSTANCES for name in probed(i, "information", cost)
        )

    assert paid(toll) < 0.8 * paid(None)


def test_a_cost_changes_what_is_paid_but_not_what_is_found():
    for seed in range(30):
        paths, failed, rng = random_case(seed)
        probe, prices = probe_for(paths, failed), {tuple(path): 10 ** rng.uniform(-6, 6) for path in paths}
        thrifty, plain = tomo.localize(paths, probe, "information", cost=prices.get), tomo.localize(paths, probe)
        assert thrifty.converged and (thrifty.working, thrifty.broken) == (plain.working, plain.broken)


def test_a_readers_strategy_sees_the_cost():
    paths, price = {"long": [1, 2, 3], "short": [3, 4]}, tomo.strategy(lambda path: path.cost)
    assert tomo.Localizer(paths, price).utilities() == {"long": 1, "short": 1}
    assert tomo.Localizer(paths, price, cost=sum).utilities() == {"long": 6, "short": 7}


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "2", None, True])
def test_a_cost_that_is_no_positive_number_is_refused(value):
    with pytest.raises(ValueError, match="the cost of path 'b' must be a positive number"):
        tomo.Localizer({"a": [1, 2], "b": [3]}, cost=lambda route: value if route == (3,) else 1)


def test_a_cost_must_be_a_function():
    with pytest.raises(ValueError, match="cost must be a function"):
        tomo.Localizer({"a": [1, 2]}, cost={"a": 1})
