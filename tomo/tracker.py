"""Following failures over time, from noisy probes: a Bayesian filter in place of the paper's window."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from tomo.dynamic import Change
from tomo.inference.checks import Prior, check_count, check_outcome, check_share, prior_per_node
from tomo.inference.mixture import ROUGH_PARTICLES, Mixture
from tomo.inference.paths import Floats, Ints, Name, Node, Paths, PathTable
from tomo.inference.segments import DOUBT, Answers
from tomo.strategies.information import mutual_information
from tomo.strategies.scoring import first_best

WORTH_REPORTING = 0.95  # down is reported above this and up below 1 - this; the gap between them prevents flapping


class SegmentChange(Change):
    """A `Change` of a whole segment, whose likeliest member is `node`. `probability` is that of its new state.

    It unpacks and compares as a `Change` does, by its first four fields.
    """

    nodes: tuple[Node, ...]
    time: float
    probability: float

    def __new__(
        cls,
        step: int,
        node: Node,
        before: str,
        after: str,
        nodes: tuple[Node, ...] = (),
        time: float | None = None,
        probability: float = 1,
    ) -> Self:
        """By default the segment is `node` alone, and the time is the `step`."""
        change = super().__new__(cls, step, node, before, after)
        change.nodes = nodes or (node,)
        change.time = step if time is None else time
        change.probability = probability
        return change

    @classmethod
    def of(cls, nodes: Iterable[Node], after: str, time: float, probability: float = 1) -> Self:
        """Make a change that no tracker found, and that so has no step. The likeliest of the `nodes` comes first."""
        nodes = tuple(nodes)
        before = {"broken": "working", "working": "broken"}.get(after, "unknown")
        return cls(0, nodes[0], before, after, nodes, time, probability)

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)

    def _replace(self, **fields: Any) -> Self:
        return type(self)(**self._asdict() | fields)

    __replace__ = _replace  # for `copy.replace`


class Tracker(Answers):
    """Keep each node's probability of being down, as outcomes come in at any times.

    A node is down a share p = `prior` of the time, for `repair_time` on average. So after a time t without news, its
    probability P becomes p + (P - p) exp(-t / (`repair_time` (1 - p))). Memory does not grow with history.

    Parameters
    ----------
    paths, prior
        As for `Localizer`.
    repair_time : float
        The mean length of a failure, in the unit of the outcomes' times.
    background_loss, miss : float
        The chance that a probe of a sound path fails, and that one of a broken path works.
    seed : int
        Of the filter.

    Examples
    --------
    >>> tracker = Tracker({"m1": ["a", "b"], "m2": ["b"]})
    >>> tracker.observe("m2", works=True), tracker.observe("m1", works=False)
    ([], [])
    >>> tracker.observe("m2", works=True) + tracker.observe("m1", works=False)
    [SegmentChange(step=4, node='a', before='working', after='broken')]
    """

    def __init__(
        self,
        paths: Paths,
        prior: Prior = 0.1,
        *,
        repair_time: float = 80,
        background_loss: float = 0.01,
        miss: float = 0.01,
        seed: int = 0,
    ) -> None:
        self._table = table = PathTable.of(paths)
        risks = prior_per_node(prior, table.nodes)
        memory_time = check_share("repair_time", repair_time, 1e-9, 1e18) * (1 - risks)
        self._lost_if_sound = max(check_share("background_loss", background_loss, 0, 0.49), DOUBT)
        self._lost_if_faulty = 1 - max(check_share("miss", miss, 0, 0.49), DOUBT)
        self._belief = Mixture(risks, memory_time, check_count("seed", seed))
        count = len(table.nodes)
        self._segments = csr_array((np.ones(count), (table.segment_of, np.arange(count))))
        self._reported_down = np.zeros(len(table.segments), bool)
        self._step = 0
        self.time: float | None = None  # of the last observation
        self.horizon = float((memory_time * np.log(100 / risks)).max())  # certainty fades to within 1% of the prior

    def observe(self, name: Name, works: bool, time: float | None = None) -> list[SegmentChange]:
        """Take in an outcome, by default one unit of time after the last. Return the segments that changed state.

        Every segment counts as working at first.
        """
        path, works = self._table.number(name), check_outcome(name, works)
        now = (self.time or 0) + 1 if time is None else check_share("time", time, -1e18, 1e18)
        if self.time is not None and now < self.time:
            raise ValueError(f"the time {now} is before the last one, {self.time}; give outcomes in time order")
        self.time, self._belief.time, self._step = now, now, self._step + 1
        moved, rises = self._update(self._belief, path, works)
        segments = self._table.segment_of[moved]
        # Only evidence reports a change: neither time nor the prior alone does.
        changing = np.unique(segments[np.where(self._reported_down[segments], rises < 0, rises > 0)])
        return [change for segment in changing.tolist() if (change := self._change(segment, now))]

    def next_probe(self) -> Name:
        """Return the path whose outcome is expected to tell most."""
        return self.next_probes(1)[0]

    def next_probes(self, count: int) -> list[Name]:
        """Return up to `count` different paths to probe at the same time."""
        left = self._table.probeable.copy()
        count = min(check_count("count", count, least=1), left.sum())
        belief = self._belief if count == 1 else copy.deepcopy(self._belief)
        batch: list[int] = []
        while len(batch) < count:
            if batch:
                self._update(belief, batch[-1], works=True)  # so that the next probe asks about other nodes
            faulty = belief.any_down(self._table.incidence, ROUGH_PARTICLES)
            bits = mutual_information(faulty, self._lost_if_faulty, self._lost_if_sound)
            batch.append(first_best(np.where(left, bits, -1)))
            left[batch[-1]] = False
        return [self._table.names[path] for path in batch]

    def _update(self, belief: Mixture, path: int, works: bool) -> tuple[Ints, Floats]:
        lost = self._lost_if_sound, self._lost_if_faulty
        if_sound, if_faulty = (1 - chance if works else chance for chance in lost)
        return belief.update(_row(self._table.incidence, path), if_sound, if_faulty)

    def _change(self, segment: int, time: float) -> SegmentChange | None:
        members, was_down = _row(self._segments, segment), self._reported_down[segment]
        means = self._belief.means(members)
        if not was_down and means.sum() < WORTH_REPORTING:  # a bound that spares most segments the particles
            return None
        up = self._belief.all_up(members)
        probability = min(up if was_down else 1 - up, 1 - DOUBT)
        if probability < WORTH_REPORTING:
            return None
        self._reported_down[segment] = not was_down
        likeliest = self._table.nodes[members[first_best(means)]]
        states = ("broken", "working") if was_down else ("working", "broken")
        return SegmentChange(self._step, likeliest, *states, self._table.segments[segment], time, probability)

    def _node_chances(self) -> Floats:
        return self._belief.means()

    def _segment_chances(self) -> Floats:
        return self._belief.any_down(self._segments)


def _row(groups: csr_array, number: int) -> Ints:
    return groups.indices[groups.indptr[number] : groups.indptr[number + 1]]
