import re
import subprocess
import sys
from pathlib import Path

import tomo
from tomo._moved import MOVED


def test_the_public_names_are_these():
    assert set(tomo.__all__) >= {
        *("Localizer", "localize", "Run", "Contradiction", "ApproximationWarning", "SlidingWindowMonitor", "Change"),
        *("read_topology", "read_paths", "read_outcomes", "shortest_routes", "with_links"),
    }
    assert all(hasattr(tomo, name) for name in tomo.__all__)


def test_the_project_uses_no_old_import_path():
    root = Path(__file__).parent.parent
    files = [*root.glob("tomo/**/*.py"), *root.glob("notebooks/*.ipynb"), *root.glob("docs/*.md"), root / "README.md"]
    for file in files:
        imports = re.findall(r"from (tomo[\w.]*) import ([\w, ]*)", file.read_text("utf-8"))
        used = {
            path for module, names in imports for name in names.split(", ") for path in (module, f"{module}.{name}")
        }
        assert used.isdisjoint(MOVED), file


def test_old_paths_work_in_each_form_of_import():
    script = "import tomo; a = tomo.routing; from tomo import routing; import tomo.routing as b"
    script += "; assert a is b is routing is tomo.networks.routing and not hasattr(tomo, 'absent')"
    subprocess.run([sys.executable, "-c", script], check=True)
