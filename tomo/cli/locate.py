"""`tomo locate`: what has failed, and what to probe next."""

import json
from argparse import Namespace
from typing import Any

from tomo.cli.describe import as_json, describe, describe_noisy
from tomo.cli.inputs import CONTRADICTION_ADVICE, TRACE_LOSS, replay
from tomo.cli.study import Study, is_live, load_study
from tomo.dynamic import SlidingWindowMonitor
from tomo.inference.evidence import Contradiction
from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer

__all__ = ["diagnose", "in_words", "locate"]

NOISE_OPTIONS = ("least_loss", "background_loss", "confidence", "seed")


def diagnose(options: Namespace) -> tuple[Study, Localizer | NoisyLocalizer]:
    """Read the evidence, and probe if asked to."""
    if is_live(options) and options.window is not None and options.budget is None:
        raise ValueError("live probing with --window never converges, so it needs --budget")
    noise = {name: value for name in NOISE_OPTIONS if (value := getattr(options, name)) is not None}
    study = load_study(options, noisy=options.noisy or bool(noise))
    model = _model(options, study, noise)
    replay(model, study.rows, options.outcomes)
    if study.session:
        try:
            study.session.run(model.next_probes, lambda probed: model.observe(probed.name, probed.reply.works))
        except Contradiction as error:
            raise Contradiction(f"{error}. {CONTRADICTION_ADVICE}", error.paths) from None
        study.network.warn_of_ties(study.session.names)
    return study, model


def in_words(study: Study, model: Localizer | NoisyLocalizer) -> str:
    """Return the answer as the command prints it."""
    if isinstance(model, Localizer):
        return describe(model, study.network)
    return describe_noisy(model, study.network, study.priors)


def locate(options: Namespace) -> int:
    """Diagnose, and print the answer."""
    study, model = diagnose(options)
    network = study.network
    hosts = {"hosts": network.hosts} if options.traces else {}
    print(json.dumps(as_json(model) | hosts, indent=2) if options.json else in_words(study, model))
    if options.plot:
        from tomo.plots.maps import belief_map
        from tomo.plots.style import save

        save(belief_map(network.graph, network.probeable_routes, model, network.hosts), options.plot)
    return 0


def _model(options: Namespace, study: Study, noise: dict[str, Any]) -> Localizer | NoisyLocalizer:
    table = study.network.table
    if study.noisy:
        if options.window is not None or options.strategy is not None:
            raise ValueError("the noisy model (--noisy, counts or traces) takes neither --window nor --strategy")
        defaults: dict[str, Any] = {"background_loss": TRACE_LOSS} if options.traces else {}
        return NoisyLocalizer(table, study.priors, **defaults | noise)
    if options.window is None:
        return Localizer(table, options.strategy or "pop", study.priors)
    return SlidingWindowMonitor(table, options.strategy or "pop", study.priors, window=options.window)
