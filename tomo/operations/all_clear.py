"""The all-clear, which must be earned.

It is given only when nothing fails and nothing is in doubt. There is a doubt when

- something was skipped or could not start, and the path has not been seen to work since;
- the order of the evidence is unknown, and another order would change the answer;
- a source has fallen silent while the others go on.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from math import inf
from statistics import median, median_high, median_low
from typing import Literal, NamedTuple

from tomo.files.writing import listed
from tomo.operations.files.times import iso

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


class Heartbeat(NamedTuple):
    """That a `source` measured a `path`. `when` is in Unix seconds or, where there are no times, counts reports."""

    source: str
    path: Hashable
    when: float


def unknown_order(failed: Sequence[str], why: str) -> list[Doubt]:
    """Doubt the paths that `failed` in evidence which may be the newest. With none, no order changes the answer."""
    return [Doubt("order", f"{listed(failed, 3)} failed, and may still be failing: {why}")] if failed else []


def fallen_silent(reports: Sequence[Heartbeat], timed: bool) -> list[Doubt]:
    """Doubt each source that has missed its turn. The reports come oldest first."""
    by_source: dict[str, list[Heartbeat]] = defaultdict(list)
    for report in reports:
        by_source[report.source].append(report)
    if len(by_source) < 2:
        return []
    return list(_overdue(by_source, reports) if timed else _missing_at_the_end(by_source, reports))


def _overdue(by_source: dict[str, list[Heartbeat]], reports: Sequence[Heartbeat]) -> Iterator[Doubt]:
    everyones = _pauses(reports)
    if not everyones:  # one round, in which nobody goes on
        return
    last_times = sorted(own[-1].when for own in by_source.values())
    newest, most = last_times[-1], median(last_times[1:])
    for source, own in by_source.items():
        last, a_round = own[-1].when, _length_of_a_round(_pauses(own) or everyones)
        if newest - last > BEHIND_THE_NEWEST * a_round or most - last > BEHIND_MOST * a_round:
            limit = BEHIND_MOST if most - last > BEHIND_MOST * a_round else BEHIND_THE_NEWEST
            noticed = next(report.when for report in reports if report.when - last > limit * a_round)
            text = f"{source} has fallen silent: it last reported at {iso(last)}, and others go on until {iso(newest)}"
            yield Doubt("silent", text, noticed)


def _pauses(reports: Sequence[Heartbeat]) -> list[float]:
    """Return how long each path waited from one report to its next."""
    times = defaultdict(list)
    for source, path, when in reports:
        times[source, path].append(when)
    return [later - earlier for own in times.values() for earlier, later in pairwise(own)]


def _length_of_a_round(pauses: list[float]) -> float:
    between_rounds = [pause for pause in pauses if pause >= BURST]
    return median_low(between_rounds) if LONGEST_BURST * len(between_rounds) >= len(pauses) else BURST


def _missing_at_the_end(by_source: dict[str, list[Heartbeat]], reports: Sequence[Heartbeat]) -> Iterator[Doubt]:
    """Without times, doubt a source that has had fewer turns than most, all of whom have reported since its last."""
    turns = {source: max(Counter(report.path for report in own).values()) for source, own in by_source.items()}
    usual = median_high(turns.values())
    steady = [own for source, own in by_source.items() if turns[source] >= usual]
    first_round_over = _first_repeat(reports)
    if any(own[0].when > first_round_over for own in steady):
        return  # the sources take no turns: their logs stand one after another
    for source, own in by_source.items():
        has_fewer = own[0].when < first_round_over and turns[source] < usual
        if has_fewer and all(other[-1].when > own[-1].when for other in steady):
            yield Doubt("silent", f"{source} has fallen silent: the others go on after its last report")


def _first_repeat(reports: Sequence[Heartbeat]) -> float:
    """Return when a path is first measured for the second time."""
    measured = set()
    for source, path, when in reports:
        if (source, path) in measured:
            return when
        measured.add((source, path))
    return inf
