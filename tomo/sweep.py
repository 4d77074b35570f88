"""Exact inference inside one component of failed sets, by a sweep over its groups of nodes.

A group is given as a bit mask of the failed sets that it lies on, and is *hit* if any of its nodes has failed.
The sweep visits the groups in turn. Its state is the mask of the sets that have begun and are still owed a failure.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from tomo.paths import Floats, Ints

__all__ = ["Plan", "Sweep", "bits", "plan_sweep"]


class Plan(NamedTuple):
    """The states of a sweep, in one layer per group.

    Each layer is (group, first state, end). A row of `moves` says where a state goes if the group is spared, and if it
    is hit, counting from the start of the next layer; -1 is the dead end, where a set has closed without a failure.
    """

    layers: list[tuple[int, int, int]]
    moves: Ints


def plan_sweep(groups: Sequence[int], work_limit: int) -> Plan | None:
    """Lay out the states of a sweep, or return None if there are more than `work_limit` in all."""
    ahead: dict[int, set[int]] = {}  # failed set -> its groups that the sweep has yet to visit
    for group, mask in enumerate(groups):
        for failed_set in bits(mask):
            ahead.setdefault(failed_set, set()).add(group)
    layers: list[tuple[int, int, int]] = []
    moves: list[int] = []
    states, running = [0], 0
    while ahead:
        # Finishing the running set that is nearest its end keeps few sets running at once.
        nearest = min(bits(running) if running else ahead, key=lambda failed_set: len(ahead[failed_set]))
        for group in sorted(ahead[nearest], key=lambda group: ((groups[group] & ~running).bit_count(), group)):
            mask, closing = groups[group], 0
            for failed_set in bits(mask):
                ahead[failed_set].remove(group)
                if not ahead[failed_set]:
                    del ahead[failed_set]
                    closing |= failed_set
            opening, running = mask & ~running, (running | mask) & ~closing
            # While a set is owed a failure, the sets that hold all its groups ahead need no tracking.
            implied = [
                (failed_set, others)
                for failed_set in bits(mask & running)
                if (others := reduce(and_, [groups[later] for later in ahead[failed_set]], running ^ failed_set))
            ]
            first = len(moves) // 2
            if first + len(states) > work_limit:
                return None
            layers.append((group, first, first + len(states)))
            following: dict[int, int] = {}
            for state in states:
                owed = state | opening
                if owed & closing:
                    moves.append(-1)
                else:
                    for failed_set, others in implied:
                        if owed & failed_set:
                            owed &= ~others
                    moves.append(following.setdefault(owed, len(following)))
                moves.append(following.setdefault(state & ~mask, len(following)))
            states = list(following)
    return Plan(layers, np.array(moves).reshape(-1, 2))


def bits(mask: int) -> Iterator[int]:
    """Yield each bit that is set, as a mask of its own."""
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


class Sweep:
    """The posterior over which groups are hit, as a Markov chain along the plan's layers.

    Parameters
    ----------
    log_spared : array
        For each group, the log of the prior probability that all its nodes work.
    """

    def __init__(self, plan: Plan, log_spared: Floats) -> None:
        self._plan = layers, moves = plan
        groups, firsts, ends = np.array(layers).T
        sizes = ends - firsts
        log_moves = np.array([log_spared, np.log(-np.expm1(log_spared))]).T[groups].repeat(sizes, axis=0)
        # Logs on the way back, and only probabilities afterwards, so that no prior is small enough to underflow.
        log_mass = np.zeros(len(moves) + 2)  # the last two are the end of the sweep and the dead end
        log_mass[-1] = -np.inf
        for _, first, end in reversed(layers):
            layer = log_moves[first:end]
            layer += log_mass[end:][moves[first:end]]
            np.logaddexp(layer[:, 0], layer[:, 1], out=log_mass[first:end])
        self._chances = np.exp(log_moves - log_mass[:-2, None])  # of each move, given its state and the evidence
        reached = np.zeros(len(log_mass))
        reached[0] = 1
        for _, first, end in layers[:-1]:
            flow = self._chances[first:end] * reached[first:end, None]
            np.add.at(reached[end:], moves[first:end].ravel(), flow.ravel())
        self.hit: Floats = np.empty(len(groups))
        self.hit[groups] = np.add.reduceat(reached[:-2] * self._chances[:, 1], firsts)

    def all_work(self, survival: Floats) -> Floats:
        """Return P(the candidate's nodes in this component work | evidence), for each column of `survival`.

        ``survival[group, candidate]`` is the chance that the candidate's nodes in the group work though it is hit.
        """
        layers, moves = self._plan
        value = np.ones((1, survival.shape[1]))
        for group, first, end in reversed(layers):
            branches = value[moves[first:end].T]  # a move to the dead end reads any row, and has chance 0
            branches *= self._chances[first:end].T[:, :, None]
            value = branches[1]
            value *= survival[group]
            value += branches[0]
        return value[0]
