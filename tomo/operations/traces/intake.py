"""From files to the traces that are used, each with its pair, and what is in doubt about them."""

import warnings
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain, groupby, takewhile
from os import PathLike

from tomo.files.writing import listed
from tomo.operations.formats.entries import NOT_UNDERSTOOD, Entry, Found, Skip
from tomo.operations.formats.hops import Trace
from tomo.operations.formats.reading import count_skipped, read_logs
from tomo.operations.grouping import grouped
from tomo.operations.options import Options
from tomo.operations.traces.doubts import doubts_about
from tomo.operations.traces.identity import KNOWN_BY_FILE, identify


class Intake:
    """The traces of files and folders, oldest first. `unread` counts what was not understood."""

    def __init__(self, options: Options) -> None:
        places = options.traces
        found = read_logs([places] if isinstance(places, str | PathLike) else places, options.encoding)
        _skip_fragments(found)
        entries = [item.entry for item in found]
        read = [entry for entry in entries if not entry.skipped]
        _judge_early_ends(read)
        self.notes = [f"Skipped {reason}: {count:,}" for reason, count in count_skipped(entries).items()]
        self.unread = sum(entry.skipped in NOT_UNDERSTOOD for entry in entries)

        used = [item for item in found if not item.entry.skipped]
        if not used:
            raise ValueError(" ".join(["there is no whole trace.", *self.notes]))
        times = [item.entry.trace.time for item in used]
        self.timed = None not in times
        if self.timed:
            used.sort(key=lambda item: item.entry.trace.time or 0)
        elif any(times):
            self.notes.append("Only some traces have a time, so the order given is taken as the order in time.")
            warnings.warn(f"{used[times.index(None)].place}: this trace has no time, though others do", stacklevel=2)

        newest = {item.file.series: f"{KNOWN_BY_FILE}{item.file.path}" for item in used}
        owners = [newest[item.file.series] for item in used]
        if options.source is None:
            _tell_homes_apart(used, owners)
        self.results, self.hosts = identify(used, options.source, owners)
        sources = sorted({seen.source for seen in self.results if seen.source})
        traces = "trace" if len(read) == 1 else "traces"
        self.summary = f"Read {len(read):,} {traces} from {listed(sources, 3)}, and used {len(used):,}."
        self.doubts = doubts_about(self.results, [item for item in found if item.entry.skipped], options.rule())


def _skip_fragments(found: list[Found]) -> None:
    """Skip what stands above a log's first date, if its start is missing or went into an older copy."""
    begun = set()
    for file, entries in grouped((item.file, item.entry) for item in found).items():
        undated = list(takewhile(lambda entry: entry.trace.time is None, entries))
        if 0 < len(undated) < len(entries):
            first = undated[0]
            if file.series in begun or not (first.trace.source or first.trace.target or first.line > 2):
                warnings.warn(f"{file.path}: what stands above its first date is skipped", stacklevel=2)
                for entry in undated:
                    entry.skipped = entry.skipped or Skip.FRAGMENT
        if any(entry.stamped for entry in entries):
            begun.add(file.series)


def _judge_early_ends(entries: list[Entry]) -> None:
    """Skip the traces that were stopped, or that end at a hop which the same target's other traces go past.

    A router that rejects the probes ends a trace early too. But it answers for two hops, or does so time after time.
    """
    traces = [entry.trace for entry in entries if not entry.trace.cut_off]
    passed = {(trace.target, hop) for trace in traces for hop in trace.hops[:-1] if hop != trace.hops[-1]}
    ends = Counter((trace.target, *trace.hops[-1:]) for trace in traces if trace.reached is not False)
    finished = {(trace.target, *trace.hops[-1:]) for trace in traces if trace.reached}
    for entry in entries:
        trace = entry.trace
        if trace.cut_off:
            entry.skipped = Skip.STOPPED
        elif _may_be_unfinished(trace):
            end = trace.target, *trace.hops[-1:]
            answers_twice = not set(chain(*trace.hops[-1:])).isdisjoint(chain(*trace.hops[:-1]))
            if (answers_twice and trace.ends_in_numbers) or (end in passed and end in finished and ends[end] > 1):
                entry.trace = replace(trace, reached=False, unreachable=True)
            elif not trace.hops or end in passed:
                entry.skipped = Skip.HALF_WAY


def _may_be_unfinished(trace: Trace) -> bool:
    if trace.sent:  # mtr's table is whole, and its loss is evidence even if it ends at a router
        return trace.reached is None and bool(trace.target) and not trace.lost
    return trace.reached is not False and not trace.shows_target


def _tell_homes_apart(used: list[Found], owners: list[str]) -> None:
    """Name the sources whose gateways have the same address by their prompts, headings, folders or logs."""
    labelled = [
        (entry, (entry.setting.host, entry.setting.heading, f"{KNOWN_BY_FILE}{file.path.parent}", owner))
        for (entry, file, *_), owner in zip(used, owners, strict=True)
        if not entry.trace.source
    ]
    prompts, gateways = defaultdict(set), defaultdict(set)
    ways: dict[object, dict[object, tuple[str, ...]]] = defaultdict(dict)
    for entry, labels in labelled:
        if gateway := next(iter(entry.trace.hops), ()):
            prompts[gateway].add(entry.setting.host)
            ways[gateway, entry.trace.target].setdefault((entry.trace, entry.line), labels)  # a log's copy adds nothing
            for label in labels:
                gateways[label].add(gateway)
    turns = (label for way in ways.values() for kind in zip(*way.values(), strict=True) for label in _in_turns(kind))
    sources = {label for label in turns if len(gateways[label]) == 1}
    sources.update(*(hosts - {""} for hosts in prompts.values() if len(hosts - {""}) > 1))
    for entry, labels in labelled:
        entry.trace = replace(entry.trace, source=next((label for label in labels if label in sources), None))


def _in_turns(labels: tuple[str, ...]) -> set[str]:
    """Return the labels that recur, if they take turns in time. Remarks do not, nor do the logs of two days."""
    counts = Counter(labels)
    turns = [label for label, _ in groupby(label for label in labels if label and counts[label] > 1)]
    return set(turns) if len(turns) >= 2 * len(set(turns)) else set()
