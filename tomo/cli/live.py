"""Live probing: rounds of real probes, each logged as it comes in."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from tomo.cli.probe import CommandProbe, ProbeError, Reply
from tomo.files.log import OutcomeLog
from tomo.files.writing import printable
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Name

__all__ = ["Probed", "Session", "Terminated", "signals_interrupt"]

MOST_HELD = 50


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP arrived. It unwinds as Ctrl-C does, so that no probe is left running."""


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into `Terminated`, unless they are ignored, as under nohup."""

    def interrupt(number: int, _: object) -> None:
        raise Terminated(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [number for number in numbers if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


class Probed(NamedTuple):
    """One probe, and when it came back."""

    name: str
    reply: Reply
    time: float


@dataclass
class Session:
    """Sends up to `budget` probes, `parallel` at a time.

    A command that is itself broken often exits 1 and complains. So until it is `trusted`, by working once, such
    failures are `held`: they steer the next probes, but are not logged.
    """

    probe: CommandProbe
    log: OutcomeLog | None
    budget: int | None = None
    parallel: int = 1
    trusted: bool = False
    held: list[Probed] = field(default_factory=list)
    names: set[str] = field(default_factory=set)  # of the paths probed
    count: int = 0

    def run(
        self, choose: Callable[[int], Sequence[Name]], observe: Callable[[Probed], None], interval: float = 0
    ) -> None:
        """Probe until `choose` has no more paths or the budget is spent. Rounds start `interval` seconds apart."""
        due = time.monotonic()
        with ThreadPoolExecutor(self.parallel) as pool:
            try:
                while self.count != self.budget and len(self.held) < MOST_HELD:
                    size = self.parallel if self.budget is None else min(self.parallel, self.budget - self.count)
                    if not (names := choose(size)):
                        break
                    time.sleep(max(due - time.monotonic(), 0))
                    due = time.monotonic() + interval
                    self._round(pool, [str(name) for name in names], observe)
            except KeyboardInterrupt:
                self._refuse_held()
                raise
            finally:
                self.probe.close()
        self._refuse_held()

    def _round(self, pool: ThreadPoolExecutor, names: list[str], observe: Callable[[Probed], None]) -> None:
        """Probe some paths at once. An error in one waits until the others are logged."""
        sent = {pool.submit(self.probe.reply, name): name for name in names}
        errors: list[Exception] = []
        for done in as_completed(sent):
            try:
                probed = Probed(sent[done], done.result(), time.time())
                self._record(probed)
                observe(probed)
            except (ProbeError, Contradiction) as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def _record(self, probed: Probed) -> None:
        self.count += 1
        self.names.add(probed.name)
        self.trusted |= probed.reply.works
        if probed.reply.complaint and not self.trusted:
            self.held.append(probed)
            _say(f"probe {self.count}: {probed.name} is held back until a probe works: {probed.reply.complaint}")
            return
        while self.trusted and self.held:
            self._log(self.held.pop(0), "held probe")
        self._log(probed, f"probe {self.count}")

    def _log(self, probed: Probed, label: str) -> None:
        if self.log:
            self.log.append(probed.name, probed.reply.works, probed.time)
        _say(f"{label}: {probed.name} {'up' if probed.reply.works else 'down'}")

    def _refuse_held(self) -> None:
        if self.held:
            raise ProbeError(
                f"the probe command never worked, and {len(self.held)} of its runs exited with 1 and wrote an error, "
                f"so they are not recorded: {self.held[-1].reply.complaint}. "
                "If those paths really are down, use --trust-failures"
            )


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
