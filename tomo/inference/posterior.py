"""What the probes make likely: Eq. 13 without its 2^|F| terms. `docs/method.md` explains the steps."""

import copy
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from itertools import chain

import numpy as np

from tomo.inference.evidence import Evidence, FailedSet
from tomo.inference.paths import Flags, Floats, Ints, PathTable
from tomo.inference.propagation import believed_hits
from tomo.inference.sweep import Sweep, plan_sweep

WORK_LIMIT = 100_000  # sweep states per component, summed over its layers
BATCH_CELLS = 200_000  # states x candidates in memory at once
FEW_SETS = 3  # a component with no more is quicker to solve for every path than to bound
ROUNDING = 1e-10  # keeps a bound a bound


class ApproximationWarning(UserWarning):
    """Probabilities are approximate, because the work limit was reached."""


_QUIET = ContextVar("quiet", default=False)


@contextmanager
def approximating_quietly() -> Iterator[None]:
    """Issue no `ApproximationWarning` from this thread. `warnings.catch_warnings` would change every thread's."""
    before = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(before)


def warn_of_approximation(message: str, stacklevel: int) -> None:
    """Issue an `ApproximationWarning`, unless the caller reports approximations in another way."""
    if not _QUIET.get():
        warnings.warn(message, ApproximationWarning, stacklevel=stacklevel + 1)


class Component:
    """Failed sets tied together by shared nodes, with the nodes that lie on the same sets merged into groups."""

    def __init__(self, sets: frozenset[FailedSet], work_limit: int) -> None:
        self.sets = sorted(map(sorted, sets))
        merged = _merge(self.sets) if len(sets) > 1 else {1: self.sets[0]}
        self.groups = list(merged)
        self.nodes: Ints = np.fromiter(chain(*merged.values()), np.intp)
        group_sizes = [len(nodes) for nodes in merged.values()]
        self.group_of: Ints = np.arange(len(merged)).repeat(group_sizes)
        self.plan = plan_sweep(self.groups, work_limit) if len(sets) > 1 else None
        self.exact = len(sets) == 1 or self.plan is not None
        self.width = max(end - first for _, first, end in self.plan.layers) if self.plan else 1


def _merge(sets: list[list[int]]) -> dict[int, list[int]]:
    """Map each mask of sets to the nodes that lie on exactly those."""
    lies_on: dict[int, int] = {}
    for number, nodes in enumerate(sets):
        for node in nodes:
            lies_on[node] = lies_on.get(node, 0) | 1 << number
    merged = defaultdict(list)
    for node, mask in lies_on.items():
        merged[mask].append(node)
    return merged


class Factor:
    """A component solved for one prior. It remembers its answer for each path."""

    def __init__(self, component: Component, table: PathTable, prior: Floats) -> None:
        self._component, self._table = component, table
        self.nodes = component.nodes
        risks = prior[self.nodes]
        self._log_works = np.log1p(-risks)
        self._log_spared = np.bincount(component.group_of, self._log_works).astype(float, copy=False)
        self._sweep = Sweep(component.plan, self._log_spared.tolist()) if component.plan else None
        self.costly = len(component.sets) > FEW_SETS and self._sweep is not None
        if component.exact:
            self._hit = np.array(self._sweep.hit if self._sweep else [1.0])  # a lone set is one group, and is hit
        else:
            self._hit = believed_hits(component.groups, self._log_spared)
        # The evidence speaks of whole groups, so it scales the risk of every node in a group alike.
        prior_hit = -np.expm1(self._log_spared)
        lift = self._hit / prior_hit
        self.marginals: Floats = risks * lift[component.group_of]

    @cached_property
    def _known(self) -> Floats:
        """Each path's answer: 1 if it avoids the component, and otherwise NaN until it is solved."""
        meets = self._table.crosses[self.nodes].any(axis=0)
        return np.where(meets, np.nan, 1.0)

    @cached_property
    def works_for_all(self) -> Floats:
        """`works` for every path, which is cheap unless the factor is `costly`."""
        return self.works(np.arange(len(self._table.names)))

    @cached_property
    def _ceilings(self) -> Floats:
        return self._known.copy()

    def ceiling(self, paths: Ints) -> Floats:
        """Return, for each path, an upper bound on `works` that takes no sweep."""
        missing = paths[np.isnan(self._ceilings[paths])]
        if len(missing):
            self._ceilings[missing] = self._bound(self._table.crosses[self.nodes].take(missing, axis=1))
        return self._ceilings[paths]

    def _bound(self, crosses: Flags) -> Floats:
        """Return each path's prior chance, times the least of some discounts.

        The path needs each of its nodes to work, and each failed set to be explained by a node that is not on it.
        """
        on_path = crosses.astype(float)
        prior_chance = np.exp(self._log_works @ on_path)

        innocence = (1 - self.marginals) / np.exp(self._log_works)  # P(works), after the evidence over before it
        order = np.argsort(innocence)
        least_innocent = order[crosses[order].argmax(axis=0)]

        sets = self._component.sets
        in_set = np.zeros((len(sets), len(self._table.nodes)), bool)
        in_set[np.arange(len(sets)).repeat([len(nodes) for nodes in sets]), list(chain(*sets))] = True
        blame = in_set[:, self.nodes] * self.marginals  # sets x nodes
        blame_off_path = blame.sum(axis=1)[:, None] - blame @ on_path  # sets x paths

        discount = np.minimum(innocence[least_innocent], blame_off_path.min(axis=0)) + ROUNDING
        return discount * prior_chance

    def works(self, paths: Ints) -> Floats:
        """Return, for each path, P(its nodes in this component work | evidence)."""
        missing = paths[np.isnan(self._known[paths])]
        if len(missing):
            crosses = self._table.crosses[self.nodes].take(missing, axis=1)
            # Many paths meet the component in the same nodes, and share one answer.
            distinct, copies = _distinct_columns(crosses)
            size = 1 + BATCH_CELLS // max(len(self.nodes), self._component.width)
            batches = [distinct[start : start + size] for start in range(0, len(distinct), size)]
            answers = np.concatenate([self._solve(crosses[:, batch]) for batch in batches])
            self._known[missing] = answers[copies]
        return self._known[paths]

    def _solve(self, crosses: Flags) -> Floats:
        """Return `works` for each column of `crosses`. The arrays below are groups x paths."""
        group_starts = np.searchsorted(self._component.group_of, np.arange(len(self._log_spared)))
        log_spared = self._log_spared[:, None]
        log_rest_works = np.add.reduceat(~crosses * self._log_works[:, None], group_starts)
        own_nodes_work = np.exp(log_spared - log_rest_works)
        rest_hit, group_hit = -np.expm1(log_rest_works), -np.expm1(log_spared)
        survival = own_nodes_work * rest_hit / group_hit  # P(the path's own nodes work | the group is hit)
        if self._sweep:
            return self._sweep.all_work(survival)
        hit = self._hit[:, None]
        return (1 - hit + hit * survival).prod(axis=0)


def _distinct_columns(flags: Flags) -> tuple[Ints, Ints]:
    """Return one column of each kind, and each column's kind. Columns are compared as bytes, which is quickest."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=0).T)
    as_bytes = packed.view(f"S{packed.shape[1]}").ravel()
    _, firsts, kinds = np.unique(as_bytes, return_index=True, return_inverse=True)
    return firsts, kinds


class Posterior:
    """The distribution of node states, given the evidence at one moment."""

    def __init__(self, evidence: Evidence, prior: Floats, factors: list[Factor]) -> None:
        self._factors, self._costly = factors, [factor for factor in factors if factor.costly]
        self._incidence = evidence.table.incidence
        self.marginals: Floats = np.where(evidence.uncleared, prior, 0.0)
        self.marginals[evidence.broken] = 1.0
        for factor in factors:
            self.marginals[factor.nodes] = factor.marginals
        np.minimum(self.marginals, 1.0, out=self.marginals)  # rounding may have gone past it

    @cached_property
    def _cheap_part(self) -> Floats:
        """For each path, the chance that its nodes outside the costly components work."""
        with np.errstate(divide="ignore"):
            log_works = np.log1p(-self.marginals)
        for factor in self._factors:
            log_works[factor.nodes] = 0.0
        chances = np.exp(self._incidence @ log_works)
        for factor in self._factors:
            if not factor.costly:
                chances *= factor.works_for_all
        return chances

    def works(self, paths: Ints) -> Floats:
        """Return P(path works | evidence) for the given paths."""
        chances = self._cheap_part[paths]
        for factor in self._costly:
            chances *= factor.works(paths)
        return chances

    def ceiling(self, paths: Ints | None = None) -> Floats:
        """Return an upper bound on `works` at a fraction of the cost, for the given paths or else for all."""
        paths = np.arange(self._incidence.shape[0]) if paths is None else paths
        bound = self._cheap_part[paths]
        for factor in self._costly:
            bound *= factor.ceiling(paths)
        return bound


class Inference:
    """Makes posteriors as the evidence changes, solving again only the components that changed."""

    def __init__(self, evidence: Evidence, work_limit: int = WORK_LIMIT) -> None:
        self._evidence, self._work_limit = evidence, work_limit
        self._components: dict[frozenset[FailedSet], Component] = {}
        self._factors: dict[Component, Factor] = {}
        self._prior: Floats = np.empty(0)
        self.exact = True  # until some posterior needs the approximation

    def following(self, evidence: Evidence) -> "Inference":
        """Return an inference for other evidence, which starts with the components solved here."""
        twin = copy.copy(self)
        twin._evidence = evidence
        return twin

    def posterior(self, prior: Floats) -> Posterior:
        """Return the posterior for the evidence as it stands."""
        self._components = {
            sets: self._components.get(sets) or Component(sets, self._work_limit)
            for sets in split(self._evidence.failed_sets)
        }
        solved = self._factors if np.array_equal(prior, self._prior) else {}
        self._prior = prior
        self._factors = {
            component: solved.get(component) or Factor(component, self._evidence.table, prior)
            for component in self._components.values()
        }
        if self.exact and not all(component.exact for component in self._factors):
            self.exact = False
            warn_of_approximation(
                f"the failed paths overlap too much for exact inference within {self._work_limit:,} states, so "
                "probabilities are approximate; the nodes reported as working or broken are still certain",
                stacklevel=2,
            )
        return Posterior(self._evidence, prior, list(self._factors.values()))


def split(failed_sets: list[FailedSet]) -> list[frozenset[FailedSet]]:
    """Gather the sets of two or more nodes into components that share no node."""
    components: list[tuple[frozenset[int], list[FailedSet]]] = []
    for failed in failed_sets:
        if len(failed) > 1:
            nodes, sets, apart = failed, [failed], []
            for their_nodes, their_sets in components:
                if failed.isdisjoint(their_nodes):
                    apart.append((their_nodes, their_sets))
                else:
                    nodes |= their_nodes
                    sets += their_sets
            components = [*apart, (nodes, sets)]
    return [frozenset(sets) for _, sets in components]
