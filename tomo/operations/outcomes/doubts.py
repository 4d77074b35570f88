"""What stands in the way of an all-clear for outcomes. `all_clear` has the rule, and this finds its facts."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise, takewhile

from tomo.files.writing import listed
from tomo.operations.all_clear import Doubt, fallen_silent, nothing_new, unknown_order
from tomo.operations.files.outcomes import DATED, Measurement, OutcomesFile
from tomo.operations.grouping import grouped
from tomo.operations.health import Rule

RARE = 100  # rows of a path: a clock is put back less often than this, and rows that are shuffled go back more often


def doubts_about(outcomes: OutcomesFile, rows: list[Measurement], rule: Rule, since: float | None) -> list[Doubt]:
    """Return the doubts, given all of the file's measurements in the order in which they are used."""
    doubts = [Doubt("skipped", f"{outcomes.table.text.file}: its last row is cut short")] if outcomes.was_cut else []
    doubts += _empty_at_the_end(outcomes, rows)
    if not rows:
        return [*doubts, Doubt("silent", "the file holds no outcome")]
    # Our own probing, whose log has routes, leaves paths out on purpose.
    ends, collected = outcomes.names.ends, [row for row in rows if not row.route]
    beats = [(ends[row.path][row.backwards], row.path, row.time or 0) for row in collected]
    silent = fallen_silent(beats, rows[0].time is not None and not outcomes.ambiguous_times(), each_path=True)
    return [*doubts, *_other_order(outcomes, rows, rule), *silent, *nothing_new("outcome", rows[-1].time or 0, since)]


def _empty_at_the_end(outcomes: OutcomesFile, rows: list[Measurement]) -> list[Doubt]:
    """Doubt the paths whose newest rows are empty, since some programs write nothing when no reply comes."""
    if not outcomes.blanks:
        return []
    everything = sorted(rows + outcomes.blanks, key=lambda row: row.line)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # the reading proper has given them
        everything = outcomes.in_time_order(everything)
    if not (empty := list(_first_unusual_blanks(everything))):
        return []
    place = f"{outcomes.table.text.file}, line {empty[0].line}"
    text = f"{place}: the newest row holds no outcome for {listed([row.path for row in empty], 3)}"
    return [Doubt("skipped", text, max(row.time or 0 for row in empty) or None)]


def _first_unusual_blanks(rows: list[Measurement]) -> Iterator[Measurement]:
    """Yield the row at which each path has been empty for longer than between its outcomes, and stays so."""
    for own in _by_way(rows):
        filled = [place for place, row in enumerate(own) if row.sent]
        if not filled and own[0].time is None:
            continue  # it is listed, and not yet probed
        # Where paths take turns in the columns of one table, each is empty while the others report.
        usual = min((later - earlier - 1 for earlier, later in pairwise(filled)), default=0)
        blanks = own[filled[-1] + 1 :] if filled else own
        if len(blanks) > usual:
            yield blanks[usual]


def _other_order(outcomes: OutcomesFile, rows: list[Measurement], rule: Rule) -> list[Doubt]:
    """Doubt the paths that work at the end in the order that is used, and fail in another that may be true."""

    def fails(row: Measurement) -> bool:
        return rule.is_failure(row.sent, row.lost)

    by_line = sorted(rows, key=lambda row: row.line)
    if numbers := outcomes.ambiguous_times():
        why = "the column 'time' may hold latencies or seconds; name it 'latency' or 'timestamp'"
        by_number = sorted(by_line, key=lambda row: numbers.get(row.line, 0))
        may_be_newest = [own[-1] for order in (by_line, by_number) for own in _by_way(order)]
    elif rows[0].time is not None:
        why = "a good row has a later time, but stands above; was the clock put back?"
        may_be_newest = [row for own in _set_back(_by_way(by_line)) for row in takewhile(fails, reversed(own))]
    elif _has_unread_times(outcomes):
        why, may_be_newest = "the order of the rows is unknown, since their times were not read", rows
    else:
        return []
    working = {own[-1].way for own in _by_way(rows) if not fails(own[-1])}
    failed = [row for row in may_be_newest if row.way in working and fails(row)]
    return unknown_order(sorted({row.path for row in failed}), why, min((row.time or 0 for row in failed), default=0))


def _by_way(rows: list[Measurement]) -> list[list[Measurement]]:
    return list(grouped((row.way, row) for row in rows).values())


def _set_back(histories: list[list[Measurement]]) -> list[list[Measurement]]:
    """Return the histories whose times mostly rise, but fall now and then. There are none if the newest is first."""
    steps = [[(later.time or 0) - (earlier.time or 0) for earlier, later in pairwise(own)] for own in histories]
    if max(chain(*steps), default=0) <= 0:
        return []
    falls = [sum(step < 0 for step in own) for own in steps]
    return [own for own, count in zip(histories, falls, strict=True) if 0 < count <= 1 + len(own) / RARE]


def _has_unread_times(outcomes: OutcomesFile) -> bool:
    """Whether there are times that were not used, and that do not simply rise from row to row."""
    cells = [" ".join(reversed(found)) for _, found in outcomes.table.columns(*outcomes.time_columns)]
    if not outcomes.time_columns:
        cells = [" ".join(filter(DATED.search, found)) for _, found in outcomes.table.rows]
    return cells != sorted(cells)
