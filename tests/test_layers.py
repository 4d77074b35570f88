import subprocess
import sys

import tomo


def test_the_public_names_are_these():
    assert set(tomo.__all__) >= {
        *("Localizer", "localize", "Run", "Contradiction", "ApproximationWarning", "SlidingWindowMonitor", "Change"),
        *("read_topology", "read_paths", "read_outcomes", "shortest_routes", "with_links"),
    }
    assert all(hasattr(tomo, name) for name in tomo.__all__)


def test_the_algorithms_import_neither_pandas_nor_matplotlib():
    modules = "tomo.theory, tomo.theory.optimal, tomo.metrics, tomo.theory.floor, tomo.strategies.adaptive_finder"
    script = f"import sys, {modules}; sys.exit('pandas' in sys.modules or 'matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
