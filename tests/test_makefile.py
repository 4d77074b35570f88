import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_too_old_a_python_is_refused_before_anything_is_built(tmp_path, write):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(Path(__file__).parent.parent / name, tmp_path)
    old = Path(write("old", '#!/bin/sh\ntest "$1" != -c && mkdir .venv\n'))  # fails the check, and would build
    old.chmod(0o755)
    made = subprocess.run(["make", f"PYTHON={old}", "test"], cwd=tmp_path, capture_output=True, text=True)
    assert made.returncode and "make PYTHON=" in made.stderr and not (tmp_path / ".venv").exists()
