"""`tomo locate`: what has failed, and what to probe next."""

import json
import sys
from functools import partial

from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.commands.traced import locate_traces, traced_study
from tomo.operations.options import Options
from tomo.operations.outcomes.diagnosis import OutcomesDiagnosis, conclude, diagnose_study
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
    return diagnose_study(load_study(options), options, say=partial(print, file=sys.stderr))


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
