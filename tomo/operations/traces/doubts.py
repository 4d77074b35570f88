"""What stands in the way of an all-clear for traces. `all_clear` has the rule, and this finds its facts."""

from collections.abc import Iterator
from itertools import chain, islice, takewhile

from tomo.operations.all_clear import Doubt, fallen_silent, unknown_order
from tomo.operations.formats.entries import Entry, Found, Skip
from tomo.operations.formats.hops import ONE_GO, Trace
from tomo.operations.formats.order import LogFile
from tomo.operations.grouping import grouped
from tomo.operations.health import Rule
from tomo.operations.traces.identity import Ends, TraceResult

Histories = dict[Ends, list[TraceResult]]


def doubts_about(results: list[TraceResult], skipped: list[Found], rule: Rule) -> list[Doubt]:
    """Return the doubts, given the traces that are used, and what was skipped."""
    histories = grouped((seen.pair, seen) for seen in results)
    reports = [(seen.source, str(seen.target), seen.when) for seen in results if seen.source]
    return [
        *_skipped_since(skipped, histories),
        *_unsure_arrivals(histories),
        *_failures_that_may_be_newest(histories, rule),
        *fallen_silent(reports, timed=results[0].trace.time is not None),
    ]


def _skipped_since(skipped: list[Found], histories: Histories) -> Iterator[Doubt]:
    """Doubt what was skipped, unless every pair that it may have been of was traced again afterwards."""
    kinds = ((found.file, found.entry.skipped, found.entry.trace.source, found.entry.trace.target) for found in skipped)
    alike = grouped(zip(kinds, skipped, strict=True))
    for (_, reason, *_), group in alike.items():
        group.sort(key=lambda found: found.entry.trace.time or 0)
        owners = _Owners(group[-1], histories)
        if reason and (open_ones := list(takewhile(owners.not_traced_since, reversed(group)))):
            newest, oldest = open_ones[0], open_ones[-1]
            text = f"{newest.place}: {reason.one}"
            text += f": {newest.entry.words!r:.120}" if newest.entry.words else ""
            text += f" ({len(open_ones):,} times)" if len(open_ones) > 1 else ""
            since = oldest.entry.trace.time or _noticed(oldest.file, histories)
            yield Doubt("could_not_start" if reason is Skip.COULD_NOT_START else "skipped", text, since)


def _noticed(file: LogFile, histories: Histories) -> float | None:
    """Return the time of the first trace since this file was written, which dates the news of it."""
    written = file.path.stat().st_mtime
    times = (seen.trace.time or 0 for seen in chain(*histories.values()))
    return min((time for time in times if time >= written), default=None)


class _Owners:
    """The pairs of which a skipped trace may have been. Its `neighbours` are those that have traces in its file."""

    def __init__(self, skipped: Found, histories: Histories) -> None:
        ends = skipped.entry.trace
        placed = [own for pair, own in histories.items() if all(pair)] or list(histories.values())
        possible = [own for own in placed if ends.source in (None, own[-1].source)]
        in_file = [own for own in possible if any(seen.found.file == skipped.file for seen in reversed(own))]
        self._neighbours = in_file or possible
        sources = {own[-1].source for own in self._neighbours}
        self._of_its_sources = [own for own in possible if own[-1].source in sources]
        self._with_its_target = [own for own in self._of_its_sources if _has_target(own[-1], ends)]

    def not_traced_since(self, skipped: Found) -> bool:
        """Whether the pair that it was of may have no newer trace."""
        if self._with_its_target:
            return not all(any(seen.found.follows(skipped) for seen in reversed(own)) for own in self._with_its_target)
        if not self._neighbours:
            return True
        if skipped.entry.trace.target is None and _all_traced(self._of_its_sources, skipped, times=1):
            return False
        # It may be of a pair that has no trace at all. Then a whole round without it shows that it is no longer run.
        return not _all_traced(self._neighbours, skipped, times=2)


def _all_traced(histories: list[list[TraceResult]], skipped: Found, times: int) -> bool:
    """Whether each pair was traced so many times after something was skipped, and not under the same date."""
    time = skipped.entry.trace.time
    for history in histories:
        later = (seen.found for seen in reversed(history) if seen.found.follows(skipped))
        in_later_rounds = (found for found in later if time is None or found.entry.trace.time != time)
        if len(list(islice(in_later_rounds, times))) < times:
            return False
    return True


def _has_target(seen: TraceResult, ends: Trace) -> bool:
    return not {seen.target, seen.trace.target_name}.isdisjoint({ends.target, ends.target_name} - {None})


def _unsure_arrivals(histories: Histories) -> Iterator[Doubt]:
    """Doubt a pair's newest trace if it ends at a host that may not be the target, as when a file is cut short."""
    for *earlier, seen in histories.values():
        trace = seen.trace
        if seen.broke or not seen.hops or trace.shows_target or trace.reached is False:
            continue
        if trace.target is None:
            unsure = not earlier and _stops_on_an_older_route(seen, histories)
        elif any(older.trace.shows_target for older in earlier):
            unsure = trace.ends_in_numbers or any(older.last_answer in older.trace.hosts for older in earlier)
        else:  # a target may answer from another interface, but then it does so every time
            ends_there = any(older.last_answer == seen.last_answer for older in earlier)
            unsure = trace.reached is None and trace.ends_in_numbers and not ends_there
        if unsure:
            text = f"{seen.found.place}: a trace ends at {seen.last_answer}, which may not be its target"
            yield Doubt("skipped", text, trace.time)


def _stops_on_an_older_route(report: TraceResult, histories: Histories) -> bool:
    """Whether a report that names no target ends at a hop of a pair that has not been traced in this round."""
    for *_, seen in histories.values():
        passes = seen.source == report.source and report.hops[-1] in seen.hops[:-1]
        least_wait = 0 if seen.trace.time is None else ONE_GO
        if passes and report.when - seen.when > least_wait:
            return True
    return False


def _failures_that_may_be_newest(histories: Histories, rule: Rule) -> Iterator[Doubt]:
    """Doubt a failure that counts as over only because of the order in which the traces happened to be read."""

    def failed(seen: TraceResult) -> bool:
        return bool(seen.broke or (seen.trace.lost and rule.is_failure(seen.trace.sent or 0, seen.trace.lost)))

    for (source, target), history in histories.items():
        successors = history
        if not (source and target):  # any of the source's pairs may be this one
            successors = [own[-1] for pair, own in histories.items() if all(pair) and source in (None, pair[0])]
        good = [seen for seen in reversed(successors) if not seen.broke]
        if not good or good[0].step < history[-1].step:
            continue  # it counts as failing anyway
        for failure in filter(failed, history):
            if all(_why_not(seen.found, failure.found) for seen in good if seen is not failure):
                if failure is not good[0]:
                    name = f"the trace to {target or 'an unnamed target'} ({failure.found.place})"
                    yield from unknown_order([name], _why_not(good[0].found, failure.found), failure.trace.time)
                break


def _may_be_two_sources(*entries: Entry) -> bool:
    """Whether two traces stand under different headings, and go different ways right behind the gateway."""
    headings = {entry.setting.heading for entry in entries} - {""}
    one, other = (set(chain(*entry.trace.hops[1:2])) for entry in entries)
    return not entries[0].trace.source and len(headings) > 1 and bool(one and other) and one.isdisjoint(other)


def _why_not(good: Found, failure: Found) -> str:
    """Say why a good trace may not end a failure. Say nothing if it does."""
    if good.follows(failure):
        why = f"the good one after it ({good.place}) may be of another source; name each file's as SOURCE=FILE"
        return why if _may_be_two_sources(good.entry, failure.entry) else ""
    if good.was_written_before(failure):
        return f"the good one ({good.place}) has a later time, but was written before it; was the clock put back?"
    return f"the order is unknown, so the good one ({good.place}) may be older; date the traces, or number the files"
