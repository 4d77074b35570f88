"""Find failed nodes with few end-to-end probes.

The names below are the public interface; the submodules serve the notebooks and may change.
"""

from tomo.dynamic import Change, SlidingWindowMonitor
from tomo.evidence import Contradiction
from tomo.files.graphs import read_topology
from tomo.files.probes import read_outcomes, read_paths
from tomo.localizer import Localizer, Run, localize
from tomo.posterior import ApproximationWarning
from tomo.routing import shortest_routes, with_links

__all__ = [
    "ApproximationWarning",
    "Change",
    "Contradiction",
    "Localizer",
    "Run",
    "SlidingWindowMonitor",
    "localize",
    "read_outcomes",
    "read_paths",
    "read_topology",
    "shortest_routes",
    "with_links",
]
__version__ = "0.1.0"
