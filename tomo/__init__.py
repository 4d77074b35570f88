"""Find failed nodes with few end-to-end probes.

The names below are the public interface; `docs/architecture.md` maps the rest.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from tomo._moved import MOVED, OldPaths
from tomo.dynamic import Change, SlidingWindowMonitor
from tomo.inference.evidence import Contradiction
from tomo.inference.posterior import ApproximationWarning
from tomo.localizer import Localizer, Run, localize
from tomo.networks.graphs import read_topology
from tomo.networks.placement import choose_monitors
from tomo.networks.routing import shortest_routes, with_links
from tomo.noisy import NoisyLocalizer
from tomo.strategies.plain import strategy
from tomo.tracker import Tracker

if TYPE_CHECKING:
    from tomo.operations.files.outcomes import read_outcomes
    from tomo.operations.files.path_lists import read_paths
    from tomo.operations.formats.reading import read_traces
    from tomo.operations.outcomes.diagnosis import diagnose_outcomes
    from tomo.operations.traces.diagnosis import diagnose_traces

__all__ = [
    "ApproximationWarning",
    "Change",
    "Contradiction",
    "Localizer",
    "NoisyLocalizer",
    "Run",
    "SlidingWindowMonitor",
    "Tracker",
    "choose_monitors",
    "diagnose_outcomes",
    "diagnose_traces",
    "localize",
    "read_outcomes",
    "read_paths",
    "read_topology",
    "read_traces",
    "shortest_routes",
    "strategy",
    "with_links",
]
__version__ = "0.3.0"

# The operator's tool is loaded on first use, so that the paper's library works without it.
_OPERATIONS = {
    "diagnose_outcomes": "tomo.operations.outcomes.diagnosis",
    "diagnose_traces": "tomo.operations.traces.diagnosis",
    "read_outcomes": "tomo.operations.files.outcomes",
    "read_paths": "tomo.operations.files.path_lists",
    "read_traces": "tomo.operations.formats.reading",
}

sys.meta_path.append(OldPaths())

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        """Load the operator's functions, and the modules that earlier releases had here, such as ``tomo.routing``."""
        if name in _OPERATIONS:
            return getattr(import_module(_OPERATIONS[name]), name)
        if f"tomo.{name}" not in MOVED:
            raise AttributeError(f"module 'tomo' has no attribute {name!r}")
        return import_module(f"tomo.{name}")
