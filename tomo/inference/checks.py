"""Checks of arguments. Each returns the value in a plain type, or raises a `ValueError` that names the culprit."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from tomo.inference.paths import Floats, Name, Node, PathTable, suggestion

Prior: TypeAlias = float | Mapping[Any, float]
Cost: TypeAlias = Callable[[tuple[Any, ...]], float]  # from a route's nodes to what one probe of it costs

MOST_PROBES = 10**15  # a float holds any count up to here


def check_outcome(name: Name, works: object) -> bool:
    """Accept Python's and numpy's booleans. An exit status of 0 means success, so numbers are refused."""
    if not isinstance(works, bool | np.bool_):
        raise ValueError(f"the outcome of the probe of path {name!r} must be True or False, not {works!r}")
    return bool(works)


def check_probability(what: str, value: object) -> float:
    """Return `value` as a float if it is strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{what} must be a number strictly between 0 and 1, not {value!r}")
    return float(value)


def check_share(what: str, value: object, least: float, most: float) -> float:
    """Return `value` as a float if it is from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{what} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def check_counts(name: Name, sent: object, lost: object) -> tuple[int, int]:
    """Return how many probes of a path were sent and lost, if that could be."""
    sent, lost = check_count(f"sent, for path {name!r},", sent), check_count(f"lost, for path {name!r},", lost)
    if lost > sent:
        raise ValueError(f"path {name!r} cannot lose {lost} of {sent} probes")
    if sent > MOST_PROBES:
        raise ValueError(f"sent, for path {name!r}, must be at most {MOST_PROBES:.0e}")
    return sent, lost


def check_count(what: str, value: object, least: int = 0) -> int:
    """Return `value` as an int if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def prior_per_node(prior: Prior, nodes: list[Node]) -> Floats:
    """Return the prior of each of `nodes`, from one number or from a mapping."""
    if not isinstance(prior, Mapping):
        return np.full(len(nodes), check_probability("prior", prior))
    for node in nodes:
        if node not in prior:
            raise ValueError(f"the prior has no entry for node {node!r}{suggestion(node, set(prior) - set(nodes))}")
    return np.array([check_probability(f"the prior of node {node!r}", prior[node]) for node in nodes])


def cost_per_path(cost: Cost, table: PathTable) -> Floats:
    """Return what a probe of each path costs, if each is a positive number."""
    if not callable(cost):
        raise ValueError(f"cost must be a function from a route's nodes to a positive number, not {cost!r}")
    costs: list[object] = [cost(route) for route in table.travelled]
    for name, value in zip(table.names, costs, strict=True):
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
            raise ValueError(f"the cost of path {name!r} must be a positive number, not {value!r}")
    return np.array(costs, float)
