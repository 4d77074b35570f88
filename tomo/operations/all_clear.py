"""The all-clear, which must be earned.

It is given only when nothing fails and nothing is in doubt. There is a doubt when

- something was skipped or could not start, and the path has not been seen to work since;
- the order of the evidence is unknown, and another order would change the answer;
- a source or a path has fallen silent, by its own period, while others go on.
"""

from bisect import bisect
from collections.abc import Iterator, Sequence
from math import inf, isclose
from statistics import median, median_low
from typing import Literal, NamedTuple

import numpy as np

from tomo.files.writing import listed
from tomo.operations.files.times import iso
from tomo.operations.grouping import grouped

BURST = 60  # seconds: reports of one path that come closer together than this belong to one round
LONGEST_BURST = 20  # reports: a pause that is rarer than one in so many is an interruption, and no habit
OVERDUE = 1.5  # periods: a source that takes its turn at another minute lags by one at most
BEHIND_PEERS = 0.9  # periods: of sources with one period, most are a whole one ahead of any that missed its turn
LONG_OVERDUE = 3  # times the longest pause, for one path, since single rows often go missing

Heartbeat = tuple[str, str, float]  # a source, a path that it measured, and when in Unix seconds if there are times


class Doubt(NamedTuple):
    """Something that stands in the way of an all-clear. The `text` says what, and where.

    `since` is when it became a doubt, in Unix seconds, where that is known.
    """

    kind: Literal["skipped", "could_not_start", "order", "silent"]
    text: str
    since: float | None = None


def unknown_order(failed: Sequence[str], why: str, since: float | None) -> list[Doubt]:
    """Doubt the paths that `failed` in evidence which may be the newest. With none, no order changes the answer."""
    text = f"{listed(failed, 3)} failed, and may still be failing: {why}"
    return [Doubt("order", text, since or None)] if failed else []


def nothing_new(what: str, newest: float, since: float | None) -> list[Doubt]:
    """Doubt evidence that is all older than `since`, as when its collector has died."""
    return [Doubt("silent", f"no {what} is as new as --since")] if since is not None and newest < since else []


def fallen_silent(beats: Sequence[Heartbeat], timed: bool, each_path: bool = False) -> Iterator[Doubt]:
    """Doubt each source that has missed its turn, and with `each_path` each such path. The beats come oldest first."""
    by_source = grouped((source, (path, when)) for source, path, when in (beats if timed else _in_turns(beats)))
    times = {source: grouped(own) for source, own in by_source.items()}
    moments = sorted(when for paths in times.values() for own in paths.values() for when in own)

    def overdue(name: str, last: float, patience: float) -> list[Doubt]:
        if moments[-1] <= last + patience:
            return []
        if not timed:
            return [Doubt("silent", f"{name} has fallen silent: the others go on after its last report")]
        text = f"{name} has fallen silent: it last reported at {iso(last)}, and others go on until {iso(moments[-1])}"
        return [Doubt("silent", text, moments[bisect(moments, last + patience)])]

    lasts = {source: max(own[-1] for own in paths.values()) for source, paths in times.items()}
    periods = {source: median_low(map(_period, paths.values())) for source, paths in times.items()}
    for source, paths in times.items():
        last, period = lasts[source], periods[source]
        peers = [lasts[other] for other in times if other != source and isclose(periods[other], period, rel_tol=0.25)]
        habitual = {path: own for path, own in paths.items() if len(own) > 2}  # one pause may be a probe sent again
        if peers and median(peers) - last > BEHIND_PEERS * period:
            yield from overdue(source, last, BEHIND_PEERS * period)
        elif habitual and (doubts := overdue(source, last, OVERDUE * period)):
            yield from doubts
        elif each_path and timed:
            for path, own in habitual.items():
                yield from overdue(path, own[-1], LONG_OVERDUE * max(_period(own), *np.diff(own)))


def _in_turns(beats: Sequence[Heartbeat]) -> list[Heartbeat]:
    """Stand in for times: a round begins when a path comes up again, and counts if most sources take part."""
    rounds: list[set[tuple[str, str]]] = [set()]
    for source, path, _ in beats:
        if (source, path) in rounds[-1]:
            rounds.append(set())
        rounds[-1].add((source, path))
    half = len({source for source, _, _ in beats}) / 2
    shared = [paths for paths in rounds if len({source for source, _ in paths}) > half]
    return [(*ends, BURST * number) for number, paths in enumerate(shared) for ends in sorted(paths)]


def _period(times: list[float]) -> float:
    """Return how often a path is measured. A few quick probes show no period."""
    between_rounds = [pause for pause in np.diff(times).tolist() if pause >= BURST]
    if len(times) > LONGEST_BURST * (len(between_rounds) + 1):
        return BURST
    return median_low(between_rounds) if between_rounds else inf
