"""The paper's library and `tomo reproduce` work in a copy from which the operator's tool was deleted."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def python(tmp_path):
    shutil.copytree(ROOT / "tomo", tmp_path / "tomo", ignore=shutil.ignore_patterns("operations"))
    for bundled in ("notebooks", "data"):
        shutil.copytree(ROOT / bundled, tmp_path / bundled)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return python


def test_the_library_works_and_the_missing_commands_say_why(python, tmp_path):
    script = "import tomo; print(tomo.__file__, tomo.Localizer({'m': ['a']}).next_probe())"
    assert python("-c", script).stdout == f"{tmp_path / 'tomo/__init__.py'} m\n"
    assert "--paper" in python("-m", "tomo", "reproduce", "--help").stdout
    for words in ["locate", "--paths", "p.csv"], ["watch", "--help"]:
        done = python("-m", "tomo", *words)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "need the folder tomo/operations" in done.stderr


@pytest.mark.heavy
def test_the_paper_is_reproduced(python, tmp_path):
    done = python("-m", "tomo", "reproduce", "--paper", "--quick")
    assert done.returncode == 0 and len(list(tmp_path.glob("out/**/0[0-5]_*.ipynb"))) == 6, done.stderr
