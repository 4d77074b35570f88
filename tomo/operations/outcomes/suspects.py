"""Joins what the rule says of each path to what a model says of each segment."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

from tomo.inference.paths import Node
from tomo.inference.segments import Segment
from tomo.operations.findings import Findings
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
    """The `faint` segments are likely to hold a fault, but lie on no failing path."""

    faint: list[Suspect]


def suspected(segments: Sequence[Segment], priors: Mapping[Any, float]) -> list[Segment]:
    """Keep the segments that are likely enough to name, and that the outcomes made clearly likelier."""

    def raised(segment: Segment) -> bool:
        sound_at_first = prod(1 - priors[node] for node in segment.nodes)
        return 1 - segment.probability < (1 - WORTH_NAMING) * sound_at_first

    return [segment for segment in segments if segment.probability >= WORTH_NAMING and raised(segment)]


def findings(study: Study, segments: Iterable[Segment], keep_all: bool = False) -> OutcomeFindings:
    """Make suspects of the `segments` that a failing path crosses or, with `keep_all`, of them all."""
    network, failing, through = study.network, _failing_paths(study), defaultdict(list)
    for failure in failing:
        for node in network.paths[failure.path]:
            through[node].append(failure)
    suspects, faint = [], []
    for nodes, probability in segments:
        suspect = Suspect(nodes, probability, list(dict.fromkeys(found for node in nodes for found in through[node])))
        if suspect.failing or keep_all:
            suspects.append(suspect)
        elif probability >= WORTH_WATCHING:
            faint.append(suspect)
    # A route that the network has left may fail for ever. A way back cannot be probed either, but is in use.
    unused = network.retired - {row.path for row in study.rows if row.backwards}
    accounted_for = unused.union(failure.path for suspect in suspects for failure in suspect.failing)
    unexplained = [failure.path for failure in failing if failure.path not in accounted_for]
    return OutcomeFindings(suspects, failing, unexplained, list(study.doubts), faint)


def _failing_paths(study: Study) -> list[FailingPath]:
    """Return the paths that fail by the rule, and those whose last live probe gave an error."""
    failing = {}
    for path, health in study.health.items():
        if health.fails:
            failing[path] = FailingPath(path, health.since if study.timed else None, health.spell.loss)
    for path, worked in study.session.worked.items() if study.session else ():
        if not worked:
            failing.setdefault(path, FailingPath(path, None, 1))
    return list(failing.values())
