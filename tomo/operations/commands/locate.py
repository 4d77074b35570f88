"""`tomo locate`: what has failed, and what to probe next."""

import json
import sys

from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.commands.traced import locate_traces, traced_study
from tomo.operations.options import Options
from tomo.operations.outcomes.diagnosis import OutcomesDiagnosis, conclude, probe, take_in
from tomo.operations.outcomes.study import Study, load_study
from tomo.operations.traces.diagnosis import Diagnosis


def locate(options: Options) -> bool:
    """Print the answer, and return whether it is anything but an all-clear."""
    if options.traces:
        return locate_traces(options)
    diagnosis = _from_outcomes(options)
    print(json.dumps(diagnosis.as_json(), indent=2) if options.json else diagnosis)
    if options.plot:
        from tomo.plots.maps import belief_map
        from tomo.plots.style import save

        save(belief_map(diagnosis.graph, diagnosis.routes, diagnosis.model), options.plot)
    return not diagnosis.all_clear


def _from_outcomes(options: Options) -> OutcomesDiagnosis:
    study = load_study(options)
    model, notes = take_in(study, options)
    for note in notes:
        print(note, file=sys.stderr)
    if study.session:
        if isinstance(model, NoisyLocalizer) and (needed := model.probes_needed()):
            print(f"This --least-loss needs about {needed:,} probes, or more if some are lost", file=sys.stderr)
        probe(study, model)
    return conclude(study, model, notes)


# Released notebooks call the two functions below.


def diagnose(options: Options) -> tuple[Study, Localizer | NoisyLocalizer | Diagnosis]:
    """Return the evidence, and the model that has seen it."""
    if options.traces:
        return traced_study(options)
    diagnosis = _from_outcomes(options)
    return diagnosis.study, diagnosis.model


def in_words(study: Study, model: Localizer | NoisyLocalizer | Diagnosis) -> str:
    """Return what the command prints for this answer of `diagnose`."""
    return str(model if isinstance(model, Diagnosis) else conclude(study, model))
