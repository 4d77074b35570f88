"""Live probing: rounds of real probes, each logged as it comes in."""

import sys
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from tomo.files.writing import printable
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Name
from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import Measurement
from tomo.operations.live.probe import CommandProbe, Ping, ProbeError
from tomo.operations.options import Options

MOST_HELD = 50
REST = 10  # after an error a path sits out this many probes, for each path that is resting


class Clock:
    """The time of day, except that it never falls behind `latest`, or behind what it has said before."""

    def __init__(self, latest: float = 0) -> None:
        self._offset = latest + 0.001 - time.monotonic()

    def __call__(self) -> float:
        """Return Unix seconds, to the millisecond as in the log, so that a replay sees the very same times."""
        wall, steady = time.time(), time.monotonic()
        self._offset = max(self._offset, wall - steady)
        if steady + self._offset > wall + 1:
            warnings.warn("the clock is behind the last outcome's time, so times count on from that", stacklevel=2)
        return round(steady + self._offset, 3)


class Session:
    """Sends up to `budget` probes, `parallel` at a time.

    A command that is itself broken often exits 1 and complains. So until it is `trusted`, by working once, such
    failures are `held`: they steer the next probes, but are not logged. A `lasting` session outlives a probe's error,
    once any probe has given an outcome.
    """

    def __init__(self, options: Options, routes: Mapping[str, Sequence[str]], lasting: bool) -> None:
        command, arguments = options.probe_command, (routes, options.retries, options.timeout)
        self.probe = Ping(*arguments) if command is None else CommandProbe(command, *arguments)
        self.log = OutcomeLog(options.outcomes, routes, options.encoding) if options.outcomes else None
        self.budget, self.parallel = options.budget, options.parallel
        self.trusted, self.lasting = options.trust_failures, lasting
        self.clock = Clock()
        self.held: list[Measurement] = []
        self.complaint = ""  # that of the last one held
        self.worked: dict[str, bool] = {}  # at each path's last probe; an error counts as False
        self.resting: dict[str, int] = {}  # until `count` has reached this
        self.count = self.recorded = 0

    def run(
        self, choose: Callable[[int], Sequence[Name]], observe: Callable[[Measurement], None], interval: float = 0
    ) -> None:
        """Probe until `choose` has no more paths or the budget is spent. Rounds start `interval` seconds apart."""
        due = time.monotonic()
        with ThreadPoolExecutor(self.parallel) as pool:
            try:
                while self.count != self.budget and len(self.held) < MOST_HELD:
                    size = self.parallel if self.budget is None else min(self.parallel, self.budget - self.count)
                    if not (names := self._next_names(choose, size)):
                        break
                    time.sleep(max(due - time.monotonic(), 0))
                    due = time.monotonic() + interval
                    self._round(pool, names, observe)
            except KeyboardInterrupt:
                self._refuse_held()
                raise
            finally:
                self.probe.close()
        self._refuse_held()

    def _next_names(self, choose: Callable[[int], Sequence[Name]], size: int) -> list[str]:
        """Put the resting paths last. An error tells the model nothing, so it would ask for that path for ever."""
        self.resting = {name: until for name, until in self.resting.items() if until > self.count}
        return sorted(map(str, choose(size + len(self.resting))), key=lambda name: name in self.resting)[:size]

    def _round(self, pool: ThreadPoolExecutor, names: list[str], observe: Callable[[Measurement], None]) -> None:
        """Probe some paths at once. An error in one waits until the others are logged."""
        sent = {pool.submit(self.probe.reply, name): name for name in names}
        errors: list[Exception] = []
        for done in as_completed(sent):
            name = sent[done]
            self.count += 1
            try:
                works, complaint = done.result()
                probed = Measurement(name, 1, int(not works), time=self.clock())
                self._record(probed, complaint)
                observe(probed)
            except (ProbeError, Contradiction) as error:
                errors.append(error)
                self.worked[name] = False
                self.resting[name] = self.count + REST * (1 + len(self.resting))
        for problem in errors:
            if not (self.lasting and self.recorded):
                raise problem
            say(f"tomo: {problem}")

    def _record(self, probed: Measurement, complaint: str) -> None:
        self.worked[probed.path] = probed.works
        self.trusted |= probed.works
        if complaint and not self.trusted:
            self.held.append(probed)
            self.complaint = complaint
            say(f"probe {self.count}: {probed.path} is held back until a probe works: {complaint}")
            return
        while self.trusted and self.held:
            self._log(self.held.pop(0), "held probe")
        self._log(probed, f"probe {self.count}")

    def _log(self, probed: Measurement, label: str) -> None:
        self.recorded += 1
        if self.log:
            self.log.append(probed.path, probed.works, probed.time)
        say(f"{label}: {probed.path} {'up' if probed.works else 'down'}")

    def _refuse_held(self) -> None:
        if self.held:
            raise ProbeError(
                f"the probe command never worked, and {len(self.held)} of its runs exited with 1 and wrote an error, "
                f"so they are not recorded: {self.complaint}. "
                "If those paths really are down, use --trust-failures"
            )


def say(line: str) -> None:
    """Print a remark, at once, on the error output."""
    print(printable(line), file=sys.stderr, flush=True)
