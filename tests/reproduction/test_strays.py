"""What readers and their programs leave among our files, and kernels that die."""

import shutil
import subprocess
from pathlib import Path

import nbformat
import pytest

from tomo.files.resources import NOTEBOOKS
from tomo.reproduction import running
from tomo.reproduction.catalogue import OURS


def test_the_catalogue_lists_the_committed_notebooks():
    if not shutil.which("git") or not (NOTEBOOKS.parent / ".git").exists():
        pytest.skip("needs git")
    committed = subprocess.check_output(["git", "ls-files", "*.ipynb"], cwd=NOTEBOOKS, text=True).split()
    assert committed == [f"{name}.ipynb" for name in OURS]


@pytest.mark.usefixtures("no_kernel")
def test_litter_is_not_a_result_but_a_figure_that_was_not_made_is(notebook, cli, write, tmp_path):
    notebook("01_a", "pass")
    for folder in ("figures", "results"):
        (tmp_path / folder / ".ipynb_checkpoints").mkdir(parents=True)
        for name in (".ipynb_checkpoints/t-checkpoint.csv", ".DS_Store", "Thumbs.db", "._t.csv", "~$t.csv"):
            write(f"{folder}/{name}", "x")
    assert cli("reproduce", "--check")[0] == 0
    write("figures/lost.png", "x")
    status, out, _ = cli("reproduce", "--check", "--resume")
    assert status == 1 and out.count("NOT MADE") == 1


@pytest.mark.parametrize("mine", ["01_worked_example_mine", "01_worked_example-Copy1", "14_worked_example"])
def test_a_readers_copy_is_chosen_only_by_a_name_of_its_own(mine, notebook, write):
    notebook("01_worked_example", "pass", makes=["t.csv"])
    shutil.copy("notebooks/01_worked_example.ipynb", f"notebooks/{mine}.ipynb")
    write("results/t.csv", "x\n1\n")
    for only in (None, ["01"], ["worked_example"], ["01_worked_example.ipynb"]):
        assert [file.stem for file in running._select(only)] == ["01_worked_example"]
    assert [file.stem for file in running._select([mine])] == [mine]
    assert [file.name for file in running._committed(running._select(None))] == ["t.csv"]


@pytest.mark.parametrize("content", ["", "{}", nbformat.writes(nbformat.v4.new_notebook())])
@pytest.mark.usefixtures("no_kernel")
def test_a_scratch_notebook_is_left_out_and_named_if_it_is_asked_for(content, notebook, cli, write):
    notebook("01_a", "pass")
    write("notebooks/13_scratch.ipynb", content)
    status, out, _ = cli("reproduce", "--check")
    assert status == 0 and "[1/1] 01_a" in out and "--only: 13_scratch" in out
    status, _, error = cli("reproduce", "--only", "13")
    assert status == 2 and "13_scratch.ipynb must be a notebook with" in error


KILL = "import os; os._exit(137)"


@pytest.mark.parametrize(
    ("at_start", "in_a_cell"),
    [
        (KILL, "pass"),
        ("", KILL),
        ("", "import joblib, os; joblib.Parallel(2)([joblib.delayed(os._exit)(137)])"),
        ("", "raise MemoryError"),
    ],
    ids=["starting", "running", "worker", "refused"],
)
@pytest.mark.heavy
def test_a_lack_of_memory_names_the_notebook_and_suggests_jobs(at_start, in_a_cell, notebook, cli, write, monkeypatch):
    Path("ipython/profile_default/startup").mkdir(parents=True)
    write("ipython/profile_default/startup/first.py", at_start)
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").resolve()))
    notebook("01_a", in_a_cell)
    status, _, error = cli("reproduce")
    assert status == 1 and "01_a failed" in error and "--jobs 1" in error and "Traceback" not in error
