"""`tomo locate`: what has failed, and what to probe next."""

import json
import sys
from collections.abc import Set

from tomo.dynamic import SlidingWindowMonitor
from tomo.files.writing import listed
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Node
from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.commands.traced import locate_traces, traced_study
from tomo.operations.files.outcomes import Measurement
from tomo.operations.options import Options
from tomo.operations.outcomes.describe import as_json, describe, describe_noisy, suspected
from tomo.operations.outcomes.inputs import CONTRADICTION_ADVICE, replay
from tomo.operations.outcomes.recent import since_last_change
from tomo.operations.outcomes.study import Study, load_study
from tomo.operations.traces.diagnosis import Diagnosis


def diagnose(options: Options) -> tuple[Study, Localizer | NoisyLocalizer | Diagnosis]:
    """Read the evidence, and probe if asked to."""
    return traced_study(options) if options.traces else _from_outcomes(options)


def _from_outcomes(options: Options) -> tuple[Study, Localizer | NoisyLocalizer]:
    study = load_study(options)
    model = _model(options, study)
    replay(model, _recent(study) if study.noisy and options.since is None else study.rows, options.outcomes)
    if study.session:
        if isinstance(model, NoisyLocalizer) and (needed := model.probes_needed()):
            print(f"This --least-loss needs about {needed:,} probes, or more if some are lost", file=sys.stderr)
        try:
            study.session.run(model.next_probes, lambda probed: model.observe(probed.name, probed.reply.works))
        except Contradiction as error:
            raise Contradiction(f"{error}. {CONTRADICTION_ADVICE}", error.paths) from None
        study.network.warn_of_ties(study.session.worked)
    return study, model


def in_words(study: Study, model: Localizer | NoisyLocalizer | Diagnosis) -> str:
    """Return the answer as the command prints it."""
    if isinstance(model, Diagnosis):
        return str(model)
    if isinstance(model, Localizer):
        return describe(model, study.network, _unexplained(study, model))
    return describe_noisy(model, study.network, study.priors, _unexplained(study, model))


def locate(options: Options) -> bool:
    """Print the answer, and return whether anything fails or is suspected."""
    if options.traces:
        return locate_traces(options)
    study, model = _from_outcomes(options)
    network, unexplained = study.network, _unexplained(study, model)
    # Exact outcomes leave no failed path without a suspect.
    more = {"unexplained_paths": unexplained} if study.noisy or options.window else {}
    print(json.dumps(as_json(model) | more, indent=2) if options.json else in_words(study, model))
    if options.plot:
        from tomo.plots.maps import belief_map
        from tomo.plots.style import save

        save(belief_map(network.graph, network.probeable_routes, model, network.hosts), options.plot)
    return bool(unexplained or _named(study, model))


def _named(study: Study, model: Localizer | NoisyLocalizer) -> Set[Node]:
    if isinstance(model, Localizer):
        return model.broken | model.suspects
    return {node for segment in suspected(model.segments, study.priors) for node in segment.nodes}


def _unexplained(study: Study, model: Localizer | NoisyLocalizer) -> list[str]:
    return study.unexplained(_named(study, model), model.background_loss if isinstance(model, NoisyLocalizer) else 0)


def _recent(study: Study) -> list[Measurement]:
    rows = since_last_change(study.rows, study.network.paths)
    if older := set(study.rows) - set(rows):
        paths = listed(sorted({row.path for row in older}), 3)
        print(f"Using the rows since loss last changed on {paths}; {len(older):,} older are left out", file=sys.stderr)
    return rows


def _model(options: Options, study: Study) -> Localizer | NoisyLocalizer:
    table = study.network.table
    if study.noisy:
        if options.window is not None or options.strategy is not None:
            raise ValueError("the noisy model (--noisy or counts) takes neither --window nor --strategy")
        return NoisyLocalizer(table, study.priors, **options.noise)
    if options.window is None:
        return Localizer(table, options.strategy or "pop", study.priors)
    return SlidingWindowMonitor(table, options.strategy or "pop", study.priors, window=options.window)
