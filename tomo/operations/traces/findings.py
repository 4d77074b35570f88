"""The records that a diagnosis is made of."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tomo.operations.all_clear import Doubt, Verdict
from tomo.operations.traces.detours import Bypass
from tomo.operations.traces.history import Pair


class Failing(NamedTuple):
    """A pair that fails now, by silence, unreachable, loop or loss. What the traces do not tell is None."""

    source: str | None
    target: str | None
    last_answer: str | None
    since: float | None
    how: str
    seen_to_work: bool
    loss: float


class Suspect(NamedTuple):
    """Hops of which one has failed, with this `probability`. It explains `failing`, of so many pairs `crossing` it."""

    nodes: tuple[str, ...]
    probability: float
    failing: list[Failing]
    crossing: int
    after_silent_hop: bool  # one that never answers, and may be the culprit


@dataclass(frozen=True)
class Findings:
    """All that a diagnosis found. `docs/traces.md` explains the fields."""

    suspects: list[Suspect]
    failing: list[Failing]
    bypassed: list[Bypass]
    failure_probabilities: dict[str, float]
    routes: dict[str, list[str]]
    hosts: dict[str, str]
    notes: list[str]
    trace_next: str | None
    unread: int
    doubts: list[Doubt] = field(default_factory=list)
    way_back: list[Failing] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        """Whether anything fails, and what is in doubt."""
        return Verdict(bool(self.failing), self.doubts)

    @property
    def all_clear(self) -> bool:
        """Whether nothing fails, and nothing is in doubt."""
        return self.verdict.all_clear

    @property
    def ranking(self) -> list[str]:
        """The hops, likeliest to have failed first."""
        return sorted(self.failure_probabilities, key=lambda hop: -self.failure_probabilities[hop])

    def next_probe(self) -> str | None:
        """Return `trace_next`, as the other models do."""
        return self.trace_next


def pair_name(pair: Pair | Failing) -> str:
    """Name a pair. One that the traces do not identify is known by where it stops."""
    name = f"{pair.source or 'an unknown host'} to {pair.target or 'an unnamed target'}"
    return name if (pair.source and pair.target) or not pair.last_answer else f"{name} past {pair.last_answer}"
