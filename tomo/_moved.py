"""Import paths of earlier releases. Copied notebooks still use them; the project itself does not."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and where its names are now.
MOVED = {
    "tomo.adaptive_finder": ["tomo.strategies.adaptive_finder"],
    "tomo.baselines": ["tomo.strategies.baselines"],
    "tomo.belief": ["tomo.inference.propagation"],
    "tomo.centrality": ["tomo.inference.centrality"],
    "tomo.claims": ["tomo.experiments.claims"],
    "tomo.cli.checking": ["tomo.reproduction.checking"],
    "tomo.cli.record": ["tomo.reproduction.record"],
    "tomo.cli.reproduce": ["tomo.reproduction.running"],
    "tomo.evidence": ["tomo.inference.evidence"],
    "tomo.experiments.changing": ["tomo.experiments.sliding_window"],
    "tomo.experiments.fewer": ["tomo.experiments.probe_savings"],
    "tomo.experiments.small": ["tomo.experiments.theory_checks"],
    "tomo.files.edge_lists": ["tomo.networks.edge_lists"],
    "tomo.files.graphs": ["tomo.networks.graphs"],
    "tomo.files.links": ["tomo.networks.links"],
    "tomo.files.probes": ["tomo.files.path_lists", "tomo.files.outcomes", "tomo.files.log"],
    "tomo.files.text": ["tomo.files.decoding", "tomo.files.tables", "tomo.files.writing"],
    "tomo.files.trace": ["tomo.traces.hops"],
    "tomo.floor": ["tomo.theory.floor"],
    "tomo.greedy": ["tomo.strategies.greedy"],
    "tomo.information": ["tomo.strategies.information"],
    "tomo.live": ["tomo.cli.probe"],
    "tomo.locate": ["tomo.cli.inputs", "tomo.cli.describe"],
    "tomo.optimal": ["tomo.theory.optimal"],
    "tomo.paths": ["tomo.inference.paths"],
    "tomo.posterior": ["tomo.inference.posterior"],
    "tomo.reference": ["tomo.theory.rival_posteriors"],
    "tomo.report": ["tomo.experiments.report"],
    "tomo.reproduce": ["tomo.reproduction.running"],
    "tomo.resources": ["tomo.files.resources"],
    "tomo.routing": ["tomo.networks.routing"],
    "tomo.scoring": ["tomo.strategies.scoring"],
    "tomo.sweep": ["tomo.inference.sweep"],
    "tomo.topologies": ["tomo.networks.topologies"],
}


class OldPaths(MetaPathFinder, Loader):
    """Serves the modules in `MOVED` to `import`, loading each only when it is asked for."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Claim the old paths, and no others."""
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        """Stand the new module in for the old one or, if that was split, gather the names of its parts."""
        parts = [import_module(name) for name in MOVED[module.__name__]]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]
            return
        for part in parts:
            vars(module).update({name: value for name, value in vars(part).items() if not name.startswith("_")})
