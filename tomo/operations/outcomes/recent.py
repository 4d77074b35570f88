"""Which outcomes speak of the present. Pooled with a good day, half an hour's outage would pass for a little loss."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce

from tomo.files.writing import listed
from tomo.inference.paths import Node
from tomo.operations.files.outcomes import Measurement
from tomo.operations.health import NO_ROWS, TO_SHIFT, Health, Rule, Tally

BURSTY = 2  # outages of one path


def since_last_change(
    rows: Sequence[Measurement], paths: Mapping[str, Sequence[Node]], rule: Rule
) -> list[Measurement]:
    """Keep each path's rows since its last change, or since a neighbour's that it may share. They are in time order."""
    histories: dict[str, list[Tally]] = defaultdict(list)
    health: dict[str, Health] = defaultdict(lambda: Health(rule))
    for number, row in enumerate(rows):
        histories[row.path].append(Tally(number, row.sent, row.lost))
        health[row.path].add(row.sent, row.lost, number)
    if bursty := [name for name, own in health.items() if own.outages >= BURSTY]:
        message = "bursts do not fit the model, so a suspect may be sound, and one that flaps may be missed"
        warnings.warn(f"loss comes and goes on {listed(bursty, 3)}: {message}", stacklevel=2)
    changed = [name for name in health if health[name].spell.start > histories[name][0].start]
    changed.sort(key=lambda name: health[name].spell.start)
    # The newest change at each node, for the worse and for the better.
    changes = {(node, health[name].clearly_fails): health[name].spell for name in changed for node in paths[name]}
    starts = {}
    for name, own in health.items():
        nearby = {changes.get((node, not own.clearly_fails)) for node in paths[name]}
        shared = [change.start for change in nearby if change and _may_share(histories[name], own.spell, change)]
        starts[name] = max(shared, default=own.spell.start)
    return [row for number, row in enumerate(rows) if number >= starts[row.path]]


def _may_share(history: Sequence[Tally], own: Tally, change: Tally) -> bool:
    """Whether a path may have changed with its neighbour, and has too few rows, or too lucky ones, to show it."""
    since_change = _from(change.start, history)
    if abs(since_change.lost - since_change.sent * change.loss) > abs(since_change.lost - since_change.sent * own.loss):
        return False
    newest = _from(max(change.start, own.start), history)
    return min(newest.chance_of_so_few(change.loss), newest.chance_of_so_many(change.loss)) > TO_SHIFT


def _from(start: float, history: Sequence[Tally]) -> Tally:
    return reduce(Tally.then, (row for row in history if row.start >= start), NO_ROWS)
