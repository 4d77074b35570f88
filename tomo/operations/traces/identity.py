"""Whose trace is it? Sources, targets and hops get names that hold while the network changes."""

import ipaddress
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, cycle, groupby, pairwise

from tomo.operations.formats.hops import Trace, address

PRIVATE_BLOCKS = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]
PRIVATE_BLOCKS += ["100.64.0.0/10", "192.0.0.0/29"]  # carriers' address sharing
PRIVATE_BLOCKS += ["127.0.0.0/8", "::1/128", "169.254.0.0/16", "fe80::/10"]  # loopback and link-local
PRIVATE = [ipaddress.ip_network(block) for block in PRIVATE_BLOCKS]
ONE_GO = 45  # seconds: a report this soon after a good one is of another target

Hops = tuple[tuple[str, ...], ...]
Ends = tuple[str | None, str | None]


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


def identify(traces: list[Trace], source: str | None) -> tuple[list[Sighting], dict[str, str]]:
    """Return the traces in time order, each with its pair, and the hops' host names."""
    if all(trace.time is not None for trace in traces):
        traces = sorted(traces, key=lambda trace: trace.time or 0)
    else:
        traces = [replace(trace, time=None) for trace in traces]
    hosts = {host: name for trace in traces for host, name in trace.hosts.items()}
    addresses = defaultdict(set)
    for host, name in hosts.items():
        addresses[name].add(host)
    known_as = {name: min(found) for name, found in addresses.items() if len(found) == 1}
    sightings = [_sighting(trace, step, source, known_as) for step, trace in enumerate(traces, start=1)]
    _name_targets(sightings)
    _name_sources(sightings)
    _place_the_rest(sightings)
    if len({seen.source for seen in sightings} - {None}) > 1:
        for seen in sightings:
            own = {host: f"{host}@{seen.source}" for hop in seen.hops for host in hop if _is_local(host)}
            seen.hops = _renamed(seen.hops, own)
            hosts |= {node: hosts[host] for host, node in own.items() if host in hosts}
    return sightings, hosts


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


def _name_sources(sightings: list[Sighting]) -> None:
    """Tell sources by their first hops, or else by later ones."""
    behind: dict[tuple[int, str], set[str]] = defaultdict(set)  # by a hop's place in the route, and the hop
    last_step = {seen.hops[:1]: seen.step for seen in sightings}
    heard_until: dict[str | None, int] = defaultdict(lambda: last_step.get((), 0))  # a mute trace may be anyone's

    def only_source(seen: Sighting, places: slice) -> str | None:
        found = (behind[place, host] for place, hop in list(enumerate(seen.hops))[places] for host in hop)
        return next((min(sources) for sources in found if len(sources) == 1), None)

    # A lone answer to a failed trace may come from the machine itself.
    telling = [seen for seen in sightings if seen.hops and seen.hops[0] and (len(seen.hops) > 1 or not seen.broke)]
    for seen in sorted(telling, key=lambda seen: not seen.source):
        if not seen.source:
            earlier = only_source(seen, slice(1, 2))
            replaced = earlier if heard_until[earlier] < seen.step else None  # a new gateway took over for good
            seen.source = only_source(seen, slice(1)) or replaced or f"the host behind {min(seen.hops[0])}"
        heard_until[seen.source] = max(heard_until[seen.source], last_step[seen.hops[:1]])
        for place, hop in enumerate(seen.hops):
            for host in hop:
                behind[place, host].add(seen.source)
    sources = {seen.source for seen in sightings if seen.source} or {"an unknown host"}
    for seen in sightings:
        seen.source = seen.source or (min(sources) if len(sources) == 1 else only_source(seen, slice(None)))


def _place_the_rest(sightings: list[Sighting]) -> None:
    """Give traces that lack a source or a target to the pairs that fit them and are missing from their round."""
    rounds: list[list[Sighting]] = [[]]
    present: list[set[Ends]] = [set()]
    for seen in sightings:
        if seen.pair in present[-1] and seen.pair != rounds[-1][-1].pair:
            rounds.append([])
            present.append(set())
        seen.round = len(rounds)
        rounds[-1].append(seen)
        present[-1] |= {seen.pair} if all(seen.pair) else set()
    crossed: dict[Ends, set[str]] = defaultdict(set)
    first_good: dict[Ends, int] = {}
    last_good: dict[str | None, float] = {}
    strangers = set()  # failures of pairs that were never seen to work
    for traces, (here, following) in zip(rounds, pairwise([*present, set()]), strict=True):
        alike = defaultdict(list)
        for seen in traces:
            if not all(seen.pair):
                answers = frozenset(seen.hops[-1] if seen.broke and seen.hops else chain(*seen.hops))
                alike[seen.pair, answers].append(seen)
            elif not seen.broke:
                crossed[seen.pair].update(*seen.hops)
                first_good.setdefault(seen.pair, seen.step)
                last_good[seen.source] = seen.moment
        # Those that got furthest fit the fewest pairs, and choose first.
        for ((source, target), answers), group in sorted(alike.items(), key=lambda item: -len(item[1][0].hops)):
            first = group[0]
            named = [pair for pair in crossed if source in (None, pair[0]) and target in (None, pair[1])]
            named = [pair for pair in named if first_good[pair] < first.step]
            fits = [pair for pair in named if answers <= crossed[pair] or len(first.hops) < 2]
            taken = following if here.issuperset(fits) else here  # they may begin the next round
            missing = [pair for pair in fits if pair not in taken]
            in_one_go = first.trace.time and first.moment - last_good.get(source, 0) < ONE_GO
            if taken is following and not (following and missing):  # no round shows who is missing
                missing = [] if in_one_go or (first.pair, answers) in strangers else fits
            if not missing:
                strangers.add((first.pair, answers))
            elif len(missing) <= len(group):
                for seen, pair in zip(group, cycle(missing), strict=False):
                    seen.source, seen.target = pair
                    seen.round += taken is following
                taken.update(missing)


def in_numbers(hop: str) -> bool:
    """Return whether a hop is known by its address, and not by a name alone."""
    return address(hop.partition("@")[0]) is not None


@lru_cache(maxsize=2**16)
def _is_local(host: str) -> bool:
    """Whether the same name or address may mean another machine at another site."""
    if not address(host):
        return "." not in host
    parsed = ipaddress.ip_address(host)
    return any(parsed in block for block in PRIVATE)
