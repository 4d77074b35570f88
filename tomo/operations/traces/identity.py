"""Whose trace is it? Sources, targets and hops get names that hold while the network changes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, cycle, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from tomo.operations.formats.hops import ONE_GO, Trace, address
from tomo.operations.formats.order import LogFile
from tomo.operations.traces.private import Route, is_private, own_names

FIRST_HOP, SECOND_HOP, ANY_HOP = slice(0, 1), slice(1, 2), slice(None)
SMALLEST_MESH = 3  # of two hosts with one target each, nothing shows that they trace each other
KNOWN_BY_FILE = "the host of "

Hops = tuple[tuple[str, ...], ...]
Ends = tuple[str | None, str | None]
ShownBy = dict[tuple[int, str], set[str]]  # the sources that have shown each hop, at each place in a route


@dataclass(slots=True)
class Sighting:
    """A trace as evidence. A source or target that cannot be told is None."""

    trace: Trace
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


def identify(traces: list[Trace], source: str | None, files: list[LogFile]) -> tuple[list[Sighting], dict[str, str]]:
    """Return the traces, each with its pair, and the hops' host names. They come oldest first, from these `files`."""
    if any(trace.time is None for trace in traces):
        traces = [replace(trace, time=None) for trace in traces]
    hosts = {host: name for trace in traces for host, name in trace.hosts.items()}
    addresses = defaultdict(set)
    for host, name in hosts.items():
        addresses[name].add(host)
    known_as = {name: min(found) for name, found in addresses.items() if len(found) == 1}
    sightings = [_sighting(trace, step, source, known_as) for step, trace in enumerate(traces, start=1)]
    _name_targets(sightings)
    _name_sources(sightings, files)
    _name_by_own_address(sightings)
    _place_the_rest(sightings)
    routes = {Route(seen.source, seen.hops, _stays_inside(seen)) for seen in sightings if seen.source}
    names = own_names(routes)
    for seen in sightings:
        if seen.source in names:
            seen.hops = _renamed(seen.hops, names[seen.source])
    hosts |= {node: hosts[host] for own in names.values() for host, node in own.items() if host in hosts}
    return sightings, hosts


def _stays_inside(seen: Sighting) -> bool:
    """Whether its target is private. One that is known only by name shows that by answering."""
    end = seen.target if seen.broke else seen.last_answer
    return end is not None and is_private(end)


def _sighting(trace: Trace, step: int, source: str | None, known_as: dict[str, str]) -> Sighting:
    hops = list(_renamed(trace.hops, known_as))
    while hops and not hops[-1]:
        hops.pop()
    target = trace.target and known_as.get(trace.target, trace.target)
    arrived = trace.reached is not False or (hops and target in hops[-1])  # a target's own refusal crossed the route
    return Sighting(trace, trace.source or source, target, tuple(hops), None if arrived else trace.failure, step)


def _renamed(hops: Hops, names: dict[str, str]) -> Hops:
    """Keep the hops that do not change, since copies of them all would slow a long history."""
    return tuple(hop if names.keys().isdisjoint(hop) else tuple(names.get(h, h) for h in hop) for hop in hops)


def _name_targets(sightings: list[Sighting]) -> None:
    """Follow a name to its new address, and take a report that names no target to have ended at it."""
    resolved = defaultdict(list)
    for seen in sightings:
        if seen.trace.target_name:
            resolved[seen.source, seen.trace.target_name, ":" in str(seen.target)].append(seen.target)
    newest: dict[Ends, str | None] = {}
    for (source, *_), targets in resolved.items():
        if len(list(groupby(targets))) == len(set(targets)):  # addresses that take turns are separate targets
            newest |= {(source, target): targets[-1] for target in targets}
    on_the_way = {host for seen in sightings if not seen.broke for hop in seen.hops[:-1] for host in hop}
    on_the_way -= {seen.last_answer for seen in sightings if not seen.trace.lost}
    for seen in sightings:
        seen.target = newest.get(seen.pair, seen.target)
        mostly_lost = 2 * (seen.trace.lost or 0) > (seen.trace.sent or 0)
        if seen.trace.reached is None and mostly_lost and seen.last_answer in on_the_way:
            seen.broke = "unreachable"  # mtr shows a router's few refusals as if it were a lossy target
        elif not seen.broke:
            seen.target = seen.target or seen.last_answer


def _name_sources(sightings: list[Sighting], files: list[LogFile]) -> None:
    """Tell sources by their first hops, or else by their files, or else by later hops."""
    shown_by: ShownBy = defaultdict(set)
    _name_by_gateway(sightings, shown_by)
    if any(seen.source for seen in sightings):
        by_series = defaultdict(list)
        newest_file = {}
        for seen, file in zip(sightings, files, strict=True):
            by_series[series := file.series].append(seen)
            newest_file[series] = file.path
        for series, own in by_series.items():
            _name_by_file(own, newest_file[series], shown_by)
    sources = {seen.source for seen in sightings if seen.source} or {"an unknown host"}
    for seen in sightings:
        seen.source = seen.source or (min(sources) if len(sources) == 1 else _only_source(shown_by, seen, ANY_HOP))


def _learn(shown_by: ShownBy, seen: Sighting, source: str) -> None:
    for place, hop in enumerate(seen.hops):
        for host in hop:
            shown_by[place, host].add(source)


def _only_source(shown_by: ShownBy, seen: Sighting, places: slice) -> str | None:
    """Return the source of the first hop, among these `places` of a trace, that just one source has shown."""
    found = (shown_by[place, host] for place, hop in list(enumerate(seen.hops))[places] for host in hop)
    return next((min(sources) for sources in found if len(sources) == 1), None)


def _name_by_gateway(sightings: list[Sighting], shown_by: ShownBy) -> None:
    last_step = {seen.hops[:1]: seen.step for seen in sightings}
    heard_until: dict[str | None, int] = defaultdict(lambda: last_step.get((), 0))  # a mute trace may be anyone's
    # A lone answer to a failed trace may come from the machine itself.
    telling = [seen for seen in sightings if seen.hops and seen.hops[0] and (len(seen.hops) > 1 or not seen.broke)]
    for seen in sorted(telling, key=lambda seen: not seen.source):
        if not seen.source:
            earlier = _only_source(shown_by, seen, SECOND_HOP)
            replaced = earlier if heard_until[earlier] < seen.step else None  # a new gateway took over for good
            seen.source = _only_source(shown_by, seen, FIRST_HOP) or replaced or f"the host behind {min(seen.hops[0])}"
        heard_until[seen.source] = max(heard_until[seen.source], last_step[seen.hops[:1]])
        _learn(shown_by, seen, seen.source)


def _name_by_file(own: list[Sighting], file: Path, shown_by: ShownBy) -> None:
    """Give a log's other traces to its one source. If it shows none and yet works, its gateway never answers."""
    sources = {seen.source for seen in own if seen.source}
    if not sources and (good := [seen for seen in own if seen.hops and not seen.broke]):
        known = (source for seen in good if (source := _only_source(shown_by, seen, SECOND_HOP)))
        sources = {next(known, f"{KNOWN_BY_FILE}{file}")}
        for seen in good:
            _learn(shown_by, seen, min(sources))
    if len(sources) == 1:
        for seen in own:
            seen.source = min(sources)


def _name_by_own_address(sightings: list[Sighting]) -> None:
    """Give a source that is known only by its file the address that a full mesh shows it to have."""
    addresses = left_out(seen.pair for seen in sightings)
    for seen in sightings:
        if seen.source in addresses and seen.source.startswith(KNOWN_BY_FILE):
            seen.source = f"the host at {addresses[seen.source]}"


def left_out(pairs: Iterable[Ends]) -> dict[str, str]:
    """Return the sources' own addresses, if they form a full mesh: there each traces all the targets but itself."""
    traced: dict[str, set[str]] = defaultdict(set)
    for source, target in pairs:
        if source and target:
            traced[source].add(target)
    targets = {target for own in traced.values() for target in own}
    untraced = {source: min(targets - own) for source, own in traced.items() if len(own) == len(targets) - 1}
    return untraced if len(set(untraced.values())) == len(untraced) >= SMALLEST_MESH else {}


@dataclass
class _Round:
    """Traces in a row among which no pair comes twice, and the pairs that are `present` in them."""

    number: int
    sightings: list[Sighting] = field(default_factory=list)
    present: set[Ends] = field(default_factory=set)


class _Lookalikes(NamedTuple):
    """What traces that lack a source or a target have in common: the ends that they do have, and who answered."""

    ends: Ends
    answers: frozenset[str]


def _place_the_rest(sightings: list[Sighting]) -> None:
    """Give traces that lack a source or a target to the pairs that fit them and are missing from their round."""
    rounds = _rounds(sightings)
    past = _Past()
    for this, following in pairwise([*rounds, _Round(len(rounds) + 1)]):
        past.learn(this)
        for alike, group in _unplaced(this):
            missing, home = past.missing_pairs(alike, group[0], this, following)
            if not missing:
                past.strangers.add(alike)
            elif len(missing) <= len(group):  # with more pairs than traces, nothing tells which of them failed
                for seen, pair in zip(group, cycle(missing), strict=False):
                    seen.source, seen.target = pair
                    seen.round = home.number
                home.present.update(missing)


def _rounds(sightings: list[Sighting]) -> list[_Round]:
    """Number the rounds. A new one begins when a pair comes again, unless it is traced twice in a row."""
    rounds = [_Round(1)]
    for seen in sightings:
        if seen.pair in rounds[-1].present and seen.pair != rounds[-1].sightings[-1].pair:
            rounds.append(_Round(len(rounds) + 1))
        seen.round = rounds[-1].number
        rounds[-1].sightings.append(seen)
        if all(seen.pair):
            rounds[-1].present.add(seen.pair)
    return rounds


def _unplaced(this: _Round) -> list[tuple[_Lookalikes, list[Sighting]]]:
    """Group the traces that lack an end. Those that got furthest fit the fewest pairs, so they come first."""
    groups = defaultdict(list)
    for seen in this.sightings:
        if not all(seen.pair):
            answers = seen.hops[-1] if seen.broke and seen.hops else chain(*seen.hops)
            groups[_Lookalikes(seen.pair, frozenset(answers))].append(seen)
    return sorted(groups.items(), key=lambda item: -len(item[1][0].hops))


class _Past:
    """What the good traces have shown so far. `strangers` are failures of pairs that were never seen to work."""

    def __init__(self) -> None:
        self.strangers: set[_Lookalikes] = set()
        self._crossed: dict[Ends, set[str]] = defaultdict(set)
        self._first_good_step: dict[Ends, int] = {}
        self._last_good_moment: dict[str | None, float] = {}  # by source

    def learn(self, this: _Round) -> None:
        """Take in a round's good traces."""
        for seen in this.sightings:
            if all(seen.pair) and not seen.broke:
                self._crossed[seen.pair].update(*seen.hops)
                self._first_good_step.setdefault(seen.pair, seen.step)
                self._last_good_moment[seen.source] = seen.moment

    def missing_pairs(
        self, alike: _Lookalikes, first: Sighting, this: _Round, following: _Round
    ) -> tuple[list[Ends], _Round]:
        """Return the pairs that these traces may stand for, and the round to which they then belong."""
        fits = self._fitting(alike, first)
        if missing := [pair for pair in fits if pair not in this.present]:
            return missing, this
        # This round has all of them, so the traces may begin the next one.
        if following.present and (missing := [pair for pair in fits if pair not in following.present]):
            return missing, following
        # No round shows who is missing. They are these pairs again, unless they seem to be of another target.
        in_one_go = first.trace.time and first.moment - self._last_good_moment.get(first.source, 0) < ONE_GO
        return [] if in_one_go or alike in self.strangers else fits, following

    def _fitting(self, alike: _Lookalikes, first: Sighting) -> list[Ends]:
        """Return the pairs that have these ends, worked before, and cross the hops that answered."""
        source, target = alike.ends
        with_these_ends = [pair for pair in self._crossed if source in (None, pair[0]) and target in (None, pair[1])]
        worked_before = [pair for pair in with_these_ends if self._first_good_step[pair] < first.step]
        if len(first.hops) < 2:  # a lone answer may come from the machine itself
            return worked_before
        return [pair for pair in worked_before if alike.answers <= self._crossed[pair]]


def in_numbers(hop: str) -> bool:
    """Return whether a hop is known by its address, and not by a name alone."""
    return address(hop.partition("@")[0]) is not None
