"""How `make` prepares .venv. The environments and pip are real, and a stand-in for uv notes what it is asked."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
UV = """#!/bin/sh
echo "$@" >> asked
for folder in .venv/lib/*/site-packages; do pwd > $folder/tomo.pth; done
"""

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "my clone"
    for name in ("Makefile", "requirements.txt", "pyproject.toml", ".ci/install", "tomo/__init__.py"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    (folder / "tomo/__init__.py").write_text("")
    (folder / "tomo/__main__.py").write_text("print('ran', __file__)")
    return folder


@pytest.fixture
def make(tmp_path):
    """Run make where pip can find nothing but a wheel of the stand-in."""
    version = (ROOT / "requirements.txt").read_text().partition("\nuv==")[2].split()[0]
    with zipfile.ZipFile(tmp_path / f"uv-{version}-py3-none-any.whl", "w") as wheel:
        script = zipfile.ZipInfo(f"uv-{version}.data/scripts/uv")
        script.external_attr = 0o100755 << 16
        wheel.writestr(script, UV)
        wheel.writestr(f"uv-{version}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: uv\nVersion: {version}\n")
        wheel.writestr(f"uv-{version}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"uv-{version}.dist-info/RECORD", "")
    environment = {"PATH": os.defpath, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": tmp_path.as_uri()}

    def make(folder, *words):
        command = [shutil.which("make"), f"PYTHON={sys.executable}", *words]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    return make


@pytest.fixture
def ready(clone):
    venv.create(clone / ".venv", symlinks=True)  # without pip
    (clone / ".venv/bin/uv").write_text(UV)
    (clone / ".venv/bin/uv").chmod(0o755)
    return clone


def asked(folder):
    lines = (folder / "asked").read_text().splitlines()
    assert all("--constraint requirements.txt" in line for line in lines)
    return [line.split()[-1] for line in lines]


def test_too_old_a_python_is_refused_before_anything_is_built(clone, make, write):
    old = Path(write("old", '#!/bin/sh\ntest "$1" != -c && mkdir .venv\n'))  # fails the check, and would build
    old.chmod(0o755)
    made = make(clone, f"PYTHON={old}", "test")
    assert made.returncode and "make PYTHON=" in made.stderr and not (clone / ".venv").exists()


@pytest.mark.parametrize(
    ("machine", "minor", "refused"), [("x86_64", 14, True), ("x86_64", 13, False), ("arm64", 14, False)]
)
def test_so_is_one_for_which_a_mac_has_no_numba(machine, minor, refused, clone, make, write):
    pretence = f"""import platform, sys
platform.system, platform.machine, sys.version_info = lambda: "Darwin", lambda: "{machine}", (3, {minor})
exec(sys.argv[2]) if sys.argv[1] == "-c" else sys.exit("building")
"""
    made = make(clone, f"PYTHON={sys.executable} {write('mac.py', pretence)}", "first")
    assert ("Intel Mac" if refused else "building") in made.stderr


def test_each_target_installs_only_what_it_needs_and_only_once(ready, make):
    for target in ("first", "paper", "check", "reproduce", "first"):
        assert make(ready, target).returncode == 0
    assert asked(ready) == [".", ".[peer]"]


def test_it_installs_again_after_a_pin_has_changed_or_another_copy_has_taken_its_place(ready, make):
    make(ready, "first")
    with (ready / "requirements.txt").open("a") as pins:
        pins.write("six==1.17.0\n")
    make(ready, "first")
    (packages,) = ready.glob(".venv/lib/*/site-packages")
    shutil.copytree(ready / "tomo", packages / "tomo")  # as `pip install .` does
    make(ready, "first")
    assert asked(ready) == 3 * ["."]


@pytest.mark.heavy
def test_a_venv_without_pip_is_mended_and_kept(ready, make):
    (ready / ".venv/bin/uv").unlink()
    (ready / ".venv/mine").touch()
    made = make(ready, "first")
    assert made.returncode == 0 and asked(ready) == ["."] and (ready / ".venv/mine").exists(), made.stderr


@pytest.mark.heavy
@pytest.mark.parametrize("way", [["mv"], ["cp", "-RP"]], ids=["moved", "copied"])
def test_a_checkout_in_a_new_place_runs_its_own_code(way, ready, make, tmp_path):
    make(ready, "first")
    new = tmp_path / "new"
    subprocess.run([*way, ready, new], check=True)
    made = make(new, "check")
    assert made.returncode == 0 and f"ran {new}/tomo" in made.stdout, made.stderr
    assert str(new) in (new / ".venv/bin/activate").read_text() and str(new) in (new / ".venv/bin/pip").read_text()
    assert "anew" not in make(new, "check").stdout


def test_python_may_keep_its_bytecode_even_where_that_is_turned_off(ready, make):
    """uv compiles nothing, so each notebook would compile all the libraries again."""
    assert not make(ready, "PYTHONDONTWRITEBYTECODE=1", "first").returncode
    assert list(ready.glob("tomo/__pycache__/__init__.*.pyc"))
