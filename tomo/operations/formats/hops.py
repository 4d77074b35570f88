"""One traceroute, whatever program made it."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, groupby, pairwise

ONE_GO = 45  # seconds: what follows a trace this soon belongs to the same run of a script


@dataclass(frozen=True, slots=True)
class Trace:
    """The way from a source towards a target. What the file does not say is None.

    Attributes
    ----------
    target, target_name : str
        The target's address, or its name where there is no address; and the name that was asked for.
    time : float
        In Unix seconds.
    hops : tuple of tuple of str
        For each hop, the distinct addresses that answered, or names where there is no address. A ping has no hops.
    reached : bool
        Whether the target itself answered, without an error.
    hosts : dict
        Address to host name.
    sent, lost : int
        Probes of the whole path, where the file counts them.
    counts : tuple of (int, int)
        For each hop, the probes sent and lost. Empty where the file does not count them.
    unreachable : bool
        Whether it ends in an error, such as `!H`. Whoever sent that is alive, and may be the target.
    cut_off : bool
        Whether it was stopped while hops still answered, so that it shows neither a whole route nor a fault.
    source_address : str
        The source's own address, where the file gives it.
    """

    source: str | None
    target: str | None
    time: float | None
    hops: tuple[tuple[str, ...], ...]
    reached: bool | None
    hosts: dict[str, str] = field(default_factory=dict, compare=False)
    sent: int | None = None
    lost: int | None = None
    target_name: str | None = field(default=None, compare=False)
    counts: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    unreachable: bool = field(default=False, compare=False)
    cut_off: bool = field(default=False, compare=False)
    source_address: str | None = field(default=None, compare=False)

    @property
    def shows_target(self) -> bool:
        """Whether the target's own address or name is among the hops."""
        names = {name.casefold() for name in (self.target, self.target_name) if name}
        return any(host.casefold() in names for hop in reversed(self.hops) for host in hop)

    @property
    def ends_in_numbers(self) -> bool:
        """Whether its target and its last hop are both addresses, and so can be compared."""
        return all(address(host or "") for host in [self.target, *chain(*self.hops[-1:])])

    @property
    def failure(self) -> str | None:
        """How it failed: "unreachable", "loop", "silence", or "loss" of some probes only. None if it shows no fault."""
        if self.reached is not False:
            return "loss" if self.lost else None
        return "unreachable" if self.unreachable else "loop" if ends_in_loop(self.hops) else "silence"


@dataclass
class Hop:
    """What a text or a table says of one hop."""

    hosts: list[str] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    refused: set[str] = field(default_factory=set)  # those that answered "unreachable"; "" if the line names nobody
    sent: int = 0
    lost: int = 0
    is_target: bool = False
    windows: bool = False
    tabled: bool = False  # a row of mtr

    def add(self, one: str, other: str = "") -> None:
        """Add a host by its name, its address, or both in either order."""
        host = address(other) or address(one) or one
        self.hosts.append(host)
        if address(host) and (name := next((word for word in (one, other) if not address(word)), "")):
            self.names[host] = name

    def join(self, more: "Hop") -> None:
        """Add what a further line says of this hop."""
        self.hosts += more.hosts
        self.names |= more.names
        self.refused |= more.refused
        self.sent += more.sent
        self.lost += more.lost
        self.is_target |= more.is_target

    def shows(self, trace: Trace) -> bool:
        """Whether the trace's target answered here without an error. Names count where an address is missing."""
        answered = [host for host in self.hosts if host not in self.refused]
        if not address(trace.target or ""):
            answered += [self.names[host] for host in answered if host in self.names]
        wanted = {name.casefold() for name in (trace.target, trace.target_name) if name}
        return any(host.casefold() in wanted for host in answered)


def between(source: str | None, name: str | None, ip: str | None = None) -> Trace:
    """Return a trace that has only its ends. The target is given as it was typed, and by any address that it had."""
    name = host_of(name)
    target_name = None if address(name or "") else name
    return Trace(host_of(source), address(ip or "") or name, None, (), None, target_name=target_name)


def host_of(value: object) -> str | None:
    """Return an address in its standard form, or a name as it is. Return None for nothing."""
    return None if value in (None, "") else address(str(value).strip()) or str(value).strip()


def trace_of(ends: Trace, hops: list[Hop], telling: list[Hop]) -> Trace:
    """Put hops between two ends. It arrives if a `telling` hop shows the target; any other clean end is left open."""
    route = tuple(tuple(dict.fromkeys(hop.hosts)) for hop in hops)
    answers = [hop for hop in hops if hop.hosts or hop.refused]
    arrived, refused = any(hop.shows(ends) for hop in telling), bool(answers and answers[-1].refused)
    return replace(
        ends,
        hops=route,
        reached=arrived or (False if refused or not any(route[-1:]) or ends_in_loop(route) else None),
        hosts={host: name for hop in hops for host, name in hop.names.items()},
        counts=tuple((hop.sent, hop.lost) for hop in hops),
        unreachable=refused and not arrived,
    )


def ends_in_loop(hops: Sequence[Sequence[str]]) -> bool:
    """Whether the last answers go round: the last step was taken before, or its host comes for the third time.

    A host that comes twice is no proof, since balanced routes of unequal length show that too.
    """
    turns = [host for host, _ in groupby(hop[0] for hop in hops if hop)]
    steps = list(pairwise(turns))
    return bool(steps) and (steps[-1] in steps[:-1] or turns.count(turns[-1]) >= 3)


@lru_cache(maxsize=2**16)
def address(text: str) -> str | None:
    """Return an IP address in its one standard form, or None for anything else. Nothing is ever looked up.

    >>> address("::ffff:192.0.2.1"), address("2001:DB8:0::1"), address("example.org")
    ('192.0.2.1', '2001:db8::1', None)
    """
    try:
        parsed = ipaddress.ip_address(text)
    except ValueError:
        return None
    return str(getattr(parsed, "ipv4_mapped", None) or parsed)
