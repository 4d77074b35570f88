"""Running the notebooks through papermill."""

import ast
import csv
import re
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from tqdm import tqdm

from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.files.writing import atomic
from tomo.inference.paths import suggestion
from tomo.reproduction.checking import compare_files
from tomo.reproduction.checking import same_table as same_table  # an earlier release had it here
from tomo.reproduction.record import RunRecord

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
        "confidences": [0.99],
        "losses": [0.05],
        "least_losses": [0.9],
        "calibration_runs": 2,
        "jobs": 1,
    },
    "10_failures_over_time": {
        "repetitions": 2,
        "steps": 30,
        "windows": [12],
        "monitor_count": 12,
        "large_repetitions": 2,
        "large_steps": 30,
        "large_windows": [12],
        "smoothings": [1, 8],
        "tuning_repetitions": 1,
        "jobs": 1,
    },
    "11_your_own_strategy": {"repetitions": 3, "other_networks": "bics", "jobs": 1},
}
PAPER = ["00", "01", "02", "03", "04", "05"]


class OwnKernelManager(AsyncKernelManager):
    """Looks in no kernel folder, so that "python3" is this interpreter whatever the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


class Progress:
    """Receives a notebook's stderr, and passes on the state of its progress bar every ten seconds."""

    def __init__(self) -> None:
        self._shown = perf_counter()

    def write(self, text: str) -> None:
        """Show the last bar in `text`, if it is time."""
        bars = re.findall(r"(\d+)/(\d+) \[[\d:]+<([\d:]+)", text)
        if bars and perf_counter() > self._shown + 10:
            self._shown = perf_counter()
            tqdm.write("      {} of {} trials, {} to go in this step".format(*bars[-1]), file=sys.stderr)

    def flush(self) -> None:
        """Do nothing, since nothing is held back."""


def reproduce(
    out: Path,
    only: Sequence[str] | None,
    quick: bool,
    typed: Mapping[str, str],
    *,
    paper: bool = False,
    resume: bool = False,
    check: bool = False,
) -> bool:
    """Run the notebooks in order, up to the first that fails, and return whether all succeeded.

    With `check`, their tables and figures must also match the committed ones.
    """
    if check and (quick or typed):
        raise ValueError("--check compares with results made at the defaults, so it cannot go with --quick or -p")
    if paper and only:
        raise ValueError("--paper and --only both choose the notebooks; give one of them")
    plans = _plans(_select(PAPER if paper else only), quick, typed)
    if (out / "notebooks").resolve() == NOTEBOOKS or (out / "results").resolve() == RESULTS:
        raise ValueError(f"--out {out} would overwrite the notebooks themselves, or their results; choose another")
    record = RunRecord(out)
    for position, (file, changes) in enumerate(plans.items(), start=1):
        print(f"[{position}/{len(plans)}] {file.stem}", flush=True)
        parameters = defaults_of(file) | changes | {"output_dir": ""}
        if resume and record.is_current(file, parameters):
            print("      finished earlier")
            continue
        record.forget(file)
        earlier, started = _outputs(out), perf_counter()
        if not _execute(file, out / "notebooks" / file.name, changes | {"output_dir": str(out.resolve())}):
            return False
        record.add(file, parameters, [made for made, _ in _outputs(out) - earlier], perf_counter() - started)
        print(f"      done in {perf_counter() - started:.0f} s", flush=True)
    all_match = True
    if not quick and not typed:
        made = [file for notebook in plans for file in record.made_by(notebook)]
        compared = ([file for file in files if check or file.suffix == ".csv"] for files in (made, _committed(plans)))
        all_match = compare_files(*compared)
    print(f"The executed notebooks, figures and tables are in {out}")
    return all_match or not check


def _plans(files: Sequence[Path], quick: bool, typed: Mapping[str, str]) -> dict[Path, dict[str, Any]]:
    """Return the parameters to change in each notebook."""
    notebooks = {file: defaults_of(file) for file in files}
    known = sorted({name for defaults in notebooks.values() for name in defaults} - {"output_dir"})
    for name in typed:
        if name not in known:
            hint = "; use --out" if name == "output_dir" else suggestion(name, known)
            raise ValueError(f"unknown parameter {name!r}{hint} (these notebooks take: {', '.join(known)})")
    return {
        file: (QUICK.get(file.stem, {}) if quick else {})
        | {name: _parse(name, text, defaults[name]) for name, text in typed.items() if name in defaults}
        for file, defaults in notebooks.items()
    }


def _outputs(out: Path) -> set[tuple[Path, int]]:
    return {(file, file.stat().st_mtime_ns) for file in [*out.glob("results/*"), *out.glob("figures/*")]}


def _committed(chosen: Collection[Path]) -> list[Path]:
    """Return the committed tables and figures, but for those that a benchmark or a notebook left out makes."""
    others = [nbformat.read(file, as_version=4) for file in _select(None) if file not in chosen]
    excused = {name for notebook in others for name in notebook.metadata.get("makes", [])}
    files = [*RESULTS.glob("*.csv"), *(NOTEBOOKS.parent / "figures").glob("*")]
    return [file for file in files if file.name not in excused and not file.name.startswith("benchmark_")]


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
                stderr_file=Progress(),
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
