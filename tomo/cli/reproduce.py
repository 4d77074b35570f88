"""Running the notebooks through papermill, and comparing their tables with the committed ones."""

import ast
import csv
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import nbformat
import pandas as pd
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.files.writing import atomic
from tomo.inference.paths import suggestion

__all__ = ["QUICK", "defaults_of", "reproduce", "same_table"]

QUICK: dict[str, dict[str, Any]] = {
    "02_submodularity_and_alpha": {"instances": 4, "repetitions": 2, "jobs": 1},
    "03_bics": {"repetitions": 2, "jobs": 1},
    "04_minnesota": {"repetitions": 2, "failures": [1, 5], "jobs": 1},
    "05_dynamic_failures": {"repetitions": 3, "grid_repetitions": 2, "steps": 60, "large_steps": 150, "jobs": 1},
    "06_fewer_probes": {
        "repetitions": 2,
        "failures": [2, 5],
        "networks": 2,
        "network_repetitions": 2,
        "batches": [1, 16],
        "batch_failures": [5],
        "jobs": 1,
    },
    "07_speed_and_scale": {"repetitions": 2, "failure_count": 15, "most_failed_paths": 12, "monitor_counts": [10, 20]},
    "09_noisy_probes": {
        "repetitions": 1,
        "losses": [0.05],
        "monitor_count": 20,
        "failure_count": 3,
        "calibration_runs": 4,
        "jobs": 1,
    },
    "10_failures_over_time": {
        "repetitions": 2,
        "steps": 150,
        "large_repetitions": 1,
        "large_steps": 100,
        "windows": [12],
        "jobs": 1,
    },
}
MEASURED = ("seconds", "megabytes", "timing")  # endings of the columns that differ from run to run


class OwnKernelManager(AsyncKernelManager):
    """Looks in no kernel folder, so that "python3" is this interpreter whatever the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


def reproduce(out: Path, only: Sequence[str] | None, quick: bool, typed: Mapping[str, str]) -> bool:
    """Run the notebooks in order, up to the first that fails, and return whether all succeeded."""
    notebooks = {file: defaults_of(file) for file in _select(only)}
    known = sorted({name for defaults in notebooks.values() for name in defaults} - {"output_dir"})
    for name in typed:
        if name not in known:
            hint = "; use --out" if name == "output_dir" else suggestion(name, known)
            raise ValueError(f"unknown parameter {name!r}{hint} (these notebooks take: {', '.join(known)})")
    if (out / "notebooks").resolve() == NOTEBOOKS:
        raise ValueError(f"--out {out} would overwrite the notebooks themselves; choose another folder")
    plans = {
        file: (QUICK.get(file.stem, {}) if quick else {})
        | {name: _parse(name, text, defaults[name]) for name, text in typed.items() if name in defaults}
        | {"output_dir": str(out.resolve())}
        for file, defaults in notebooks.items()
    }
    (out / "notebooks").mkdir(parents=True, exist_ok=True)
    earlier = _tables(out)
    for position, (file, parameters) in enumerate(plans.items(), start=1):
        print(f"[{position}/{len(plans)}] {file.stem}", flush=True)
        started = perf_counter()
        if not _execute(file, out / "notebooks" / file.name, parameters):
            return False
        print(f"      done in {perf_counter() - started:.0f} s", flush=True)
    if not quick and not typed:
        for table in sorted(table for table, _ in _tables(out) - earlier):
            committed = RESULTS / table.name
            verdict = (
                "not committed" if not committed.exists() else "matches" if same_table(table, committed) else "DIFFERS"
            )
            print(f"{verdict:>13}  {table.name}")
    print(f"The executed notebooks, figures and tables are in {out}")
    return True


def _tables(out: Path) -> set[tuple[Path, int]]:
    return {(table, table.stat().st_mtime_ns) for table in (out / "results").glob("*.csv")}


def _select(only: Sequence[str] | None) -> list[Path]:
    files = sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))
    aliases = {alias: file for file in files for alias in (file.stem, *file.stem.split("_", 1))}
    for name in only or []:
        if Path(name).stem not in aliases:
            raise ValueError(f"unknown notebook {name!r}; choose from {', '.join(file.stem for file in files)}")
    return sorted({aliases[Path(name).stem] for name in only}) if only else files


def defaults_of(notebook: Path) -> dict[str, Any]:
    """Return the literals in the notebook's `parameters` cell."""
    cells = nbformat.read(notebook, as_version=4).cells
    source = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", []))
    lines = [line for line in ast.parse(source).body if isinstance(line, ast.Assign)]
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}


def _parse(name: str, text: str, default: object) -> Any:
    """Read a value as the type of its default. A list is ``[1, 2]``, ``1,2`` or a single value."""
    if default == []:  # of names, which may hold commas and brackets
        with suppress(ValueError, SyntaxError):
            if isinstance(names := ast.literal_eval(text), list):
                return [str(name) for name in names]
        bare = text[1:-1] if text.startswith("[") and text.endswith("]") else text
        return next(csv.reader([re.sub(r',\s+"', ',"', bare)]), [])
    if isinstance(default, bool):
        if text.lower() not in ("true", "false"):
            raise ValueError(f"the parameter {name!r} takes true or false, not {text!r}")
        return text.lower() == "true"
    if isinstance(default, list):
        items = [item.strip(" '\"") for item in text.strip("[]() ").split(",")]
        return [_parse(name, item, default[0]) for item in items if item]
    try:
        return text if isinstance(default, str) else int(text) if isinstance(default, int) else float(text)
    except ValueError:
        kind = "whole numbers" if isinstance(default, int) else "numbers"
        raise ValueError(f"the parameter {name!r} takes {kind}, not {text!r}") from None


def _execute(notebook: Path, target: Path, parameters: dict[str, Any]) -> bool:
    failure = ""
    with TemporaryDirectory() as folder:
        executed = Path(folder) / notebook.name
        try:
            papermill.execute_notebook(
                nbformat.read(notebook, as_version=4),
                executed,
                parameters,
                kernel_name="python3",
                kernel_manager_class=OwnKernelManager,
                progress_bar=sys.stderr.isatty(),
                extra_arguments=["--log-level=CRITICAL"],  # or the kernel logs its own shutdown as an error
            )
        except papermill.PapermillExecutionError as error:
            failure = f"failed in cell In [{error.exec_count}]:\n\n{error.source}\n\n{error.ename}: {error.evalue}"
        except DeadKernelError:
            failure = "failed: its kernel died, perhaps for lack of memory"
        with atomic(target) as draft:
            shutil.copyfile(executed, draft)
    outputs = [output for cell in nbformat.read(target, as_version=4).cells for output in cell.get("outputs", [])]
    for message in re.findall(r"UserWarning: (.*)", "".join(output.get("text", "") for output in outputs)):
        print(f"      warning: {message}", file=sys.stderr)
    if failure:
        print(f"{notebook.stem} {failure}\n\nThe traceback is in {target}", file=sys.stderr)
    return not failure


def same_table(first: Path, second: Path) -> bool:
    """Return whether two CSV files agree to rounding, measured times and memory aside."""
    tables = [pd.read_csv(file, usecols=lambda column: not column.endswith(MEASURED)) for file in (first, second)]
    try:
        pd.testing.assert_frame_equal(*tables, check_dtype=False, rtol=1e-6, atol=1e-9)
    except AssertionError:
        return False
    return True
