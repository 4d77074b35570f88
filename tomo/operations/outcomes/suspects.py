"""Joins what the rule says of each path to what a model says of each segment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from time import time
from typing import Any, NamedTuple

from tomo.inference.paths import Node
from tomo.inference.segments import Segment
from tomo.operations.files.path_names import Way
from tomo.operations.findings import Findings
from tomo.operations.grouping import grouped
from tomo.operations.health import Tally
from tomo.operations.outcomes.study import Study

WORTH_NAMING = 0.05  # a suspect is at least this likely, and the outcomes have cut its chance of being sound by this
WORTH_WATCHING = 0.9  # for a segment on no failing path; high, since it is named though nothing fails


class FailingPath(NamedTuple):
    """A path that fails now, and the share that it loses. `since` is None where the outcomes have no times."""

    path: str
    since: float | None
    loss: float


class Suspect(NamedTuple):
    """Nodes of which one has failed, with this `probability`, and the `failing` paths that cross them."""

    nodes: tuple[Node, ...]
    probability: float
    failing: list[FailingPath]


@dataclass(frozen=True)
class OutcomeFindings(Findings[Suspect, FailingPath]):
    """The `faint` segments lie on no failing path. The directions in `one_way` fail, while the opposite ones work."""

    faint: list[Suspect]
    one_way: list[str]


def suspected(segments: Sequence[Segment], priors: Mapping[Any, float]) -> list[Segment]:
    """Keep the segments that are likely enough to name, and that the outcomes made clearly likelier."""

    def raised(segment: Segment) -> bool:
        sound_at_first = prod(1 - priors[node] for node in segment.nodes)
        return 1 - segment.probability < (1 - WORTH_NAMING) * sound_at_first

    return [segment for segment in segments if segment.probability >= WORTH_NAMING and raised(segment)]


def findings(study: Study, segments: Iterable[Segment], keep_all: bool = False) -> OutcomeFindings:
    """Make suspects of the `segments` that a failing path crosses or, with `keep_all`, of them all."""
    ways = failing_ways(study)
    worst = {way.path: tally for way, tally in sorted(ways.items(), key=lambda item: (item[1].loss, item[0]))}
    failing = [FailingPath(path, own.start if study.timed else None, own.loss) for path, own in sorted(worst.items())]
    network = study.network
    through = grouped((node, failure) for failure in failing for node in network.paths[failure.path])
    suspects, faint = [], []
    for nodes, probability in segments:
        suspect = Suspect(nodes, probability, list(dict.fromkeys(found for node in nodes for found in through[node])))
        if suspect.failing or keep_all:
            suspects.append(suspect)
        elif probability >= WORTH_WATCHING:
            faint.append(suspect)
    # A route that the network has left may fail for ever. A way back cannot be probed either, but is in use.
    unused = network.retired - {way.path for way in study.health if way.backwards}
    accounted_for = unused.union(failure.path for suspect in suspects for failure in suspect.failing)
    unexplained = [failure.path for failure in failing if failure.path not in accounted_for]
    working = study.health.keys() - ways.keys()
    one_way = [network.way_name(way) for way in sorted(ways) if opposite(way) in working]
    return OutcomeFindings(suspects, failing, unexplained, list(study.doubts), faint, one_way)


def opposite(way: Way) -> Way:
    """Return the other direction of a path."""
    return Way(way.path, not way.backwards)


def failing_ways(study: Study) -> dict[Way, Tally]:
    """Return the ways that are losing or fail by the rule, and those whose last live probe gave an error."""
    failing = {way: own.present._replace(start=own.since or 0) for way, own in study.health.items() if own.fails}
    for path, worked in study.session.worked.items() if study.session else ():
        if not (worked or study.health[Way(path)].silence.sent):
            failing.setdefault(Way(path), Tally(time(), 1, 1))
    return {**study.losing, **failing}
