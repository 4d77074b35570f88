"""What the probes prove (Section III-A). Everything here is logic; no probability is involved."""

import copy
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from tomo.inference.paths import Flags, Ints, Name, PathTable, check_size

FailedSet: TypeAlias = frozenset[int]  # the uncleared nodes of a failed path


class Contradiction(ValueError):
    """No state of the nodes explains the observations. `paths` names the paths in conflict."""

    def __init__(self, message: str, paths: Iterable[Name] = ()) -> None:
        super().__init__(message)
        self.paths = tuple(paths)


class Evidence:
    """The outcomes so far, reduced to cleared nodes and minimal failed sets.

    >>> evidence = Evidence(PathTable({"long": [1, 2, 3], "short": [1, 2], "other": [3, 4]}))
    >>> evidence.observe(0, works=False)
    >>> evidence.observe(1, works=True)
    >>> [evidence.table.nodes[node] for node in evidence.broken]
    [3]
    >>> evidence.unsettled.tolist()
    [False, False, False]
    """

    def __init__(self, table: PathTable) -> None:
        check_size(*table.incidence.shape)
        self.table = table
        self._exposed: dict[FailedSet, Ints] = {}
        self.forget()

    def forget(self) -> None:
        """Drop every outcome."""
        self.outcomes: dict[int, bool] = {}
        self.cleared: frozenset[int] = frozenset()
        self.failed_sets: list[FailedSet] = []
        self.uncleared: Flags = np.ones(len(self.table.nodes), bool)
        self.remaining: Ints = self.table.lengths.copy()  # uncleared nodes on each path
        self.unsettled: Flags = np.ones(len(self.table.names), bool)
        self.unprobed: Flags = self.unsettled.copy()

    def copy(self) -> "Evidence":
        """Return the same evidence, free to go its own way."""
        twin = copy.copy(self)
        for name in ("outcomes", "uncleared", "remaining", "unsettled", "unprobed"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    @property
    def broken(self) -> list[int]:
        """The nodes that are alone in a failed set."""
        return [min(nodes) for nodes in self.failed_sets if len(nodes) == 1]

    def observe(self, path: int, works: bool) -> None:
        """Take in one outcome, or raise `Contradiction` and change nothing."""
        nodes = self.table.members[path] - self.cleared
        if self.unsettled[path]:
            if works:
                self._clear(nodes)
            else:
                self._add_failed_set(nodes)
        elif works == bool(nodes):  # a settled path works exactly if it has no uncleared node
            raise self._contradiction(path, works)
        self.outcomes[path] = works
        self.unprobed[path] = False

    def load(self, outcomes: Mapping[int, bool]) -> None:
        """Replace the evidence by outcomes that agree. Clearing all nodes in one go is quicker than observing."""
        self.forget()
        self.outcomes = {path: works for path, works in outcomes.items() if works}
        self._clear(frozenset().union(*(self.table.members[path] for path in self.outcomes)))
        for path, works in outcomes.items():
            if not works:
                self.observe(path, works)
        self.outcomes = dict(outcomes)
        self.unprobed[list(outcomes)] = False

    def newly_broken(self) -> Ints:
        """For each unsettled path, count the nodes it would expose as broken by working: F1 in Eq. 1."""
        n_paths, n_nodes = self.table.incidence.shape
        self._exposed = {
            nodes: self._exposed[nodes] if nodes in self._exposed else self._exposures(nodes)
            for nodes in self.failed_sets
            if len(nodes) > 1
        }
        if not self._exposed:
            return np.zeros(n_paths, np.intp)
        pairs = np.sort(np.concatenate(list(self._exposed.values())))
        distinct = np.concatenate([pairs[:1], pairs[1:][pairs[1:] != pairs[:-1]]])
        return np.bincount(distinct // n_nodes, minlength=n_paths)

    def _exposures(self, failed_set: FailedSet) -> Ints:
        """Encode each (path, node) where the path holds all of the set but that node."""
        nodes = np.array(sorted(failed_set))
        crosses = self.table.crosses[nodes]
        paths = np.flatnonzero(crosses.sum(axis=0, dtype=np.int32) == len(nodes) - 1)
        return paths * len(self.table.nodes) + nodes[crosses[:, paths].argmin(axis=0)]

    def _clear(self, nodes: frozenset[int]) -> None:
        rows = list(nodes)
        self.cleared |= nodes
        self.uncleared[rows] = False
        self.remaining -= self.table.crosses[rows].sum(axis=0, dtype=np.int32)
        self.unsettled &= self.remaining > 0
        pruned = [failed - nodes for failed in self.failed_sets if not failed.isdisjoint(nodes)]
        self.failed_sets = [failed for failed in self.failed_sets if failed.isdisjoint(nodes)]
        for failed in sorted(pruned, key=len):
            if not any(other <= failed for other in self.failed_sets):
                self._add_failed_set(failed)

    def _add_failed_set(self, nodes: FailedSet) -> None:
        self.failed_sets = [other for other in self.failed_sets if not nodes <= other] + [nodes]
        self.unsettled &= ~self.table.crosses[list(nodes)].all(axis=0)

    def _contradiction(self, path: int, works: bool) -> Contradiction:
        """Find a failed path, and working paths that cover it with none to spare."""
        members, names = self.table.members, self.table.names
        if path in self.outcomes:
            return Contradiction(f"path {names[path]!r} both worked and failed", [names[path]])
        cover = [other for other, worked in self.outcomes.items() if worked]
        failed = path
        if works:
            cover.append(path)
            cleared = self.cleared | members[path]
            failed = next(other for other, worked in self.outcomes.items() if not worked and members[other] <= cleared)
        cover = [other for other in cover if members[other] & members[failed]]
        for spare in list(cover):
            if not members[failed].difference(*(members[other] for other in cover if other != spare)):
                cover.remove(spare)
        working = [names[other] for other in cover]
        return Contradiction(
            f"path {names[failed]!r} failed, but each of its nodes is on a path that worked: "
            + ", ".join(map(repr, working)),
            [names[failed], *working],
        )
