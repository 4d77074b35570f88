"""What is wrong now, from the outcomes of known paths."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING, Any

from tomo.dynamic import SlidingWindowMonitor
from tomo.files.decoding import File
from tomo.files.writing import listed
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Name, Node
from tomo.inference.segments import Segment
from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.live.session import Probed
from tomo.operations.options import Options, read_since
from tomo.operations.outcomes.describe import as_json, describe, describe_noisy
from tomo.operations.outcomes.inputs import CONTRADICTION_ADVICE, PRIOR, replay
from tomo.operations.outcomes.recent import since_last_change
from tomo.operations.outcomes.study import Study, load_study
from tomo.operations.outcomes.suspects import OutcomeFindings, findings, suspected

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class OutcomesDiagnosis(OutcomeFindings):
    """The answer. `print` it for the words, and see `docs/command.md` for the fields."""

    notes: list[str]
    model: Localizer | NoisyLocalizer = field(repr=False)
    study: Study = field(repr=False)

    @property
    def routes(self) -> dict[str, list[Any]]:
        """Each path's nodes."""
        return self.study.network.probeable_routes

    @property
    def graph(self) -> "nx.Graph":
        """The topology, or else the links that the routes cross."""
        return self.study.network.graph

    @property
    def failure_probabilities(self) -> dict[Node, float]:
        """Each node's probability of failure."""
        return self.model.failure_probabilities

    @property
    def ranking(self) -> list[Node]:
        """The nodes, likeliest to have failed first."""
        return self.model.ranking

    def next_probe(self) -> Name | None:
        """Return the path to probe next, if any would tell more."""
        return self.model.next_probe()

    def as_json(self) -> dict[str, Any]:
        """Return what `tomo locate --json` prints."""
        failing = {"failing": [path._asdict() for path in self.failing], "unexplained_paths": self.unexplained}
        return as_json(self.model) | failing | super().as_json()

    def __str__(self) -> str:
        if isinstance(self.model, Localizer):
            return describe(self.model, self.study.network, self)
        return describe_noisy(self.model, self.study.network, self)


def diagnose_outcomes(
    paths: File | Mapping[str, Sequence[str]],
    outcomes_file: File | None,
    *,
    monitors: Sequence[str] = (),
    weight: str = "auto",
    failing: str = "nodes",
    since: float | str | None = None,
    prior: float = PRIOR,
    priors_file: File | None = None,
    strategy: str | None = None,
    window: int | None = None,
    noisy: bool = False,
    least_loss: float | None = None,
    background_loss: float | None = None,
    encoding: str | None = None,
) -> OutcomesDiagnosis:
    """Say what is wrong now, as `tomo locate --outcomes` does. The keywords mean what its flags mean.

    Parameters
    ----------
    paths : file, or mapping of name to nodes
        With `monitors`, it is the file of a topology, and each pair of them takes one shortest path.
    outcomes_file : file or None
        None says that nothing has been probed yet.
    """
    if monitors and isinstance(paths, Mapping):
        raise ValueError("monitors go with the file of a topology, not with paths")
    losses = {"least_loss": least_loss, "background_loss": background_loss}
    noise = {name: value for name, value in losses.items() if value is not None}
    network = paths if isinstance(paths, Mapping) else os.fspath(paths)
    options = Options(
        paths=None if monitors else network,
        topology=str(network) if monitors else None,
        monitors=monitors,
        weight=weight,
        outcomes=None if outcomes_file is None else os.fspath(outcomes_file),
        since=read_since(since),
        failing=failing,
        prior=prior,
        priors=os.fspath(priors_file) if priors_file else None,
        encoding=encoding,
        strategy=strategy,
        window=window,
        noisy=noisy or bool(noise),
        noise=noise,
    )
    study = load_study(options.checked())
    return conclude(study, *take_in(study, options))


def take_in(study: Study, options: Options) -> tuple[Localizer | NoisyLocalizer, list[str]]:
    """Show the rows to the rule and to a new model. Return that, and notes on the rows that it was spared."""
    model, rows, notes = _model(options, study), study.rows, []
    for row in rows:
        study.health[row.path].add(row.sent, row.lost, row.time or 0)
    if study.noisy and options.since is None:
        rows = since_last_change(rows, study.network.paths, options.rule)
        if older := set(study.rows) - set(rows):
            paths = listed(sorted({row.path for row in older}), 3)
            notes.append(f"Using the rows since loss last changed on {paths}; {len(older):,} older are left out")
    replay(model, rows, options.outcomes)
    return model, notes


def probe(study: Study, model: Localizer | NoisyLocalizer) -> None:
    """Send real probes, until the model asks for no more."""

    def observe(probed: Probed) -> None:
        model.observe(probed.name, probed.reply.works)
        study.health[probed.name].add(1, int(not probed.reply.works), probed.time)

    assert study.session
    try:
        study.session.run(model.next_probes, observe)
    except Contradiction as error:
        raise Contradiction(f"{error}. {CONTRADICTION_ADVICE}", error.paths) from None
    study.network.warn_of_ties(study.session.worked)


def conclude(study: Study, model: Localizer | NoisyLocalizer, notes: Sequence[str] = ()) -> OutcomesDiagnosis:
    """Say what is wrong now, from all that the rule and the model have seen."""
    if isinstance(model, Localizer):
        found = findings(study, _exact_segments(model, study), keep_all=True)
    else:  # a live run stops as soon as the model is sure, which may be before any one path clearly fails
        found = findings(study, suspected(model.segments, study.priors), keep_all=study.session is not None)
    return OutcomesDiagnosis(**vars(found), notes=list(notes), model=model, study=study)


def _model(options: Options, study: Study) -> Localizer | NoisyLocalizer:
    table = study.network.table
    if study.noisy:
        if options.window is not None or options.strategy is not None:
            raise ValueError("the noisy model (--noisy or counts) takes neither --window nor --strategy")
        return NoisyLocalizer(table, study.priors, **options.noise)
    strategy, seed = options.strategy or "pop", options.noise.get("seed", 0)
    if options.window is None:
        return Localizer(table, strategy, study.priors, seed=seed)
    return SlidingWindowMonitor(table, strategy, study.priors, window=options.window, seed=seed)


def _exact_segments(localizer: Localizer, study: Study) -> list[Segment]:
    """Return the segments that are broken or suspect, likeliest first."""
    chances, named = localizer.failure_probabilities, localizer.broken | localizer.suspects
    segments = []
    for nodes in study.network.table.segments:
        if nodes[0] in named:
            lift = chances[nodes[0]] / study.priors[nodes[0]]  # the outcomes scale all the priors in a segment alike
            at_first = 1 - prod(1 - study.priors[node] for node in nodes)
            segments.append(Segment(nodes, min(lift * at_first, 1)))
    return sorted(segments, key=lambda segment: -segment.probability)
