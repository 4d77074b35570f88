"""Whose trace is it? Sources, targets and hops get names that hold while the network changes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, cycle, groupby, pairwise

from tomo.operations.formats.entries import Found
from tomo.operations.formats.hops import ONE_GO, Trace, address
from tomo.operations.grouping import grouped
from tomo.operations.traces.private import is_private, own_names

FIRST_HOP, SECOND_HOP, ANY_HOP = slice(0, 1), slice(1, 2), slice(None)
SMALLEST_MESH = 3  # of two hosts with one target each, nothing shows that they trace each other
KNOWN_BY_FILE = "the host of "

Hops = tuple[tuple[str, ...], ...]
Ends = tuple[str | None, str | None]
ShownBy = dict[tuple[int, str], set[str]]  # the sources that have shown each hop, at each place in a route


@dataclass(slots=True)
class TraceResult:
    """A trace as evidence. A source or target that cannot be told is None."""

    trace: Trace
    found: Found
    source: str | None
    target: str | None
    hops: Hops  # up to the last answer
    broke: str | None  # how it failed to arrive
    step: int
    round: int = 0

    @property
    def pair(self) -> Ends:
        """The source and the target."""
        return self.source, self.target

    @property
    def last_answer(self) -> str | None:
        """The furthest hop that answered."""
        return min(self.hops[-1]) if self.hops else None

    @property
    def is_ping(self) -> bool:
        """Whether it counts probes, and shows no hops."""
        return bool(self.trace.sent) and not self.trace.hops

    @property
    def when(self) -> float:
        """The time, or else the trace's number."""
        return self.step if self.trace.time is None else self.trace.time

    @property
    def moment(self) -> float:
        """The time. Without one, rounds count as far apart, and the traces of a round as close together."""
        return self.round + self.step * 1e-9 if self.trace.time is None else self.trace.time


def identify(used: list[Found], source: str | None, owners: list[str]) -> tuple[list[TraceResult], dict[str, str]]:
    """Return the traces, oldest first, each with its pair, and the hops' host names. `owners` name their logs."""
    traces = [found.entry.trace for found in used]
    if any(trace.time is None for trace in traces):
        traces = [replace(trace, time=None) for trace in traces]
    hosts = {host: name for trace in traces for host, name in trace.hosts.items()}
    addresses = grouped((name, host) for host, name in hosts.items())
    known_as = {name: min(found) for name, found in addresses.items() if len(found) == 1}
    results = [_result(trace, used[n], n + 1, source, known_as) for n, trace in enumerate(traces)]
    _name_targets(results)
    _name_sources(results, owners)
    _place_the_rest(results)
    names = own_names({(seen.source, seen.hops, _stays_inside(seen)) for seen in results if seen.source})
    for seen in results:
        if seen.source in names:
            seen.hops = _renamed(seen.hops, names[seen.source])
    hosts |= {node: hosts[host] for own in names.values() for host, node in own.items() if host in hosts}
    return results, hosts


def _stays_inside(seen: TraceResult) -> bool:
    """Whether its target is private. One that is known only by name shows that by answering."""
    end = seen.target if seen.broke else seen.last_answer
    return end is not None and is_private(end)


def _result(trace: Trace, found: Found, step: int, source: str | None, known_as: dict[str, str]) -> TraceResult:
    hops = list(_renamed(trace.hops, known_as))
    while hops and not hops[-1]:
        hops.pop()
    target = trace.target and known_as.get(trace.target, trace.target)
    arrived = trace.reached is not False or (hops and target in hops[-1])  # a target's own refusal crossed the route
    failure = None if arrived else trace.failure
    return TraceResult(trace, found, trace.source or source, target, tuple(hops), failure, step)


def _renamed(hops: Hops, names: dict[str, str]) -> Hops:
    """Keep the hops that do not change, since copies of them all would slow a long history."""
    return tuple(hop if names.keys().isdisjoint(hop) else tuple(names.get(h, h) for h in hop) for hop in hops)


def _name_targets(results: list[TraceResult]) -> None:
    """Follow a name to its new address, and take a report that names no target to have ended at it."""
    named = [seen for seen in results if seen.trace.target_name]
    resolved = grouped(((seen.source, seen.trace.target_name, ":" in str(seen.target)), seen.target) for seen in named)
    newest: dict[Ends, str | None] = {}
    for (source, *_), targets in resolved.items():
        if len(list(groupby(targets))) == len(set(targets)):  # addresses that take turns are separate targets
            newest |= {(source, target): targets[-1] for target in targets}
    on_the_way = {host for seen in results if not seen.broke for hop in seen.hops[:-1] for host in hop}
    on_the_way -= {seen.last_answer for seen in results if not seen.trace.lost}
    for seen in results:
        seen.target = newest.get(seen.pair, seen.target)
        mostly_lost = 2 * (seen.trace.lost or 0) > (seen.trace.sent or 0)
        if seen.trace.reached is None and mostly_lost and seen.last_answer in on_the_way:
            seen.broke = "unreachable"  # mtr shows a router's few refusals as if it were a lossy target
        elif not seen.broke:
            seen.target = seen.target or seen.last_answer


def _name_sources(results: list[TraceResult], owners: list[str]) -> None:
    """Tell sources by their first hops, or else by their files, or else by later hops."""
    shown_by: ShownBy = defaultdict(set)
    _name_by_gateway(results, shown_by)
    if any(seen.source for seen in results):
        for owner, own in grouped(zip(owners, results, strict=True)).items():
            _name_by_file(own, owner, shown_by)
    sources = {seen.source for seen in results if seen.source} or {"an unknown host"}
    for seen in results:
        seen.source = seen.source or (min(sources) if len(sources) == 1 else _only_source(shown_by, seen, ANY_HOP))
    addresses = left_out(seen.pair for seen in results)  # a better name than a file's
    for seen in results:
        if seen.source in addresses and seen.source.startswith(KNOWN_BY_FILE):
            seen.source = f"the host at {addresses[seen.source]}"


def _learn(shown_by: ShownBy, seen: TraceResult, source: str) -> None:
    for place, hop in enumerate(seen.hops):
        for host in hop:
            shown_by[place, host].add(source)


def _only_source(shown_by: ShownBy, seen: TraceResult, places: slice) -> str | None:
    """Return the source of the first hop, among these `places` of a trace, that just one source has shown."""
    found = (shown_by[place, host] for place, hop in list(enumerate(seen.hops))[places] for host in hop)
    return next((min(sources) for sources in found if len(sources) == 1), None)


def _name_by_gateway(results: list[TraceResult], shown_by: ShownBy) -> None:
    last_step = {seen.hops[:1]: seen.step for seen in results}
    heard_until: dict[str | None, int] = defaultdict(lambda: last_step.get((), 0))  # a mute trace may be anyone's
    # A lone answer to a failed trace may come from the machine itself.
    telling = [seen for seen in results if seen.hops and seen.hops[0] and (len(seen.hops) > 1 or not seen.broke)]
    for seen in sorted(telling, key=lambda seen: not seen.source):
        if not seen.source:
            earlier = _only_source(shown_by, seen, SECOND_HOP)
            replaced = earlier if heard_until[earlier] < seen.step else None  # a new gateway took over for good
            seen.source = _only_source(shown_by, seen, FIRST_HOP) or replaced or f"the host behind {min(seen.hops[0])}"
        heard_until[seen.source] = max(heard_until[seen.source], last_step[seen.hops[:1]])
        _learn(shown_by, seen, seen.source)


def _name_by_file(own: list[TraceResult], owner: str, shown_by: ShownBy) -> None:
    """Give a log's other traces to its one source. If it shows none and yet works, its gateway never answers."""
    sources = {seen.source for seen in own if seen.source}
    if not sources and (good := [seen for seen in own if seen.hops and not seen.broke]):
        known = (source for seen in good if (source := _only_source(shown_by, seen, SECOND_HOP)))
        sources = {next(known, owner)}
        for seen in good:
            _learn(shown_by, seen, min(sources))
    if len(sources) == 1:
        for seen in own:
            seen.source = min(sources)


def left_out(pairs: Iterable[Ends]) -> dict[str, str]:
    """Return the sources' own addresses, if they form a full mesh: there each traces all the targets but itself."""
    traced = grouped((source, target) for source, target in dict.fromkeys(pairs) if source and target)
    targets = {target for own in traced.values() for target in own}
    untraced = {source: min(targets.difference(own)) for source, own in traced.items() if len(own) == len(targets) - 1}
    return untraced if len(set(untraced.values())) == len(untraced) >= SMALLEST_MESH else {}


def _place_the_rest(results: list[TraceResult]) -> None:
    """Give traces that lack a source or a target to the pairs that fit them and are missing from their round."""
    present = _count_rounds(results)
    crossed: dict[Ends, set[str]] = defaultdict(set)  # by each pair's good traces so far
    last_good: dict[str | None, float] = {}  # the moment, by source
    strangers = set()  # failures of pairs that were never seen to work
    for number, own in grouped((seen.round, seen) for seen in results).items():
        for seen in own:
            if all(seen.pair) and not seen.broke:
                crossed[seen.pair].update(*seen.hops)
                last_good[seen.source] = seen.moment
        for (ends, answers), group in _unplaced(own):
            first = group[0]
            fits = [pair for pair in crossed if ends in ((pair[0], None), (None, pair[1]), (None, None))]
            if len(first.hops) > 1:  # a lone answer may come from the machine itself
                fits = [pair for pair in fits if answers <= crossed[pair]]
            home = number + 1 if present[number].issuperset(fits) else number  # the traces may begin the next round
            missing = [pair for pair in fits if pair not in present[home]] if present[home] or home == number else []
            in_one_go = first.moment - last_good.get(first.source, 0) < (ONE_GO if first.trace.time else 0)
            if not (missing or in_one_go or (ends, answers) in strangers):
                missing = fits  # no round shows who is missing, and nothing speaks for another target
            if not missing:
                strangers.add((ends, answers))
            elif len(missing) <= len(group):  # with more pairs than traces, nothing tells which of them failed
                for seen, pair in zip(group, cycle(missing), strict=False):
                    seen.source, seen.target = pair
                    seen.round = home
                present[home].update(missing)


def _count_rounds(results: list[TraceResult]) -> dict[int, set[Ends]]:
    """Number the rounds, and return each one's pairs. One begins when a pair comes again, but not twice in a row."""
    present: dict[int, set[Ends]] = defaultdict(set)
    number = 1
    for before, seen in pairwise([results[0], *results]):
        number += seen.pair in present[number] and seen.pair != before.pair
        seen.round = number
        if all(seen.pair):
            present[number].add(seen.pair)
    return present


def _unplaced(own: list[TraceResult]) -> list[tuple[tuple[Ends, frozenset[str]], list[TraceResult]]]:
    """Group the traces that lack an end by their ends and their answers. The furthest fit fewest, and come first."""
    groups = defaultdict(list)
    for seen in own:
        if not all(seen.pair):
            answers = seen.hops[-1] if seen.broke and seen.hops else chain(*seen.hops)
            groups[seen.pair, frozenset(answers)].append(seen)
    return sorted(groups.items(), key=lambda item: -len(item[1][0].hops))


def in_numbers(hop: str) -> bool:
    """Return whether a hop is known by its address, and not by a name alone."""
    return address(hop.partition("@")[0]) is not None
