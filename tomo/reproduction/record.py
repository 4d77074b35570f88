"""The record that a run of the notebooks leaves: what it ran, with what, and what it made."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from threading import Lock
from typing import Any

from tomo.files.resources import DATA, NOTEBOOKS
from tomo.files.writing import atomic
from tomo.networks.topologies import minnesota_file

LIBRARY = Path(__file__).parents[1]


class RunRecord:
    """`run.json` in the output folder, with an entry for each notebook that finished there."""

    def __init__(self, out: Path) -> None:
        self._out, self._entries, self._lock = out, {}, Lock()
        with suppress(OSError, ValueError):  # without a record, every notebook runs
            self._entries = dict(json.loads((out / "run.json").read_bytes()))

    def made_by(self, notebook: Path) -> list[Path]:
        """Return the tables and figures that the notebook made."""
        return [self._out / name for name in self._entries[notebook.stem]["made"]]

    def core_seconds(self, notebook: Path) -> float:
        """Return the notebook's time, multiplied by the cores that were set aside for it."""
        entry = self._entries[notebook.stem]
        return entry["seconds"] * entry["cores"]

    def is_current(self, notebook: Path, parameters: dict[str, Any]) -> bool:
        """Return whether the notebook finished with the same inputs, and all that it wrote is as it left it."""
        entry = self._entries.get(notebook.stem, {})
        if entry.get("inputs") != _inputs(notebook, parameters):
            return False
        intact = _checksums(self.made_by(notebook), self._out) == entry["made"]
        return intact and (self._out / "notebooks" / notebook.name).exists()

    def add(
        self, notebook: Path, parameters: dict[str, Any], made: Iterable[Path], seconds: float, cores: int = 1
    ) -> None:
        """Record that a notebook has finished."""
        entry = {"commit": _commit(), "inputs": _inputs(notebook, parameters), "made": _checksums(made, self._out)}
        with self._lock:
            self._entries[notebook.stem] = entry | {"seconds": round(seconds, 1), "cores": cores}
            self._write()

    def forget(self, notebook: Path) -> None:
        """Drop a notebook that is about to run again, and may not finish."""
        with self._lock:
            self._entries.pop(notebook.stem, None)
            self._write()

    def _write(self) -> None:
        with atomic(self._out / "run.json") as draft:
            draft.write_text(json.dumps(self._entries, indent=1, sort_keys=True), encoding="utf-8")


def _inputs(notebook: Path, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return all that a notebook's results depend on."""
    code = [*sorted(LIBRARY.rglob("*.py")), notebook]
    values = [item for value in parameters.values() for item in (value if isinstance(value, list) else [value])]
    places = [DATA, *(Path(value) for value in values if isinstance(value, str) and value)]
    with suppress(OSError):
        places.append(minnesota_file(download=False))
    data: dict[str, str] = {}
    for place in places:
        with suppress(OSError, ValueError):  # most parameters name no file
            data |= _checksums([place, *place.rglob("*")], place.parent)
    versions = {package.name: package.version for package in distributions()}
    return {
        "parameters": parameters,
        "code": hashlib.sha256(b"".join(file.read_bytes() for file in code)).hexdigest(),
        "versions": {"python": platform.python_version(), **versions},
        "data": data,
    }


def _checksums(files: Iterable[Path], root: Path) -> dict[str, str]:
    present = filter(Path.is_file, files)
    return {file.relative_to(root).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in present}


def _commit() -> str | None:
    with suppress(OSError):  # no git
        if (NOTEBOOKS.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(command, cwd=NOTEBOOKS, capture_output=True, text=True).stdout.strip()
    return None
