"""Monitoring while nodes fail and recover: DPoPGreedy and DFaCeGreedy (Section V-C)."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tomo.inference.checks import Prior, check_count, check_outcome
from tomo.inference.evidence import Evidence
from tomo.inference.paths import Name, Node, Paths
from tomo.inference.posterior import WORK_LIMIT, Inference
from tomo.localizer import Localizer
from tomo.strategies.scoring import Knowledge, Scorer


class Change(NamedTuple):
    """A node went from one of "working", "broken" and "unknown" to another, at the observation numbered `step`."""

    step: int
    node: Node
    before: str
    after: str


class SlidingWindowMonitor(Localizer):
    """A `Localizer` that trusts only the longest consistent run of its newest `window` observations.

    Parameters
    ----------
    paths, strategy, prior, epsilon, work_limit, seed
        As for `Localizer`.
    window : int
        How many of the newest outcomes to keep.

    Attributes
    ----------
    dropped : int
        How many unexpired observations the last one contradicted or outdated.

    Examples
    --------
    >>> monitor = SlidingWindowMonitor({"m": ["a"]}, window=3)
    >>> monitor.observe("m", works=True)
    [Change(step=1, node='a', before='unknown', after='working')]
    >>> monitor.observe(monitor.next_probe(), works=False)
    [Change(step=2, node='a', before='working', after='broken')]
    >>> monitor.observations, monitor.dropped
    ([('m', False)], 1)
    """

    def __init__(
        self,
        paths: Paths,
        strategy: str | Scorer = "pop",
        prior: Prior = 0.1,
        *,
        window: int,
        epsilon: float = 0.05,
        work_limit: int = WORK_LIMIT,
        seed: int = 0,
    ) -> None:
        super().__init__(paths, strategy, prior, epsilon=epsilon, work_limit=work_limit, seed=seed)
        self._window: deque[tuple[int, bool]] = deque(maxlen=check_count("window", window, least=1))
        self._last_probed = np.zeros(len(self._table.names), int)
        evidence = Evidence(self._table)
        self._after_expiry = replace(self._known, evidence=evidence, inference=Inference(evidence, work_limit), memo={})
        self.dropped = 0

    @property
    def observations(self) -> list[tuple[Name, bool]]:
        """The window: (path, works), oldest first."""
        return [(self._table.names[path], works) for path, works in self._window]

    @property
    def exact(self) -> bool:
        """False once any posterior has been approximated."""
        return super().exact and self._after_expiry.inference.exact

    def next_probes(self, count: int) -> list[Name]:
        """Return up to `count` paths to probe at the same time: the strategy's, and then those unprobed longest."""
        batch = super().next_probes(count)
        for path in np.argsort(self._last_probed, kind="stable") if len(batch) < count else []:
            if len(batch) == count:
                break
            if self._table.probeable[path] and self._table.names[path] not in batch:
                batch.append(self._table.names[path])
        return batch

    def observe_all(self, outcomes: Iterable[tuple[Name, bool]]) -> None:
        """Take in many outcomes quickly, without reporting their changes. Only the last two need inference."""
        numbered = [(self._table.number(name), check_outcome(name, works)) for name, works in outcomes]
        for position, (path, works) in enumerate(numbered, start=1):
            self._append(path, works)
            if position >= len(numbered) - 1:  # the last but one too, so that `dropped` is right
                self._reload()

    def observe(self, name: Name, works: bool) -> list[Change]:  # type: ignore[override]
        """Take in an outcome, drop what it contradicts or expires, and return the changes of node state."""
        path, works = self._table.number(name), check_outcome(name, works)
        before = self._states()
        nothing_expires = len(self._window) != self._window.maxlen
        self._append(path, works)
        if nothing_expires and self._agree(list(self._window)):
            self._evidence.observe(path, works)  # far quicker than loading the window again
            self.dropped = 0
        else:
            self._reload()
        after = self._states()
        return [
            Change(self._known.step, self._table.nodes[node], before.get(node, "unknown"), after.get(node, "unknown"))
            for node in sorted({node for node, _ in before.items() ^ after.items()})
        ]

    def _append(self, path: int, works: bool) -> None:
        self._known.step += 1
        self._last_probed[path] = self._known.step
        self._window.append((path, works))

    def _reload(self) -> None:
        window, self.dropped = list(self._window), 0
        if not self._agree(window):
            self.dropped = bisect_left(range(len(window)), True, key=lambda start: self._agree(window[start:]))
        for _ in range(self.dropped):
            self._window.popleft()
        self._evidence.load(dict(self._window))

    def _agree(self, observations: list[tuple[int, bool]]) -> bool:
        """Return whether each failed path has a node that no working path clears."""
        members = self._table.members
        cleared = frozenset().union(*(members[path] for path, works in observations if works))
        return not any(members[path] <= cleared for path, works in observations if not works)

    def _knowledge(self) -> Knowledge:
        if len(self._window) != self._window.maxlen:
            return self._known
        # As in the paper, the oldest observation leaves before the probe that replaces it is chosen.
        self._after_expiry.evidence.load(dict(list(self._window)[1:]))
        self._after_expiry.step = self._known.step
        return self._after_expiry

    def _states(self) -> dict[int, str]:
        return dict.fromkeys(self._evidence.cleared, "working") | dict.fromkeys(self._evidence.broken, "broken")
