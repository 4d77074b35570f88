"""Probing a real network by running the user's command."""

import os
import re
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from tempfile import TemporaryFile

from tomo.inference.checks import check_count

__all__ = ["CommandProbe", "ProbeError"]

PLACEHOLDER = re.compile(r"\{(name|source|target)\}")


class ProbeError(RuntimeError):
    """The command did not tell whether the path works."""


class CommandProbe:
    """A probe that runs a command, without a shell. Exit 0 means that the path works, and 1 that it failed.

    A failure counts only once `retries` more attempts have failed too.
    """

    def __init__(self, template: str, paths: Mapping[str, Sequence[str]], retries: int, timeout: float) -> None:
        try:
            words = shlex.split(template)
        except ValueError as error:
            raise ValueError(f"cannot split the probe command {template!r}: {error}") from None
        if not any(PLACEHOLDER.search(word) for word in words):
            raise ValueError(f"the probe command {template!r} holds none of {{target}}, {{source}} and {{name}}")
        if not 0 < timeout <= 86_400:
            raise ValueError(f"the time-out must be more than 0 seconds and at most a day, not {timeout}")
        self._commands = {name: [_fill(word, name, nodes) for word in words] for name, nodes in paths.items()}
        self._attempts, self._timeout = 1 + check_count("retries", retries), timeout

    def __call__(self, name: str) -> bool:
        """Return whether the path works, or raise `ProbeError`."""
        return any(self._attempt(name) for _ in range(self._attempts))

    def _attempt(self, name: str) -> bool:
        command = self._commands[name]
        failure = f"no outcome for path {name!r}: {shlex.join(command)}"
        with TemporaryFile() as errors:
            try:
                process = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors, start_new_session=True
                )
            except OSError as error:
                raise ProbeError(f"{failure} could not start: {error.strerror}") from None
            try:
                status = process.wait(self._timeout)
            except subprocess.TimeoutExpired:
                raise ProbeError(f"{failure} timed out after {self._timeout:g} s") from None
            finally:
                if process.poll() is None:
                    with suppress(AttributeError, OSError):  # Windows has no process groups
                        os.killpg(process.pid, signal.SIGKILL)
                    process.kill()
                    process.wait()
            if status not in (0, 1):
                errors.seek(0)
                said = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise ProbeError(f"{failure} exited with status {status}" + (f" ({said:.200})" if said else ""))
        return status == 0


def _fill(word: str, name: str, nodes: Sequence[str]) -> str:
    values = {"name": name, "source": nodes[0], "target": nodes[-1]}
    filled = PLACEHOLDER.sub(lambda match: values[match[1]], word)
    if filled.startswith("-") and not word.startswith("-"):
        raise ValueError(f"path {name!r}: the probe command would take {filled!r} for an option; rename it")
    return filled
