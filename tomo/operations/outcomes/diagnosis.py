"""What is wrong now, from the outcomes of known paths."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING, Any

from tomo.files.decoding import File
from tomo.files.writing import listed
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Name, Node
from tomo.inference.segments import Segment
from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.files.outcomes import Measurement
from tomo.operations.options import Options, read_since
from tomo.operations.outcomes.describe import as_json, describe, describe_noisy
from tomo.operations.outcomes.inputs import CONTRADICTION_ADVICE, PRIOR, new_localizer, replay
from tomo.operations.outcomes.study import Study
from tomo.operations.outcomes.suspects import OutcomeFindings, failing_ways, findings, opposite, suspected
from tomo.operations.outcomes.watcher import Watcher, moments

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class OutcomesDiagnosis(OutcomeFindings):
    """The answer. `print` it for the words, and see `docs/command.md` for the fields."""

    notes: list[str]
    routes: dict[str, list[Any]] = field(repr=False)
    failure_probabilities: dict[Node, float] = field(repr=False)
    ranking: list[Node] = field(repr=False)
    model: Localizer | NoisyLocalizer = field(repr=False)
    study: Study = field(repr=False)

    @property
    def graph(self) -> "nx.Graph":
        """The topology, or else the links that the routes cross."""
        return self.study.network.graph

    def next_probe(self) -> Name | None:
        """Return the path to probe next, if any would tell more."""
        return self.model.next_probe()

    def as_json(self) -> dict[str, Any]:
        """Return what `tomo locate --json` prints."""
        own = {"unexplained_paths": self.unexplained, "one_way": self.one_way}
        return as_json(self.model) | own | super().as_json()

    def __str__(self) -> str:
        if isinstance(self.model, Localizer):
            return describe(self.model, self.study.network, self)
        return describe_noisy(self.model, self.study, self)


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
    """Say what is wrong now, as `tomo locate --outcomes` does.

    Parameters
    ----------
    paths : file, or mapping of name to nodes
        With `monitors`, it is the file of a topology, and each pair of them takes one shortest path.
    outcomes_file : file or None
        None says that nothing has been probed yet.
    monitors : sequence of str
        The nodes that send probes.
    weight : str
        The attribute of a topology's links that is their cost. "none" counts hops.
    failing : {"nodes", "links", "both"}
        What can fail.
    since : Unix seconds, a date and time, or a duration such as "15m", optional
        Take all outcomes from then on as the evidence, in place of each path's since its last change.
    prior : float
        A node's chance of failure before any probe.
    priors_file : file, optional
        A CSV with the columns ``node,prior``, for the nodes that differ from `prior`.
    strategy : str, optional
        How the next probe is chosen from exact outcomes, by default "pop".
    window : int, optional
        Trust only so many of the newest exact outcomes that agree.
    noisy : bool
        Allow for lost probes and partial faults. Counts imply it, and so do the next two.
    least_loss, background_loss : float, optional
        The least share of probes that a fault drops, and the share that a sound path loses.
    encoding : str, optional
        That of the files, if they are not Unicode.
    """
    if monitors and isinstance(paths, Mapping):
        raise ValueError("monitors go with the file of a topology, not with paths")
    losses = {"least_loss": least_loss, "background_loss": background_loss}
    noise = {name: value for name, value in losses.items() if value is not None}
    options = Options(
        paths=None if monitors else paths,
        topology=paths if monitors and not isinstance(paths, Mapping) else None,
        monitors=monitors,
        weight=weight,
        outcomes=outcomes_file,
        since=read_since(since),
        failing=failing,
        prior=prior,
        priors=priors_file,
        encoding=encoding,
        strategy=strategy,
        window=window,
        noisy=noisy or bool(noise),
        noise=noise,
    )
    return diagnose_study(Study(options.checked()), options)


def diagnose_study(study: Study, options: Options, say: Callable[[str], None] = lambda _: None) -> OutcomesDiagnosis:
    """Show the rows to a new model, probe if there is a session, and conclude. Notes go to `say` before any probe."""
    if study.noisy:
        return _diagnose_noisy(study, options, say)
    strategy, seed = options.strategy or "pop", options.noise.get("seed", 0)
    model = new_localizer(study.network, strategy, study.priors, options.window, seed)

    def judge(row: Measurement) -> None:
        study.health[row.way].add(row.sent, row.lost, row.time or 0)

    for row in study.rows:
        judge(row)
    replay(model, study.rows, options.outcomes)
    _probe(study, model, judge)
    return conclude(study, model)


def _diagnose_noisy(study: Study, options: Options, say: Callable[[str], None]) -> OutcomesDiagnosis:
    """Show the model each way's rows since its last change or, with `since`, all of them.

    Pooled with a good day, half an hour's outage would pass for a little loss. So would a dead direction, pooled
    with a sound one.
    """
    if options.window is not None or options.strategy is not None:
        raise ValueError("the noisy model (--noisy or counts) takes neither --window nor --strategy")
    watcher, history = Watcher(study), list(moments(study.rows))
    for now, moment in history:
        watcher.observe(now, moment)
    study.losing, starts = watcher.losing(), watcher.last_changes() if options.since is None else {}
    rows = [(way, row, now < starts.get(way, now)) for now, moment in history for way, row in moment.items()]
    older = [way.path for way, _, is_old in rows if is_old]
    # The rows that are left out showed what a sound path loses, which the rest may no longer do.
    learnt: dict[str, Any] = {"background_loss": study.rule.background_loss} if older else {}
    model, failing = NoisyLocalizer(study.network.table, study.priors, **learnt | options.noise), failing_ways(study)
    for way, row, is_old in rows:
        if not is_old and (way in failing or opposite(way) not in failing):
            model.observe_counts(way.path, row.sent, row.lost)
    notes = []
    if older:
        paths = listed(sorted(set(older)), 3)
        notes.append(f"Using the rows since loss last changed on {paths}; {len(older):,} older are left out")
        say(notes[0])
    if study.session and (needed := model.probes_needed()):
        say(f"This --least-loss needs about {needed:,} probes, or more if some are lost")
    _probe(study, model, watcher.observe_probe)
    study.losing = watcher.losing()
    return conclude(study, model, notes)


def _probe(study: Study, model: Localizer | NoisyLocalizer, follow: Callable[[Measurement], object]) -> None:
    """Send real probes, if there is a session, until the model asks for no more. Each goes to `follow` too."""

    def observe(probed: Measurement) -> None:
        model.observe(probed.path, probed.works)
        follow(probed)

    if study.session:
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
    answers: dict[str, Any] = {"failure_probabilities": model.failure_probabilities, "ranking": model.ranking}
    routes = study.network.probeable_routes
    return OutcomesDiagnosis(**vars(found), **answers, notes=list(notes), routes=routes, model=model, study=study)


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
