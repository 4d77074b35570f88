"""One Markov chain over the nodes' drop rates, compiled by numba. `losses.py` states the model.

A node's state is a *level*: healthy, dead, or one of many partial drop rates. A level's *damping* is -log(1 - rate), so
that dampings add up along a path. Only paths that lost something, and the nodes on them, take part.
"""

from contextlib import suppress
from math import exp, expm1, log
from typing import NamedTuple

import numpy as np
from numba import njit

from tomo.inference.paths import Floats, Ints

__all__ = ["BACKGROUND_RANGE", "DEAD", "DEAD_DAMPING", "HEALTHY", "STRATA", "Problem", "run_chain"]

HEALTHY, DEAD, FIRST_PARTIAL = 0, 1, 2
DEAD_DAMPING = 64.0  # finite, so that it can be subtracted again
STRATA = 4  # partial levels that one Gibbs step weighs
BACKGROUND_RANGE = LEAST_BACKGROUND, MOST_BACKGROUND = 1e-9, 0.25  # if it is learnt
NEGLIGIBLE = 25.0  # in log probability

# The helpers allocate nothing, and counting references to their arrays would take most of the time.
compiled = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Problem(NamedTuple):
    """The model and the counts, as plain arrays."""

    rates: Floats  # by level
    damping: Floats  # by level
    log_odds: Floats  # by node: of failing, before any probe
    delivered: Floats  # by node: the probes that got through it
    lost: Floats  # by path
    all_delivered: float
    node_starts: Ints  # the paths through node v are paths[node_starts[v] : node_starts[v + 1]]
    paths: Ints
    path_starts: Ints  # and likewise the nodes of a path
    nodes: Ints
    segment_of: Ints
    learn_background: bool
    background_power: float  # its prior is even in this power of it, or in its log for 0


@njit(nogil=True, error_model="numpy")
def run_chain(
    problem: Problem, levels: Ints, background: float, heats: Floats, kept: int, seed: int
) -> tuple[Floats, Ints, Floats]:
    """Sweep once at each of `heats`, the power to which the likelihood is raised. `levels` changes in place.

    For the last `kept` sweeps, return the mean of what `_resample` finds, the levels, and the background loss.
    """
    np.random.seed(seed)  # numba's own generator, not numpy's
    count = len(levels)
    totals = np.zeros(len(problem.lost))  # each path's damping
    for node in range(count):
        level, levels[node] = levels[node], HEALTHY
        _set(problem, levels, totals, node, level)
    found, samples, backgrounds = np.zeros((count, 3)), np.zeros((kept, count), np.intp), np.zeros(kept)
    faults = np.zeros(count, np.intp)
    options, weights = np.zeros(2 + STRATA, np.intp), np.zeros(2 + STRATA)
    for sweep in range(len(heats)):
        heat, row = heats[sweep], sweep - (len(heats) - kept)
        for node in range(count):
            chance, rate = _resample(problem, levels, totals, background, heat, node, options, weights)
            if row >= 0:
                found[node, 0] += chance / kept
                found[node, 1] += rate / kept
                found[node, 2] += (1.0 if _has_failed_twin(problem, levels, node) else chance) / kept
        fault_count = 0
        for node in range(count):
            if levels[node] != HEALTHY:
                faults[fault_count] = node
                fault_count += 1
        for _ in range(3 * fault_count):
            fault = _pick(fault_count)  # at random: taking them in turn would bias the chain
            faults[fault] = _hand_over(problem, levels, totals, background, heat, faults[fault])
            _nudge(problem, levels, totals, background, heat, faults[fault])
        if problem.learn_background:
            background = _move_background(problem, totals, background, heat)
        if row >= 0:
            backgrounds[row] = background
            for node in range(count):
                samples[row, node] = levels[node]
    return found, samples, backgrounds


with suppress(RuntimeError):  # where no folder can be written, it is compiled in each run
    run_chain.enable_caching()


@compiled
def _resample(
    problem: Problem,
    levels: Ints,
    totals: Floats,
    background: float,
    heat: float,
    node: int,
    options: Ints,
    weights: Floats,
) -> tuple[float, float]:
    """Draw a node's level given all the others. Return its chance of having failed, and its expected drop rate.

    The options are healthy, dead, and a comb of partial levels: through its present one, or else placed at random.
    """
    spacing = (len(problem.rates) - FIRST_PARTIAL) // STRATA
    count = 2 + STRATA if spacing else 2
    offset = (levels[node] - FIRST_PARTIAL) % spacing if levels[node] >= FIRST_PARTIAL else _pick(spacing)
    best = -np.inf
    for option in range(count):
        level = option if option < FIRST_PARTIAL else FIRST_PARTIAL + offset + (option - FIRST_PARTIAL) * spacing
        weight = heat * _log_delivered(problem, node, level)
        if level != HEALTHY:
            share = 1.0 if not spacing else 0.5 if level == DEAD else 0.5 / STRATA
            weight += problem.log_odds[node] + log(share)
        if weight > best - NEGLIGIBLE:  # the losses can only lower it further
            weight += heat * _log_lost(problem, levels, totals, background, node, level)
        options[option], weights[option] = level, weight
        best = max(best, weight)
    failed = rate = 0.0
    for option in range(count):
        weights[option] = exp(weights[option] - best)
        failed += weights[option] * (option != HEALTHY)
        rate += weights[option] * problem.rates[options[option]]
    total = failed + weights[HEALTHY]
    draw, chosen = np.random.random() * total, 0
    while draw >= weights[chosen] and chosen < count - 1:
        draw -= weights[chosen]
        chosen += 1
    _set(problem, levels, totals, node, options[chosen])
    return failed / total, rate / total


@compiled
def _hand_over(problem: Problem, levels: Ints, totals: Floats, background: float, heat: float, node: int) -> int:
    """Offer a fault to another node of a lossy path, and return who has it then. Gibbs steps alone seldom move one."""
    first, end = problem.node_starts[node], problem.node_starts[node + 1]
    path = problem.paths[first + _pick(end - first)]
    other = problem.nodes[problem.path_starts[path] + _pick(problem.path_starts[path + 1] - problem.path_starts[path])]
    if levels[other] != HEALTHY:
        return node
    level = levels[node]
    gain = _gain(problem, levels, totals, background, node, HEALTHY)
    _set(problem, levels, totals, node, HEALTHY)
    gain += _gain(problem, levels, totals, background, other, level)
    way_back = (end - first) / (problem.node_starts[other + 1] - problem.node_starts[other])  # over the way there
    taken = _accept(heat * gain + problem.log_odds[other] - problem.log_odds[node] + log(way_back))
    holder = other if taken else node
    _set(problem, levels, totals, holder, level)
    return holder


@compiled
def _nudge(problem: Problem, levels: Ints, totals: Floats, background: float, heat: float, node: int) -> None:
    """Try a nearby drop rate for a partial fault. The step is of any size, since counts may pin the rate closely."""
    if levels[node] >= FIRST_PARTIAL:
        level = levels[node] + (1 + _pick(2 << _pick(8))) * (2 * _pick(2) - 1)
        in_range = FIRST_PARTIAL <= level < len(problem.rates)
        if in_range and _accept(heat * _gain(problem, levels, totals, background, node, level)):
            _set(problem, levels, totals, node, level)


@compiled
def _move_background(problem: Problem, totals: Floats, background: float, heat: float) -> float:
    """Try a few other background losses, each a step away in the log."""
    for reach in (8.0, 1.0, 0.1):
        other = background * exp(reach * (2 * np.random.random() - 1))
        if LEAST_BACKGROUND <= other <= MOST_BACKGROUND:
            gain = problem.all_delivered * log((1 - other) / (1 - background))
            for path in range(len(totals)):
                gain += problem.lost[path] * log(_loss(totals[path], other) / _loss(totals[path], background))
            if _accept(heat * gain + problem.background_power * log(other / background)):
                background = other
    return background


@compiled
def _gain(problem: Problem, levels: Ints, totals: Floats, background: float, node: int, level: int) -> float:
    """Return how much the log likelihood would rise if the node took this level."""
    before = _log_delivered(problem, node, levels[node])
    before += _log_lost(problem, levels, totals, background, node, levels[node])
    return _log_delivered(problem, node, level) + _log_lost(problem, levels, totals, background, node, level) - before


@compiled
def _log_delivered(problem: Problem, node: int, level: int) -> float:
    """Return the node's factor in the log likelihood of the probes that got through."""
    return -problem.delivered[node] * problem.damping[level]


@compiled
def _log_lost(problem: Problem, levels: Ints, totals: Floats, background: float, node: int, level: int) -> float:
    """Return the log likelihood of the losses on the node's paths, if it took this level."""
    if level == DEAD:
        return 0.0
    change = problem.damping[level] - problem.damping[levels[node]]
    alone = log(background + (1 - background) * problem.rates[level])  # most paths hold no other fault
    total = 0.0
    for position in range(problem.node_starts[node], problem.node_starts[node + 1]):
        path = problem.paths[position]
        damping = totals[path] + change
        if damping == problem.damping[level]:
            total += problem.lost[path] * alone
        elif damping < DEAD_DAMPING:
            total += problem.lost[path] * log(_loss(damping, background))
    return total


@compiled
def _loss(damping: float, background: float) -> float:
    return background - (1 - background) * expm1(-damping)


@compiled
def _set(problem: Problem, levels: Ints, totals: Floats, node: int, level: int) -> None:
    if level != levels[node]:
        for position in range(problem.node_starts[node], problem.node_starts[node + 1]):
            totals[problem.paths[position]] += problem.damping[level] - problem.damping[levels[node]]
        levels[node] = level


@compiled
def _has_failed_twin(problem: Problem, levels: Ints, node: int) -> bool:
    """Return whether another node of its segment has failed. A segment's nodes are numbered together."""
    for direction in (-1, 1):
        other = node + direction
        while 0 <= other < len(levels) and problem.segment_of[other] == problem.segment_of[node]:
            if levels[other] != HEALTHY:
                return True
            other += direction
    return False


@compiled
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@compiled
def _accept(log_ratio: float) -> bool:
    return np.random.random() < exp(min(log_ratio, 0.0))
