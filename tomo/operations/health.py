"""The one rule: does this path fail now, and since when? `docs/command.md` states it in words.

Every command asks here, about outcomes and traces alike. The models only say where the fault is.
"""

from math import inf
from typing import NamedTuple

from tomo.inference.checks import check_share

LEAST_LOSS = 0.1
BACKGROUND_LOSS = 0.01
MEMORY = 100  # rounds, over which the background loss is learnt
TO_BEGIN = 0.001  # chance must explain a loss this rarely; small, since every path is tested at every row
TO_END = 0.01  # and its absence this rarely; ten clean probes then end a loss of 40%
TO_SHIFT = 1e-6  # one row starts a new tally of a loss that goes on; tiny, since that discards the evidence so far
OUTAGE = 3  # fewer probes lost in a row may be a link that flaps, so the next reply does not wipe them out


class Tally(NamedTuple):
    """A path's rows from `start` on, added up."""

    start: float = 0
    sent: int = 0
    lost: int = 0

    @property
    def loss(self) -> float:
        """The share that was lost."""
        return self.lost / max(self.sent, 1)

    def then(self, later: "Tally") -> "Tally":
        """Return this tally, lengthened by a later one."""
        start = later.start if later.sent and not self.sent else self.start
        return Tally(start, self.sent + later.sent, self.lost + later.lost)

    def chance_of_so_many(self, loss: float) -> float:
        """Return the chance that a path with this `loss` would lose as many of these probes, or more."""
        from scipy.special import betainc  # slow to import; unlike bdtr, it takes counts beyond 2**31

        return float(betainc(self.lost, self.sent - self.lost + 1, loss)) if self.lost else 1

    def chance_of_so_few(self, loss: float) -> float:
        """Return the chance that it would lose as few, or fewer."""
        return self._replace(lost=self.sent - self.lost).chance_of_so_many(1 - loss)


NO_ROWS = Tally()


class Rule:
    """The settings: the least loss that a fault causes, and what a sound path loses. None stands for the default.

    It can `learn` the second from the sound ones of so many `paths`. The more they are, the more luck it allows for.
    """

    def __init__(self, least_loss: float | None = None, background_loss: float | None = None, paths: int = 1) -> None:
        self.least_loss = check_share("least_loss", LEAST_LOSS if least_loss is None else least_loss, 1e-6, 1)
        if background_loss is None:  # whoever looks for a small loss has a network that loses far less
            self._bounds = min(BACKGROUND_LOSS, self.least_loss / 10), self.least_loss / 2
        else:
            self._bounds = (check_share("background_loss", background_loss, 0, 0.99),) * 2
        self.background_loss = self._bounds[0]
        self.seen_loss = 0.0  # on sound paths
        self.rarely = TO_BEGIN / paths
        self._fading = 1 - 1 / (MEMORY * paths)
        self._sent = self._lost = 0.0

    def learn(self, row: Tally) -> None:
        """Take in a row of a sound path."""
        self._sent, self._lost = self._sent * self._fading + row.sent, self._lost * self._fading + row.lost
        least, most = self._bounds
        self.seen_loss = min(self._lost / self._sent, most)
        self.background_loss = min(max(self._lost / (self._sent + 1 / BACKGROUND_LOSS), least), most)

    def looks_lossy(self, tally: Tally) -> bool:
        """Whether the loss is nearer to that of a fault than to the background."""
        return tally.loss >= self.background_loss + self.least_loss / 2

    def is_lossy(self, tally: Tally) -> bool:
        """Whether it is also more than bad luck."""
        return self.looks_lossy(tally) and tally.chance_of_so_many(self.background_loss) < self.rarely

    def is_failure(self, sent: int, lost: int) -> bool:
        """Whether one measurement would fail a path by itself."""
        return lost == sent or self.is_lossy(Tally(0, sent, lost))


class Health:
    """One path's state, from its rows in time order. If `pooled`, they all count together, whatever changes.

    >>> health = Health(Rule())
    >>> for minute, lost in enumerate([0, 0, 2, 2]):
    ...     health.add(sent=10, lost=lost, when=minute)
    ...     print(health.fails, health.since)
    False None
    False None
    False None
    True 2
    """

    def __init__(self, rule: Rule, pooled: bool = False) -> None:
        self._rule, self._pooled = rule, pooled
        # The rows since the last change fall into three tallies, oldest first.
        self._settled = NO_ROWS  # these agree with the present state
        self._contrary = NO_ROWS  # these speak against it, though not yet clearly
        self.silence = NO_ROWS  # and these lost every probe
        self._lossy_since: float | None = None
        self._first_loss: float | None = None
        self.repaired = -inf  # when a fault on it was found to be over; its own next reply then ends its loss

    @property
    def fails(self) -> bool:
        """Whether the path fails now."""
        return self.since is not None

    @property
    def clearly_fails(self) -> bool:
        """Whether it fails by more than a lost probe or two, which may be bad luck."""
        return self._lossy_since is not None or self._is_outage()

    @property
    def since(self) -> float | None:
        """The `when` of the row with which its failure began, or None if it works."""
        if self._lossy_since is not None:
            return self._lossy_since
        is_luck = self._rule.seen_loss**self.silence.sent >= self._rule.rarely
        return None if is_luck and not self._is_outage() else self.silence.start

    @property
    def present(self) -> Tally:
        """The rows that speak of the present: those since the last clear change, for better or worse."""
        return self.silence if self._is_outage() else self._settled.then(self._contrary).then(self.silence)

    def add(self, sent: int, lost: int, when: float) -> None:
        """Take in the next row. `when` is its time or its number, and is only handed back."""
        row = Tally(when, sent, lost)
        if lost and self._first_loss is None:
            self._first_loss = when
        if lost == sent:
            self.silence = self.silence.then(row)
        else:
            if not self._pooled and (self._is_outage() or self._settled.start < self.repaired):  # it starts afresh
                self._begin(Tally(when), lossy_since=None)
                self.silence = NO_ROWS
            row, self.silence = self.silence.then(row), NO_ROWS
            self._contrary = self._contrary.then(row)
            if not self._pooled:
                self._look_for_change(row)
        if self._pooled:
            self._lossy_since = self._first_loss if self._rule.is_lossy(self.present) else None

    def _is_outage(self) -> bool:
        """Whether the silence is too long to be part of the loss that the path had before it."""
        usual = self._rule.background_loss if self._lossy_since is None else self._settled.loss
        return not self._pooled and self.silence.sent >= OUTAGE and usual**self.silence.sent < self._rule.rarely

    def _look_for_change(self, row: Tally) -> None:
        was_lossy, looks_lossy = self._lossy_since is not None, self._rule.looks_lossy(self._contrary)
        if was_lossy and looks_lossy and self._is_another_level(row):
            self._begin(row, self._lossy_since)
        elif was_lossy == looks_lossy:
            self._begin(self._settled.then(self._contrary), self._lossy_since)
        elif self._rule.is_lossy(self._contrary):
            self._begin(self._contrary, lossy_since=self._contrary.start)
        elif was_lossy and self._contrary.chance_of_so_few(self._settled.loss) < TO_END:
            self._begin(self._contrary, lossy_since=None)

    def _is_another_level(self, row: Tally) -> bool:
        level = self._settled.loss
        if abs(row.loss - level) < self._rule.least_loss / 2:
            return False
        return min(row.chance_of_so_many(level), row.chance_of_so_few(level)) < TO_SHIFT

    def _begin(self, tally: Tally, lossy_since: float | None) -> None:
        self._settled, self._contrary, self._lossy_since = tally, NO_ROWS, lossy_since
