"""Running one notebook through papermill, in a kernel of its own."""

import logging
import os
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, TextIO

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from papermill.translators import PythonTranslator

from tomo.files.writing import atomic
from tomo.reproduction.record import LIBRARY

# The cores are shared out among notebooks and their workers, so libraries must not take more.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("BLIS", "MKL", "NUMBA", "OMP", "OPENBLAS")}
ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"  # Apple's Accelerate
# A kernel looks for tomo in the working folder first. It must run the copy that is hashed, and its workers follow it.
USE_THIS_COPY = """
import importlib.util, os, sys
found = importlib.util.find_spec("tomo")
if not found or found.origin != os.path.join(os.environ["TOMO_LIBRARY"], "__init__.py"):
    sys.path.insert(0, os.path.dirname(os.environ["TOMO_LIBRARY"]))
del found, importlib, os, sys
"""
FEWER_JOBS = "If memory ran out, run fewer notebooks and workers at a time, as with --resume --jobs 1"


def say(line: str, stream: TextIO | None = None) -> None:
    """Print a line in one piece, since other threads print too."""
    print(f"{line}\n", end="", file=stream, flush=True)


class OwnKernelManager(AsyncKernelManager):
    """Looks in no kernel folder, so that "python3" is this interpreter whatever the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


class Progress:
    """Receives a notebook's stderr, and passes on the state of its progress bar every ten seconds."""

    def __init__(self, name: str) -> None:
        self._name, self._shown = name, perf_counter()

    def write(self, text: str) -> None:
        """Show the last bar in `text`, if it is time."""
        bars = re.findall(r"(\d+)/(\d+) \[[\d:]+<([\d:]+)", text)
        if bars and perf_counter() > self._shown + 10:
            self._shown = perf_counter()
            done, total, left = bars[-1]
            say(f"      {self._name}: {done} of {total} trials, {left} to go in this step", sys.stderr)

    def flush(self) -> None:
        """Do nothing, since nothing is held back."""


class Kernels:
    """Runs notebooks into the folder `out`, from any number of threads."""

    def __init__(self, out: Path) -> None:
        self._out, self._stopped = out, False
        self._managers: list[AsyncKernelManager] = []

    def run(self, notebook: Path, parameters: dict[str, Any]) -> list[Path] | None:
        """Return the tables and figures that the notebook made. If it fails, say why and return None."""
        with TemporaryDirectory() as name:  # a folder of its own shows which files are this notebook's
            folder = Path(name)
            failure = self._execute(notebook, folder / notebook.name, parameters | {"output_dir": name})
            if self._stopped:
                return None
            made = [self._keep(file, folder) for file in [*folder.glob("results/*"), *folder.glob("figures/*")]]
            executed = nbformat.read(folder / notebook.name, as_version=4)
        for cell in executed.cells:
            if "injected-parameters" in cell.metadata.get("tags", []):  # so that it can be run again where it lies
                cell.source = PythonTranslator.codify(parameters | {"output_dir": str(self._out.resolve())})
        target = self._out / "notebooks" / notebook.name
        with atomic(target) as draft:
            nbformat.write(executed, draft)
        printed = "".join(output.get("text", "") for cell in executed.cells for output in cell.get("outputs", []))
        for message in re.findall(r"UserWarning: (.*)", printed):
            say(f"      {notebook.stem}: warning: {message}", sys.stderr)
        if failure:
            say(f"{notebook.stem} {failure}\n\nThe notebook, as far as it ran, is in {target}", sys.stderr)
        return None if failure else made

    def stop(self) -> None:
        """End every kernel and its workers. What they made is not kept."""
        self._stopped = True
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # or it reports each death as an error
        for manager in self._managers:
            if manager.provisioner:
                run_sync(manager.provisioner.terminate)()

    def _execute(self, notebook: Path, executed: Path, parameters: dict[str, Any]) -> str:
        """Return how the notebook failed, or nothing."""
        managers = self._managers

        class Manager(OwnKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                await super().start_kernel(**options, env=os.environ | ONE_THREAD | {"TOMO_LIBRARY": str(LIBRARY)})
                managers.append(self)

        try:
            papermill.execute_notebook(
                nbformat.read(notebook, as_version=4),
                executed,
                parameters,
                kernel_name="python3",
                kernel_manager_class=Manager,
                progress_bar=False,
                stderr_file=Progress(notebook.stem),
                # At a lower level, the kernel logs its own shutdown as an error.
                extra_arguments=["--log-level=CRITICAL", f"--IPKernelApp.code_to_run={USE_THIS_COPY}"],
            )
        except papermill.PapermillExecutionError as error:
            hint = f"\n{FEWER_JOBS}" if error.ename in ("MemoryError", "TerminatedWorkerError") else ""
            return f"failed in cell In [{error.exec_count}]:\n\n{error.source}\n\n{error.ename}: {error.evalue}{hint}"
        except RuntimeError as error:  # a DeadKernelError in a cell, and a plain one while the kernel starts
            return f"failed: {error}. {FEWER_JOBS}"
        return ""

    def _keep(self, file: Path, folder: Path) -> Path:
        target = self._out / file.relative_to(folder)
        with atomic(target) as draft:
            shutil.copyfile(file, draft)
        return target
