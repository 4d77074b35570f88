"""What changes over time, from the outcomes of known paths."""

from collections.abc import Iterator

from tomo.inference.paths import Node
from tomo.inference.segments import Segment
from tomo.operations.options import Options
from tomo.operations.outcomes.flaps import Flaps
from tomo.operations.outcomes.study import Study
from tomo.operations.outcomes.suspects import OutcomeFindings, findings, suspected
from tomo.tracker import SegmentChange, Tracker


class Watcher:
    """Follows each path by the rule, and each segment by a `tracker`, which is spared the losses of a flap."""

    def __init__(self, study: Study, options: Options, repair_time: float) -> None:
        self._study, rule = study, options.rule
        settings = {name: value for name, value in options.noise.items() if name in ("miss", "seed")}
        self.tracker = Tracker(
            study.network.table, study.priors, repair_time=repair_time, background_loss=rule.background_loss, **settings
        )
        self._flaps = Flaps(study.network.table, rule.background_loss)
        self._clear_from: dict[str, float] = {}  # for each path that clearly fails, when that became so
        self._down: set[Node] = set()  # as reported

    def judge(self, path: str, sent: int, lost: int, now: float) -> bool:
        """Show a row to the rule alone, and return whether it is a good outcome for the tracker."""
        health = self._study.health[path]
        health.add(sent, lost, now)
        if health.clearly_fails:
            self._clear_from.setdefault(path, now)
        else:
            self._clear_from.pop(path, None)
        # A single probe is an outcome as it stands. Many make one outcome, which is the rule's to say.
        return not lost if sent == 1 else not health.fails

    def observe(self, path: str, sent: int, lost: int, now: float) -> list[SegmentChange]:
        """Take in a row, and return the changes that it brings to light."""
        works = self.judge(path, sent, lost, now)
        explained, turns = self._flaps.observe(path, works, now)
        changes = [] if explained else self.tracker.observe(path, works, now)
        for change in changes:
            if change.after == "broken":
                self._down.update(change.nodes)
            else:
                self._down.difference_update(change.nodes)
        return changes + turns

    def findings(self) -> OutcomeFindings:
        """Say what is wrong now. A segment that flaps is a suspect too, and bears the probability 0."""
        chances = dict.fromkeys(self._flaps.flapping, 0.0) | dict(suspected(self.tracker.segments, self._study.priors))
        segments = [Segment(nodes, probability) for nodes, probability in chances.items()]
        return findings(self._study, segments)

    def unreported(self) -> Iterator[tuple[str, float]]:
        """Yield each path that clearly fails though nothing on it is reported, and when that became clear."""
        reported = self._down.union(*self._flaps.flapping)
        for path, time in self._clear_from.items():
            if reported.isdisjoint(self._study.network.paths[path]):
                yield path, time
