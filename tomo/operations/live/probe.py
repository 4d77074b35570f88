"""One real probe: running the user's command, or the system's ping, and reading what it says."""

import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from threading import Lock

from tomo.inference.checks import check_count

PLACEHOLDER = re.compile(r"\{(name|source|target)\}")
NO_ROUTE = re.compile(r"\b(connect|sendto|sendmsg): |Network is unreachable")  # the calls' names are never translated


class ProbeError(RuntimeError):
    """The command did not tell whether the path works."""


class CommandProbe:
    """A probe that runs a command, without a shell. Exit 0 means that the path works, and 1 that it failed.

    A failure counts only once `retries` more attempts have failed too. A command that has worked, and now
    finds no route, has failed whether it exits with 1 or 2. Several threads may probe at once.
    """

    def __init__(self, template: str, paths: Mapping[str, Sequence[str]], retries: int, timeout: float) -> None:
        words = _split(template)
        if not any(PLACEHOLDER.search(word) for word in words):
            raise ValueError(f"the probe command {template!r} holds none of {{target}}, {{source}} and {{name}}")
        if not 0 < timeout <= 86_400:
            raise ValueError(f"the time-out must be more than 0 seconds and at most a day, not {timeout}")
        self._commands = {name: tuple(_fill(word, name, nodes) for word in words) for name, nodes in paths.items()}
        self._attempts, self._timeout = 1 + check_count("retries", retries), timeout
        self._worked: set[tuple[str, ...]] = set()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._closed, self._lock = False, Lock()

    def __call__(self, name: str) -> bool:
        """Return whether the path works, or raise `ProbeError`."""
        works, _ = self.reply(name)
        return works

    def reply(self, name: str) -> tuple[bool, str]:
        """Return whether it works, and any error output which suggests that the command itself is broken."""
        command = self._commands[name]
        try:
            for _ in range(self._attempts):
                status, output, complaint = self._run(command)
                withdrawn = status in (1, 2) and command in self._worked and NO_ROUTE.search(complaint)
                works, complaint = (False, "") if withdrawn else self._judge(status, output, complaint)
                if works:
                    self.have_worked([name])
                    break
        except ProbeError as error:
            raise ProbeError(f"no outcome for path {name!r}: {shlex.join(command)} {error}") from None
        return works, complaint

    def have_worked(self, names: Iterable[str]) -> None:
        """Note that these paths have answered at some time."""
        self._worked.update(self._commands[name] for name in names if name in self._commands)

    def close(self) -> None:
        """Stop every command that is running, and start no more."""
        with self._lock:
            self._closed = True
            for process in self._running:
                _kill(process)

    def _judge(self, status: int, output: str, complaint: str) -> tuple[bool, str]:
        if status not in (0, 1):
            raise _unclear(status, complaint)
        return status == 0, complaint

    def _run(self, command: Sequence[str]) -> tuple[int, str, str]:
        """Return the exit status, the start of the output, and the last line of the error output."""
        with TemporaryFile() as output, TemporaryFile() as errors:
            with self._lock:
                if self._closed:
                    raise ProbeError("was stopped")
                try:
                    process = subprocess.Popen(
                        command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
                    )
                except OSError as error:
                    raise ProbeError(f"could not start: {error.strerror}") from None
                self._running.add(process)
            try:
                status = process.wait(self._timeout)
            except subprocess.TimeoutExpired:
                raise ProbeError(f"timed out after {self._timeout:g} s") from None
            finally:
                with self._lock:
                    self._running.remove(process)
                _kill(process)
                process.wait()
            output.seek(0)
            errors.seek(max(errors.seek(0, os.SEEK_END) - 4096, 0))
            complaint = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            return status, output.read(4096).decode(errors="replace"), complaint[:200]


class Ping(CommandProbe):
    """One ping of the path's last node, with the flags and the exit statuses of this system's program."""

    def __init__(self, paths: Mapping[str, Sequence[str]], retries: int, timeout: float, system: str = "") -> None:
        system = system or sys.platform
        self._windows, self._bsd = system == "win32", system.startswith(("darwin", "freebsd"))
        flags = "-n 1 -w 1000" if self._windows else "-c 1 -W 1000" if self._bsd else "-c 1 -W 1"
        super().__init__(f"ping {flags} {{target}}", paths, retries, timeout)

    def _judge(self, status: int, output: str, complaint: str) -> tuple[bool, str]:
        # Messages are translated, so look only at their shape. A ping that was sent ends with a percentage lost.
        if status == 0:
            # Windows also exits 0 when a router says "unreachable". Only a true reply has a time or a TTL.
            return not self._windows or re.search(r"\S[=<]\d", output) is not None, ""
        if self._windows and len(output.split()) > 8:  # it complains on its ordinary output, as of an unknown host
            complaint = output.strip().rpartition("\n")[2][:200]
        if status == (2 if self._bsd else 1) and ("%" in output or not complaint):
            return False, ""
        raise _unclear(status, complaint)


def _unclear(status: int, said: str) -> ProbeError:
    return ProbeError(f"exited with status {status}" + (f" ({said})" if said else ""))


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Stop a command, and whatever it started."""
    with suppress(AttributeError, OSError):  # Windows has no process groups
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()


def _split(template: str) -> list[str]:
    """Split a command into words. On Windows, a backslash is part of a path and escapes nothing."""
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32" or re.match(r"[\"']?[A-Za-z]:\\", template):
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise ValueError(f"cannot split the probe command {template!r}: {error}") from None


def _fill(word: str, name: str, nodes: Sequence[str]) -> str:
    values = {"name": name, "source": nodes[0], "target": nodes[-1]}
    filled = PLACEHOLDER.sub(lambda match: values[match[1]], word)
    if filled.startswith("-") and not word.startswith("-"):
        raise ValueError(f"path {name!r}: the probe command would take {filled!r} for an option; rename it")
    return filled
