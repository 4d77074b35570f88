"""`tomo locate`: what has failed, and what to probe next."""

import json
from types import SimpleNamespace

from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.live.session import say
from tomo.operations.options import Options
from tomo.operations.outcomes.diagnosis import OutcomesDiagnosis, conclude, diagnose_study
from tomo.operations.outcomes.inputs import Network
from tomo.operations.outcomes.study import Study
from tomo.operations.traces.diagnosis import Diagnosis, Traces


def locate(options: Options) -> bool:
    """Print the answer, and return whether it is anything but an all-clear."""
    found = _answer(options)
    print(json.dumps(found.as_json(), indent=2) if options.json else found)
    if options.plot:
        from tomo.operations.traces.picture import draw_traces
        from tomo.plots.maps import belief_map
        from tomo.plots.style import save

        if isinstance(found, Diagnosis):
            save(draw_traces(found), options.plot)
        else:
            save(belief_map(found.graph, found.routes, found.model), options.plot)
    return not found.all_clear


def _answer(options: Options) -> Diagnosis | OutcomesDiagnosis:
    if options.traces:
        return Traces(options, say).diagnose(options.since)
    return diagnose_study(Study(options), options, say)


# Released notebooks call the two functions below.


def diagnose(options: Options) -> tuple[Study | SimpleNamespace, Localizer | NoisyLocalizer | Diagnosis]:
    """Return the evidence, which for traces is only a `network`, and the model that has seen it."""
    found = _answer(options)
    if isinstance(found, OutcomesDiagnosis):
        return found.study, found.model
    return SimpleNamespace(network=Network(None, found.routes, found.routes, "nodes", hosts=found.hosts)), found


def in_words(study: Study, model: Localizer | NoisyLocalizer | Diagnosis) -> str:
    """Return what the command prints for this answer of `diagnose`."""
    return str(model if isinstance(model, Diagnosis) else conclude(study, model))
