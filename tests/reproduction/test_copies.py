"""One copy of the code is run, hashed and compared, and it is the reader's."""

import shutil
from pathlib import Path

import pytest

from tomo.files.resources import NOTEBOOKS
from tomo.reproduction import record, running
from tomo.reproduction.record import LIBRARY

MAKES = """
import pathlib
pathlib.Path(output_dir, "results").mkdir()
pathlib.Path(output_dir, "results/t.csv").write_text("x\\n1\\n")
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """The reader works in this copy, while the command is installed from another. No notebook really runs."""
    for name in ("tomo", "notebooks", "data", "figures"):
        shutil.copytree(NOTEBOOKS.parent / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "_run", lambda *_: False)
    return tmp_path


@pytest.mark.parametrize("folder", [".", "notebooks"])
@pytest.mark.parametrize(
    "name",
    [
        "tomo/localizer.py",
        "tomo/new.py",
        "data/results/worked_example.csv",
        "figures/run.gif",
        "notebooks/03_bics.ipynb",
    ],
)
def test_check_refuses_to_speak_for_a_checkout_that_it_does_not_run(name, folder, checkout, cli, monkeypatch):
    with (checkout / name).open("a") as file:
        file.write("\n")
    monkeypatch.chdir(folder)
    status, out, error = cli("reproduce", "--check", "--resume", "--only", "01")
    assert (status, out) == (2, "") and f"differs in {name}." in error and "python -m tomo" in error


def test_a_plain_run_only_warns(checkout, cli):
    (checkout / "tomo/localizer.py").unlink()
    _, out, error = cli("reproduce", "--only", "01")
    assert "warning" in error and "tomo/localizer.py" in error and f"Using the code in {LIBRARY}," in out


def test_an_equal_checkout_is_accepted_with_its_litter_and_the_readers_notebooks(checkout, cli):
    (checkout / "tomo/.ipynb_checkpoints").mkdir(exist_ok=True)
    for name in ("tomo/.ipynb_checkpoints/a.py", "data/.DS_Store", "figures/Thumbs.db", "notebooks/13_mine.ipynb"):
        (checkout / name).write_text("x")
    _, out, error = cli("reproduce", "--check", "--only", "01")
    assert not error and f"Using the code in {LIBRARY}," in out


def test_the_kernel_and_its_workers_run_the_copy_that_is_hashed(notebook, cli, write, tmp_path, monkeypatch):
    for folder in ("tomo", "elsewhere/tomo"):
        (tmp_path / folder).mkdir(parents=True)
        write(f"{folder}/__init__.py", "")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "elsewhere"))
    write("mine.py", "")
    source = f"""
import importlib.util, joblib, mine  # a reader's module in the working folder is still found
def origin():
    return importlib.util.find_spec("tomo").origin
assert [origin(), *joblib.Parallel(2)([joblib.delayed(origin)()])] == 2 * [{str(LIBRARY / "__init__.py")!r}]
"""
    notebook("01_a", source)
    status, _, error = cli("reproduce")
    assert status == 0, error


@pytest.fixture
def library(no_kernel, tmp_path, write, monkeypatch):
    """Stand-ins for the code and the data that are hashed, which a notebook may edit."""
    for name, file in {"LIBRARY": "library/localizer.py", "DATA": "data/paths.csv"}.items():
        (tmp_path / file).parent.mkdir()
        monkeypatch.setattr(record, name, Path(write(file, "old")).parent)


@pytest.mark.parametrize("edited", ["library/localizer.py", "data/paths.csv", "notebooks/01_a.ipynb"])
def test_an_edit_during_the_run_does_not_count_as_run(edited, library, notebook, cli, write):
    notebook("01_a", MAKES + f"open({edited!r}, 'a').write(' ')")
    write("results/t.csv", "x\n1\n")
    status, out, _ = cli("reproduce", "--check")
    assert status == 1 and "changed after 01_a started" in out and "matches" not in out
    file = Path("notebooks/01_a.ipynb")
    assert not record.RunRecord(Path("out")).is_current(file, running._deciding(file, {}))


def test_an_edit_after_one_notebook_has_finished_outdates_it_too(library, notebook, cli):
    notebook("01_a", "pass", core_seconds=2)
    notebook("02_b", "open('library/localizer.py', 'w').write('new')", core_seconds=1)
    status, out, _ = cli("reproduce", "--check", "--jobs", 1)
    assert status == 1 and "changed after 01_a, 02_b started" in out


@pytest.mark.usefixtures("no_kernel")
def test_a_table_that_another_notebook_overwrote_does_not_count(notebook, cli, write):
    notebook("01_a", MAKES.replace("n1", "n2"), core_seconds=2)
    notebook("02_b", MAKES, core_seconds=1)
    write("results/t.csv", "x\n1\n")
    status, out, _ = cli("reproduce", "--check", "--jobs", 1)
    assert status == 1 and "changed after 01_a started" in out


def test_fetching_the_minnesota_file_during_the_run_is_no_edit(library, notebook, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "minnesota_file", lambda download: tmp_path / "fetched.gml")
    notebook("01_a", "open('fetched.gml', 'w').write('graph'); open('data/.DS_Store', 'w').write('x')")
    assert cli("reproduce", "--check")[0] == 0
    assert "finished earlier" in cli("reproduce", "--check", "--resume")[1]
