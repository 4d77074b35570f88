"""Which notebooks run, with which parameters, and what is said of their results."""

import ast
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any, TypeAlias

import joblib
import nbformat

from tomo.files.lists import split_list
from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.files.writing import listed
from tomo.inference.checks import check_count
from tomo.inference.paths import suggestion
from tomo.reproduction.catalogue import OURS, files_in
from tomo.reproduction.checking import compare_files
from tomo.reproduction.checking import same_table as same_table  # an earlier release had it here
from tomo.reproduction.copies import checkout_around, differences_from
from tomo.reproduction.kernels import Kernels, say
from tomo.reproduction.kernels import OwnKernelManager as OwnKernelManager  # and this
from tomo.reproduction.record import LIBRARY, RunRecord
from tomo.reproduction.scheduling import overlap, shares

Plans: TypeAlias = dict[Path, dict[str, Any]]  # the parameters to change in each notebook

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
    "12_where_to_put_monitors": {"monitor_count": 16, "repetitions": 2, "failures": [1, 5], "networks": 2},
}
PAPER = ["00", "01", "02", "03", "04", "05"]
NUMBERED = "[0-9]*.ipynb"
TIMED = "07_speed_and_scale"  # nothing may run beside it
USUAL_COST = 30  # in seconds of one core, for a notebook whose cost `make refresh` has not yet stored


def reproduce(
    out: Path,
    only: Sequence[str] | None,
    quick: bool,
    typed: Mapping[str, str],
    *,
    paper: bool = False,
    resume: bool = False,
    check: bool = False,
    jobs: int | None = None,
) -> bool:
    """Run the notebooks on `jobs` cores, by default all that may be used, and return whether all succeeded.

    With `check`, their tables and figures must also match the committed ones.
    """
    at_defaults = not quick and set(typed) <= {"jobs"}
    if check and not at_defaults:
        raise ValueError("--check compares with results made at the defaults, so it cannot go with --quick or -p")
    if paper and only:
        raise ValueError("--paper and --only both choose the notebooks; give one of them")
    cores = joblib.cpu_count() if jobs is None else check_count("--jobs", jobs, least=1)
    plans = _plans(_select(PAPER if paper else only), quick, typed)
    if (out / "notebooks").resolve() == NOTEBOOKS or (out / "results").resolve() == RESULTS:
        raise ValueError(f"--out {out} would overwrite the notebooks themselves, or their results; choose another")
    _say_which_copy(check)
    others = [file.stem for file in sorted(NOTEBOOKS.glob(NUMBERED)) if file.stem not in OURS]
    if others and not (only or paper):
        print(f"These notebooks are not the project's, and run only if named with --only: {listed(others)}")
    record, left = RunRecord(out), dict(plans)
    for file, changes in plans.items():
        if resume and record.is_current(file, _deciding(file, changes)):
            print(f"      {file.stem}: finished earlier")
            del left[file]
    if not _run(left, out, record, cores):
        return False
    all_match = not at_defaults or _compare(plans, record, figures_too=check)
    print(f"The executed notebooks, figures and tables are in {out}")
    return all_match or not check


def _say_which_copy(check: bool) -> None:
    """Name the copy of tomo that runs. Inside a checkout that differs from it, warn, or refuse to `check`."""
    checkout = checkout_around(Path.cwd())
    differences = differences_from(checkout) if checkout else []
    if differences:
        problem = (
            f"this command runs the tomo in {LIBRARY}, from which your checkout differs in {listed(differences, 3)}. "
            f"To run yours, use `python -m tomo reproduce` in {checkout}"
        )
        if check:
            raise ValueError(problem)
        warnings.warn(problem, stacklevel=3)
    print(f"Using the code in {LIBRARY}, and the notebooks and committed results in {NOTEBOOKS.parent}")


def _run(plans: Plans, out: Path, record: RunRecord, cores: int) -> bool:
    """Run the notebooks side by side, record each as it finishes, and return whether all did."""
    needs, kernels, positions = _cores_needed(plans, cores), Kernels(out), count(1)

    def run(file: Path) -> tuple[list[Path], float] | None:
        say(f"[{next(positions)}/{len(plans)}] {file.stem}")
        record.start(file, _deciding(file, plans[file]))
        workers = {"jobs": needs[file]} if "jobs" in defaults_of(file) else {}
        started = perf_counter()
        made = kernels.run(file, workers | plans[file])
        return None if made is None else (made, perf_counter() - started)

    finished = 0
    with closing(overlap(run, needs, cores, kernels.stop)) as results:
        for file, (made, seconds) in results:
            record.add(file, _deciding(file, plans[file]), made, seconds, needs[file])
            say(f"      {file.stem}: done in {seconds:.0f} s")
            finished += 1
    return finished == len(plans)


def _compare(plans: Plans, record: RunRecord, figures_too: bool) -> bool:
    """Return whether the notebooks, with the code as it is now, made what is committed."""
    outdated = [file.stem for file in plans if record.is_outdated(file, _deciding(file, plans[file]))]
    if outdated:
        print(f"Nothing is compared, since the code, the data or a result changed after {listed(outdated)} started.")
        return False
    made = [file for notebook in plans for file in record.made_by(notebook)]
    sides = ([file for file in files if figures_too or file.suffix == ".csv"] for files in (made, _committed(plans)))
    return compare_files(*sides)


def _cores_needed(plans: Plans, cores: int) -> dict[Path, int]:
    """Return the cores that each notebook takes, in the order in which they should start."""
    costs = {file: _notes(file).get("core_seconds", USUAL_COST) for file in plans if file.stem != TIMED}
    needs = {}
    for file, share in shares(costs, cores).items():
        workers = plans[file].get("jobs", share) if "jobs" in defaults_of(file) else 1
        needs[file] = workers if workers > 0 else cores  # to joblib, -1 is a worker for each core
    return needs | {file: cores for file in plans if file.stem == TIMED}


def _deciding(notebook: Path, changes: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters as the record keeps them. Neither the workers nor the folder change a result."""
    parameters = defaults_of(notebook) | changes | {"output_dir": ""}
    return {name: value for name, value in parameters.items() if name != "jobs"}


def _notes(notebook: Path) -> dict[str, Any]:
    """Return what `make refresh` noted in a notebook: the files that it `makes`, and its `core_seconds`."""
    return nbformat.read(notebook, as_version=4).metadata


def _plans(files: Sequence[Path], quick: bool, typed: Mapping[str, str]) -> Plans:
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


def _committed(chosen: Collection[Path]) -> list[Path]:
    """Return the committed tables and figures, but for those that a benchmark or a notebook left out makes."""
    excused = {name for file in _select(None) if file not in chosen for name in _notes(file).get("makes", [])}
    files = [*files_in(RESULTS, "*.csv"), *files_in(NOTEBOOKS.parent / "figures")]
    return [file for file in files if file.name not in excused and not file.name.startswith("benchmark_")]


def _select(only: Sequence[str] | None) -> list[Path]:
    """Return our notebooks, or those that are named. A short name means a reader's only if it means none of ours."""
    files = sorted(NOTEBOOKS.glob(NUMBERED))
    ours = [file for file in files if file.stem in OURS]
    aliases = {alias: file for file in [*files, *ours] for alias in (file.stem, *file.stem.split("_", 1))}
    for name in only or []:
        if Path(name).stem not in aliases:
            raise ValueError(f"unknown notebook {name!r}; choose from {', '.join(file.stem for file in files)}")
    return sorted({aliases[Path(name).stem] for name in only}) if only else ours


def defaults_of(notebook: Path) -> dict[str, Any]:
    """Return the literals in the notebook's `parameters` cell."""
    try:
        cells = nbformat.read(notebook, as_version=4).cells
        source = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", []))
        lines = [line for line in ast.parse(source).body if isinstance(line, ast.Assign)]
        return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}
    except (StopIteration, SyntaxError, ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{notebook} must be a notebook with a cell of plain values tagged 'parameters'") from None


def _parse(name: str, text: str, default: object) -> Any:
    """Read a value as the type of its default. A list is ``[1, 2]``, ``1,2`` or a single value."""
    if name == "monitors" and default == []:
        return text  # a node's name may hold a comma, and only the notebook knows the names
    if isinstance(default, bool):
        if text.lower() not in ("true", "false"):
            raise ValueError(f"the parameter {name!r} takes true or false, not {text!r}")
        return text.lower() == "true"
    if isinstance(default, list):
        items = split_list(text)
        return [_parse(name, item, default[0]) for item in items] if default else items
    try:
        return text if isinstance(default, str) else int(text) if isinstance(default, int) else float(text)
    except ValueError:
        kind = "whole numbers" if isinstance(default, int) else "numbers"
        raise ValueError(f"the parameter {name!r} takes {kind}, not {text!r}") from None
