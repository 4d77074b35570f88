"""Which outcomes speak of the present. Pooled with a good day, half an hour's outage would pass for a little loss."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import groupby
from math import log
from typing import NamedTuple

from scipy.special import bdtrc

from tomo.files.writing import listed
from tomo.inference.paths import Node
from tomo.operations.files.outcomes import Measurement

LEVELS = (0.002, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 0.998)  # of loss
CLEAR = 10  # the log-likelihood that a change must gain: two lost pings on a clean path, three at 1% loss
FULL_ROW = 100  # a row weighs as this many probes at most, or the least drift would be a clear change
RARE = 1e-4  # for a last row to fail; small, since every path has one
USUAL = 0.05  # lone losses that are at least this likely raise no alarm
BURSTY = 4  # this many changes are two spells of loss


class Stretch(NamedTuple):
    """A path's rows from number `start` on, at one level of `loss`. `score` is the fit of its whole history."""

    score: float
    start: int
    loss: float
    loss_before: float
    changes: int


def is_down(row: Measurement, background: float, chance: float) -> bool:
    """Whether most of a row was lost, or so much that the `background` loss would do that with under this `chance`.

    >>> [is_down(Measurement("m", 100, lost), 0.01, 0.01) for lost in (3, 40)]
    [False, True]
    """
    # A huge count would otherwise condemn a path for being slightly worse than the background.
    well_above = row.lost > 2 * background * row.sent
    return not row.works or (well_above and bool(bdtrc(row.lost - 1, row.sent, background) < chance))


def failing_paths(rows: Sequence[Measurement], background: float) -> list[str]:
    """Return the paths whose last row is down. If those are as few lone pings as are usually lost, only warn."""
    last = {row.path: row for row in rows}
    failing = [name for name, row in last.items() if is_down(row, background, RARE)]
    earlier = [row for row in rows if row is not last[row.path]]
    worked_before = {row.path: row.works for row in earlier}
    if failing and all(last[name].sent == 1 and worked_before.get(name) for name in failing):
        usual_loss = min(background, sum(not row.works for row in earlier) / len(earlier))
        if bdtrc(len(failing) - 1, len(last), usual_loss) >= USUAL:
            warnings.warn(f"the last probe of {listed(failing)} was lost, as background loss may explain", stacklevel=2)
            return []
    return failing


def since_last_change(rows: Sequence[Measurement], paths: Mapping[str, Sequence[Node]]) -> list[Measurement]:
    """Keep each path's rows since its loss last changed clearly. The rows are in time order."""
    histories: dict[str, dict[int, Measurement]] = {}
    for number, row in enumerate(rows):
        histories.setdefault(row.path, {})[number] = row
    stretches = {name: _last_stretch(history) for name, history in histories.items()}
    if bursty := [name for name, stretch in stretches.items() if stretch.changes >= BURSTY]:
        message = "bursts do not fit the model, so a suspect may be sound, and one that flaps may be missed"
        warnings.warn(f"loss comes and goes on {listed(bursty, 3)}: {message}", stacklevel=2)
    oldest_first = sorted(stretches, key=lambda name: stretches[name].start)
    last_change_at = {node: stretches[name] for name in oldest_first for node in paths[name]}
    starts = {}
    for name, own in stretches.items():
        nearby = {last_change_at[node] for node in paths[name]}
        shared = [change.start for change in nearby if _may_share(histories[name], own, change)]
        starts[name] = max(shared, default=own.start)
    return [row for number, row in enumerate(rows) if number >= starts[row.path]]


def _last_stretch(history: Mapping[int, Measurement]) -> Stretch:
    """Find the likeliest sequence of levels, as Viterbi's algorithm does, and return its end."""
    stretches = [Stretch(0, 0, loss, loss, 0) for loss in LEVELS]
    for share, group in groupby(history, key=lambda number: history[number].lost / history[number].sent):
        numbers, best = list(group), max(stretches)
        weight = sum(min(history[number].sent, FULL_ROW) for number in numbers)
        for level, (score, start, loss, loss_before, changes) in enumerate(stretches):
            if score < best.score - CLEAR:
                score, start, loss_before, changes = best.score - CLEAR, numbers[0], best.loss, best.changes + 1
            score += weight * (share * log(loss) + (1 - share) * log(1 - loss))
            stretches[level] = Stretch(score, start, loss, loss_before, changes)
    return max(stretches)


def _may_share(history: Mapping[int, Measurement], own: Stretch, change: Stretch) -> bool:
    """Whether a path may have changed when its neighbour did, and has been probed too little since to show it."""
    if change.start <= own.start or abs(own.loss - change.loss) <= abs(own.loss - change.loss_before):
        return False
    later = [row for number, row in history.items() if number >= change.start]
    lost, sent = sum(row.lost for row in later), sum(row.sent for row in later)
    return abs(lost - sent * change.loss) <= abs(lost - sent * own.loss)
