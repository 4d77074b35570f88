"""The all-clear, which must be earned.

It is given only when nothing fails and nothing is in doubt. There is a doubt when

- something was skipped or could not start, and the path has not been seen to work since;
- the order of the evidence is unknown, and another order would change the answer;
- a source has fallen silent while the others go on.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from statistics import median, median_low
from typing import Any, Literal, NamedTuple

from tomo.files.writing import listed, printable
from tomo.operations.files.times import iso

MOST_LINES = 10
BURST = 60  # seconds: reports of one path that come closer together than this belong to one round
LONGEST_BURST = 20  # reports: a pause that is rarer than one in so many is an interruption, and no habit
BEHIND_THE_NEWEST = 1.5  # rounds: a source that takes its turn at another minute lags by one at most
BEHIND_MOST = 0.9  # rounds: where sources report together, most are a whole round ahead of one that missed it


class Doubt(NamedTuple):
    """Something that stands in the way of an all-clear. The `text` says what, and where.

    `since` is when it became a doubt, in Unix seconds, where that is known.
    """

    kind: Literal["skipped", "could_not_start", "order", "silent"]
    text: str
    since: float | None = None


class Verdict(NamedTuple):
    """Whether all is clear. `wrong` is whether anything fails now or is suspected."""

    wrong: bool
    doubts: Sequence[Doubt] = ()

    @property
    def all_clear(self) -> bool:
        """Whether the words may say "none", and `--exit-code` may give 0."""
        return not self.wrong and not self.doubts

    def none(self, words: str = "none") -> str:
        """Return what stands after "Suspects:" when there is none to name: these `words`, if they are earned."""
        if self.all_clear:
            return words
        return "cannot tell yet" if self.wrong else "cannot tell, since the evidence is in doubt"

    def lines(self) -> list[str]:
        """Say what is in doubt, if anything is."""
        lines = [f"  {printable(doubt.text)}" for doubt in self.doubts[:MOST_LINES]]
        if len(self.doubts) > MOST_LINES:
            lines.append(f"  and {len(self.doubts) - MOST_LINES:,} more")
        return ["In doubt:", *lines] if lines else []

    def as_json(self) -> dict[str, Any]:
        """Return the keys that every answer in JSON has."""
        return {"all_clear": self.all_clear, "doubts": [doubt._asdict() for doubt in self.doubts]}


class Report(NamedTuple):
    """That a `source` measured a `path`. `when` is in Unix seconds or, where there are no times, counts reports."""

    source: str
    path: Hashable
    when: float


def unknown_order(failed: Sequence[str], why: str) -> list[Doubt]:
    """Doubt the paths that `failed` in evidence which may be the newest. With none, no order changes the answer."""
    return [Doubt("order", f"{listed(failed, 3)} failed, and may still be failing: {why}")] if failed else []


def fallen_silent(reports: Iterable[Report], timed: bool) -> list[Doubt]:
    """Doubt each source that has missed its turn. The reports come oldest first."""
    by_source: dict[str, list[Report]] = defaultdict(list)
    for report in reports:
        by_source[report.source].append(report)
    if len(by_source) < 2:
        return []
    pauses = {source: _pauses(own) for source, own in by_source.items()}
    everyones = [pause for own in pauses.values() for pause in own]
    if not everyones:  # one round, in which nobody goes on
        return []
    last = {source: own[-1].when for source, own in by_source.items()}
    newest, most = max(last.values()), median(sorted(last.values())[1:])
    tell: Callable[[float], str] = iso if timed else "number {:,.0f}".format
    doubts = []
    for source, own in by_source.items():
        if not timed and not _took_turns(own, by_source):
            continue
        a_round = _usual(pauses[source] or everyones, BURST if timed else 2)
        if newest - last[source] > BEHIND_THE_NEWEST * a_round or most - last[source] > BEHIND_MOST * a_round:
            times = f"its last report is {tell(last[source])}, and others go on until {tell(newest)}"
            doubts.append(Doubt("silent", f"{source} has fallen silent: {times}"))
    return doubts


def _pauses(reports: list[Report]) -> list[float]:
    """Return how long each path waited from one report to its next."""
    times = defaultdict(list)
    for report in reports:
        times[report.path].append(report.when)
    return [later - earlier for own in times.values() for earlier, later in pairwise(own)]


def _usual(pauses: list[float], shortest: float) -> float:
    """Return how long a round takes."""
    between_rounds = [pause for pause in pauses if pause >= shortest]
    return median_low(between_rounds) if LONGEST_BURST * len(between_rounds) >= len(pauses) else shortest


def _took_turns(own: list[Report], by_source: dict[str, list[Report]]) -> bool:
    """Whether another source began before this one ended. Logs with no times may just stand one after another."""
    return any(other is not own and other[0].when < own[-1].when < other[-1].when for other in by_source.values())
