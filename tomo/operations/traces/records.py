"""The records that a diagnosis is made of."""

from typing import NamedTuple

from tomo.operations.traces.history import Pair


class FailingPair(NamedTuple):
    """A pair that fails now, by silence, unreachable, loop or loss. What the traces do not tell is None."""

    source: str | None
    target: str | None
    last_answer: str | None
    since: float | None
    how: str
    seen_to_work: bool
    loss: float


class SuspectHops(NamedTuple):
    """Hops of which one has failed, with this `probability`. It explains `failing`, of so many pairs `crossing` it."""

    nodes: tuple[str, ...]
    probability: float
    failing: list[FailingPair]
    crossing: int
    after_silent_hop: bool  # one that never answers, and may be the culprit


def pair_name(pair: Pair | FailingPair) -> str:
    """Name a pair. One that the traces do not identify is known by where it stops."""
    name = f"{pair.source or 'an unknown host'} to {pair.target or 'an unnamed target'}"
    return name if (pair.source and pair.target) or not pair.last_answer else f"{name} past {pair.last_answer}"
