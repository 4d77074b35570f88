"""Rewrite the committed notebook outputs, figures and tables: `make refresh`, or `make refresh ONLY="03 04"`."""

import shutil
import sys
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.files.writing import atomic
from tomo.networks.topologies import minnesota_file
from tomo.reproduction.catalogue import OURS
from tomo.reproduction.record import RunRecord
from tomo.reproduction.running import _select, defaults_of, reproduce


def note_parameters(file: Path) -> None:
    """Note the parameters of the run that is about to be stored, so that its notice finds none that differs."""
    notebook = nbformat.read(file, as_version=4)
    if notebook.metadata.get("stored_parameters") != defaults_of(file):
        notebook.metadata["stored_parameters"] = defaults_of(file)
        with atomic(file) as draft:
            nbformat.write(notebook, draft)


def store(executed: Path, record: RunRecord) -> None:
    """Copy the outputs into the committed notebook, without papermill's additions or the progress bars."""
    notebook = nbformat.read(NOTEBOOKS / executed.name, as_version=4)
    notebook.metadata["makes"] = sorted(file.name for file in record.made_by(executed))  # for `--check` with `--only`
    notebook.metadata["core_seconds"] = ceil(record.core_seconds(executed))  # so that the longest can start first
    cells = nbformat.read(executed, as_version=4).cells
    ran = [cell for cell in cells if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.tags]
    stored = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, (cell, fresh) in enumerate(zip(stored, ran, strict=True), start=1):
        cell.execution_count = count
        has_progress = "nbval-ignore-output" in cell.metadata.get("tags", [])
        cell.outputs = [output for output in fresh.outputs if not (has_progress and output.get("name") == "stderr")]
        for output in cell.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)  # it needs its kernel
            if "execution_count" in output:
                output.execution_count = count
    with atomic(NOTEBOOKS / executed.name) as draft:
        nbformat.write(notebook, draft)


def refresh(names: list[str]) -> None:
    """Run the named notebooks, and commit nothing unless all of them succeed."""
    for file in _select(names):
        note_parameters(file)
    with TemporaryDirectory() as folder:
        out = Path(folder)
        if not reproduce(out, names, quick=False, typed={}):
            sys.exit(1)
        for made, kept in [(out / "figures", NOTEBOOKS.parent / "figures"), (out / "results", RESULTS)]:
            for file in made.glob("*"):
                with atomic(kept / file.name) as draft:
                    shutil.copyfile(file, draft)
        for executed in (out / "notebooks").glob("*.ipynb"):
            store(executed, RunRecord(out))


if __name__ == "__main__":
    try:
        minnesota_file()
    except OSError as error:
        sys.exit(f"The committed results need the real Minnesota file, but {error}")
    chosen = sys.argv[1:] or OURS
    # These read tables that other notebooks commit, so they go last.
    readers = [name for name in chosen if name.startswith("02")]
    for batch in ([name for name in chosen if not name.startswith(("00", "02"))], readers, ["00"]):
        if batch:
            refresh(batch)
