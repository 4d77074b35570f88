"""The one detector for pings. It pools the evidence of all the paths that a cause would touch.

Each cause and level of loss has a score, as in Page's CUSUM: the log of how much likelier the latest rows are if that
cause drops that share. A score that falls to 0 starts afresh. `docs/command.md` has the steps in words.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tomo.inference.paths import Flags, Floats, Ints, Node
from tomo.inference.segments import DOUBT
from tomo.operations.health import NO_ROWS, Rule, Tally
from tomo.operations.outcomes.causes import Causes, fewest_that_cover

LEVELS = 5  # of loss, from the least that a fault drops
DEAD = 0.99  # the highest level
TO_OPEN = 10  # the log odds at which a cause is a fault; high, since every cause is tested at every row
TO_CLOSE = 7  # and at which it is over, for a fault on one way
PLACED = 0.95  # the probability that an alarm should have
PATIENCE = 6  # rows of each path, after which causes that are still not told apart are named together
RIVALS = 30  # the likeliest causes, among which a fault is placed
KEPT = 32  # the newest rows of each way, by which it is placed


@dataclass(eq=False)
class Fault:
    """Its likeliest `cause`, the `ways` that this touches, and their `tally` since it began."""

    cause: int
    nodes: tuple[Node, ...]
    probability: float  # that one of these has failed
    ways: Flags
    tally: Tally
    repair: float = 0  # the score for its being over
    recovery: Tally = NO_ROWS  # the rows that make up that score

    @property
    def loss(self) -> float:
        """The share that it is expected to drop."""
        return min(self.tally.loss, DEAD)


def log_ratio(sent: Floats, lost: Floats, loss: Floats, other_loss: Floats | float) -> Floats:
    """Return the log of how much likelier these counts are at one loss than at another."""
    return lost * np.log(loss / other_loss) + (sent - lost) * np.log((1 - loss) / (1 - other_loss))


class Detector:
    """Keeps the `faults` that go on, and one that is `pending`: sure to be there, but not yet placed.

    A way is one direction of a path, and is given by its number. Memory does not grow with the rows.
    """

    def __init__(self, causes: Causes, rule: Rule) -> None:
        self._causes, self._rule = causes, rule
        self._levels = np.geomspace(min(rule.least_loss, DEAD), DEAD, LEVELS)
        self._scores, self._starts = np.zeros((2, len(causes.nodes), LEVELS))
        self._kept = np.zeros((len(causes.on), KEPT, 3))  # each row's time, sent and lost
        self._counts = np.zeros(len(causes.on), int)
        self.seem_sound: Flags = np.zeros(0, bool)  # for each row of the last moment
        self.faults: list[Fault] = []
        self.pending: Fault | None = None

    def observe(self, now: float, ways: Ints, sent: Floats, lost: Floats) -> list[Fault]:
        """Take in the rows of one moment, one for each of some ways. Return the faults that they show to be over."""
        self._kept[ways, self._counts[ways] % KEPT] = np.c_[np.full(len(ways), now), sent, lost]
        self._counts[ways] += 1
        over = [fault for fault in self.faults if self._is_over(fault, ways, sent, lost)]
        self.faults = [fault for fault in self.faults if fault not in over]
        touched = np.unique(np.concatenate([self._causes.on[way] for way in ways]))
        self._starts[touched] = np.where(self._scores[touched] > 0, self._starts[touched], now)
        for way, steps in zip(ways, self._evidence(ways, sent, lost), strict=True):
            self._scores[self._causes.on[way]] += steps
        self._scores[touched] = np.maximum(self._scores[touched], 0)
        log_odds = self._log_odds(touched)
        if self.pending or log_odds.max() > TO_OPEN:
            self._open_faults()
        self.seem_sound = self._expected(ways, self.faults) == self._expected(ways, [])
        if log_odds.max() > TO_OPEN / 2:  # or a slow fault would be learnt as the background
            self.seem_sound &= ~self._causes.ways_of(touched[log_odds.argmax()])[ways]
        return over

    def _log_odds(self, causes: Ints | slice = slice(None)) -> Floats:
        """Return the log odds that each of these causes has begun to drop probes."""
        return self._scores[causes].max(axis=1) + np.log(self._causes.prior[causes])

    def counts_since(self, start: float) -> tuple[Floats, Floats, Floats]:
        """Return each way's rows, probes and losses from this time on, as far as they are kept."""
        times, sent, lost = self._kept.T
        recent = (times >= start) & (sent > 0)
        return recent.sum(axis=0), (sent * recent).sum(axis=0), (lost * recent).sum(axis=0)

    def _expected(self, ways: Ints, faults: Sequence[Fault]) -> Floats:
        """Return the loss that the background and these faults explain."""
        loss = np.full(len(ways), max(self._rule.background_loss, DOUBT))
        for fault in faults:
            loss = np.maximum(loss, fault.loss * fault.ways[ways])
        return loss

    def _evidence(self, ways: Ints, sent: Floats, lost: Floats) -> Floats:
        """Return what each row says for a new fault at each level: ways x levels."""
        expected = self._expected(ways, self.faults)[:, None]
        levels = np.minimum(1 - (1 - expected) * (1 - self._levels), np.maximum(expected, DEAD))
        return log_ratio(sent[:, None], lost[:, None], levels, expected)

    def _is_over(self, fault: Fault, ways: Ints, sent: Floats, lost: Floats) -> bool:
        without = self._expected(ways, [other for other in self.faults if other is not fault])
        loss = max(fault.loss, self._rule.background_loss + self._levels[0] * (1 - self._rule.background_loss))
        shown = fault.ways[ways] & (without <= loss)  # a worse fault hides it
        fault.repair = max(fault.repair + log_ratio(sent, lost, without, loss)[shown].sum(), 0)
        fault.recovery = fault.recovery.then(Tally(0, sent[shown].sum(), lost[shown].sum()))
        if not fault.repair:
            fault.tally, fault.recovery = fault.tally.then(fault.recovery), NO_ROWS
        return bool(fault.repair > TO_CLOSE + np.log(fault.ways.sum()))

    def _open_faults(self) -> None:
        """Open the likeliest fault, and then any other that the rest of the evidence calls for."""
        self.pending, everywhere, opened = None, np.arange(len(self._kept)), []
        while (log_odds := self._log_odds()).max() > TO_OPEN:
            rivals = np.argsort(-log_odds, kind="stable")[:RIVALS]
            rivals = rivals[self._scores[rivals].any(axis=1)]
            start = self._starts[rivals[0], self._scores[rivals[0]].argmax()]
            rows, sent, lost = self.counts_since(start)
            joint = self._causes.weigh(rivals, log_odds[rivals], self._evidence(everywhere, sent, lost))
            picked, probability = fewest_that_cover(joint, PLACED)
            cause, named = rivals[picked[0]], [self._causes.nodes[rival] for rival in rivals[picked]]
            ways = self._causes.ways_of(cause)
            if len(picked) > 1:  # the cause is a guess, so only the ways that showed the fault can end it
                ways &= sent > 0
            nodes = tuple(dict.fromkeys(node for group in named for node in group)) if all(named) else ()
            expected = np.where(ways & (sent > 0), self._expected(everywhere, self.faults), 1)
            shown = ways & (expected == expected.min())  # where other faults add least to its loss
            tally = Tally(start, sent[shown].sum(), lost[shown].sum())
            fault = Fault(cause, nodes, probability, ways, tally)
            if not self._rule.looks_lossy(fault.tally):  # real, but smaller than what is looked for
                self._scores[[cause, rivals[0]]] = 0
                continue
            if len(picked) > 1 and rows[ways & (sent > 0)].mean() < PATIENCE:
                self.pending = fault
                return
            self.faults = [*(other for other in self.faults if other.cause != cause), fault]
            # The causes that share its ways keep only the evidence that it leaves unexplained.
            sharing = self._causes.ways @ ways > 0
            left_over = self._causes.ways @ self._evidence(everywhere, sent, lost)
            self._scores[sharing], self._starts[sharing] = np.maximum(left_over[sharing], 0), start
            opened.append(cause)
            self._scores[opened] = 0
