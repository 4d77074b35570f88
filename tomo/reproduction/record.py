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
from tomo.reproduction.catalogue import files_in

LIBRARY = Path(__file__).resolve().parents[1]


class RunRecord:
    """`run.json` in the output folder, with an entry for each notebook that finished there."""

    def __init__(self, out: Path) -> None:
        self._out, self._entries, self._lock = out, {}, Lock()
        self._at_start: dict[Path, dict[str, Any]] = {}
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
        return self._is_intact(notebook) and (self._out / "notebooks" / notebook.name).exists()

    def is_outdated(self, notebook: Path, parameters: dict[str, Any]) -> bool:
        """Return whether the code, the data or what the notebook made has changed since it started."""
        edited = _edited(self._entries[notebook.stem]["inputs"], _code_and_data(notebook, parameters))
        return edited or not self._is_intact(notebook)

    def start(self, notebook: Path, parameters: dict[str, Any]) -> None:
        """Note the inputs of a notebook that is about to run, and drop its old entry, since it may not finish."""
        self._at_start[notebook] = _inputs(notebook, parameters)
        with self._lock:
            self._entries.pop(notebook.stem, None)
            self._write()

    def add(
        self, notebook: Path, parameters: dict[str, Any], made: Iterable[Path], seconds: float, cores: int = 1
    ) -> None:
        """Record that a notebook has finished."""
        before, now = self._at_start.pop(notebook), _code_and_data(notebook, parameters)
        inputs = before | {"data": now["data"]}  # the Minnesota file may have been fetched meanwhile
        if _edited(before, now):
            inputs["code"] = None  # the kernel may have read some of the old and some of the new
        entry = {"commit": _commit(), "inputs": inputs, "made": checksums(made, self._out)}
        with self._lock:
            self._entries[notebook.stem] = entry | {"seconds": round(seconds, 1), "cores": cores}
            self._write()

    def _is_intact(self, notebook: Path) -> bool:
        return checksums(self.made_by(notebook), self._out) == self._entries[notebook.stem]["made"]

    def _write(self) -> None:
        with atomic(self._out / "run.json") as draft:
            draft.write_text(json.dumps(self._entries, indent=1, sort_keys=True), encoding="utf-8")


def _inputs(notebook: Path, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return all that a notebook's results depend on."""
    versions = {"python": platform.python_version()} | {package.name: package.version for package in distributions()}
    return {"parameters": parameters, "versions": versions} | _code_and_data(notebook, parameters)


def _code_and_data(notebook: Path, parameters: dict[str, Any]) -> dict[str, Any]:
    code = [*files_in(LIBRARY, "*.py"), notebook]
    values = [item for value in parameters.values() for item in (value if isinstance(value, list) else [value])]
    places = [DATA, *(Path(value) for value in values if isinstance(value, str) and value)]
    with suppress(OSError):
        places.append(minnesota_file(download=False))
    data: dict[str, str] = {}
    for place in places:
        with suppress(OSError, ValueError):  # most parameters name no file
            data |= checksums([place, *files_in(place)], place.parent)
    return {"code": hashlib.sha256(b"".join(file.read_bytes() for file in code)).hexdigest(), "data": data}


def _edited(before: dict[str, Any], now: dict[str, Any]) -> bool:
    return before["code"] != now["code"] or not before["data"].items() <= now["data"].items()


def checksums(files: Iterable[Path], root: Path) -> dict[str, str]:
    """Return the SHA-256 of each file that exists, by its path from `root`."""
    present = filter(Path.is_file, files)
    return {file.relative_to(root).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in present}


def _commit() -> str | None:
    with suppress(OSError):  # no git
        if (NOTEBOOKS.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(command, cwd=NOTEBOOKS, capture_output=True, text=True).stdout.strip()
    return None
