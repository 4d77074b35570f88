"""Import paths of earlier releases. Copied notebooks still use them; the project itself does not."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and where its names are now. A folder has no names of its own.
MOVED = {
    "tomo.adaptive_finder": ["tomo.strategies.adaptive_finder"],
    "tomo.baselines": ["tomo.strategies.baselines"],
    "tomo.belief": ["tomo.inference.propagation"],
    "tomo.centrality": ["tomo.inference.centrality"],
    "tomo.claims": ["tomo.experiments.claims"],
    "tomo.cli.changes": ["tomo.operations.commands.changes"],
    "tomo.cli.checking": ["tomo.reproduction.checking"],
    "tomo.cli.describe": ["tomo.operations.outcomes.describe"],
    "tomo.cli.inputs": ["tomo.operations.outcomes.inputs"],
    "tomo.cli.live": ["tomo.operations.live.session"],
    "tomo.cli.locate": ["tomo.operations.commands.locate"],
    "tomo.cli.options": ["tomo.operations.options"],
    "tomo.cli.probe": ["tomo.operations.live.probe"],
    "tomo.cli.record": ["tomo.reproduction.record"],
    "tomo.cli.reproduce": ["tomo.reproduction.running"],
    "tomo.cli.study": ["tomo.operations.outcomes.study"],
    "tomo.cli.watch": ["tomo.operations.commands.watch"],
    "tomo.evidence": ["tomo.inference.evidence"],
    "tomo.experiments.changing": ["tomo.experiments.sliding_window"],
    "tomo.experiments.fewer": ["tomo.experiments.probe_savings"],
    "tomo.experiments.small": ["tomo.experiments.theory_checks"],
    "tomo.files.edge_lists": ["tomo.networks.edge_lists"],
    "tomo.files.graphs": ["tomo.networks.graphs"],
    "tomo.files.links": ["tomo.networks.links"],
    "tomo.files.log": ["tomo.operations.files.log"],
    "tomo.files.outcomes": ["tomo.operations.files.outcomes"],
    "tomo.files.path_lists": ["tomo.operations.files.path_lists"],
    "tomo.files.probes": [
        "tomo.operations.files.path_lists",
        "tomo.operations.files.outcomes",
        "tomo.operations.files.log",
    ],
    "tomo.files.text": ["tomo.files.decoding", "tomo.files.tables", "tomo.files.writing"],
    "tomo.files.times": ["tomo.operations.files.times"],
    "tomo.files.trace": ["tomo.operations.formats.hops"],
    "tomo.floor": ["tomo.theory.floor"],
    "tomo.greedy": ["tomo.strategies.greedy"],
    "tomo.information": ["tomo.strategies.information"],
    "tomo.live": ["tomo.operations.live.probe"],
    "tomo.locate": ["tomo.operations.outcomes.inputs", "tomo.operations.outcomes.describe"],
    "tomo.optimal": ["tomo.theory.optimal"],
    "tomo.paths": ["tomo.inference.paths"],
    "tomo.plots.traces": ["tomo.operations.traces.picture"],
    "tomo.posterior": ["tomo.inference.posterior"],
    "tomo.reference": ["tomo.theory.rival_posteriors"],
    "tomo.report": ["tomo.experiments.report"],
    "tomo.reproduce": ["tomo.reproduction.running"],
    "tomo.resources": ["tomo.files.resources"],
    "tomo.routing": ["tomo.networks.routing"],
    "tomo.scoring": ["tomo.strategies.scoring"],
    "tomo.sweep": ["tomo.inference.sweep"],
    "tomo.topologies": ["tomo.networks.topologies"],
    "tomo.traces": [],
    "tomo.traces.blame": ["tomo.operations.traces.blame"],
    "tomo.traces.diagnosis": ["tomo.operations.traces.diagnosis"],
    "tomo.traces.headers": ["tomo.operations.formats.headers"],
    "tomo.traces.history": ["tomo.operations.traces.history"],
    "tomo.traces.hop_lines": ["tomo.operations.formats.hop_lines"],
    "tomo.traces.hops": ["tomo.operations.formats.hops"],
    "tomo.traces.identity": ["tomo.operations.traces.identity"],
    "tomo.traces.json_formats": ["tomo.operations.formats.json_formats"],
    "tomo.traces.mtr": ["tomo.operations.formats.mtr"],
    "tomo.traces.reading": ["tomo.operations.formats.reading"],
    "tomo.traces.text_formats": ["tomo.operations.formats.text_formats"],
    "tomo.traces.words": ["tomo.operations.traces.words"],
}


class OldPaths(MetaPathFinder, Loader):
    """Serves the modules in `MOVED` to `import`, loading each only when it is asked for."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Claim the old paths, and no others."""
        if name not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[name])

    def exec_module(self, module: ModuleType) -> None:
        """Stand the new module in for the old one or, if that was split, gather the names of its parts."""
        parts = [import_module(name) for name in MOVED[module.__name__]]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]
            return
        for part in parts:
            vars(module).update({name: value for name, value in vars(part).items() if not name.startswith("_")})
