"""What a watch prints and draws: each segment that goes down or comes back."""

import json
from copy import copy

from tomo.inference.paths import Node
from tomo.operations.files.times import iso
from tomo.operations.outcomes.describe import chance_text, segment_text
from tomo.operations.outcomes.inputs import Network
from tomo.tracker import SegmentChange

FIRST_DATE = 1e8  # smaller times are shown as the numbers that they are, not as days in 1970
STATES = {"broken": "down", "working": "up"}
REMARKS = {"flaps": "some probes are lost; see tomo locate --noisy", "steady": "no longer flaps"}


class Reporter:
    """Prints changes, and keeps them for the picture."""

    def __init__(self, network: Network, timed: bool, as_json: bool) -> None:
        self._network, self._timed, self._as_json = network, timed, as_json
        self.changes: list[SegmentChange] = []
        self._said: dict[Node, str] = {}

    def report(self, changes: list[SegmentChange], aloud: bool = True) -> None:
        """Print a line for each."""
        self.changes += changes
        for change in changes if aloud else []:
            state, when = STATES.get(change.after, change.after), self.when(change.time)
            if state == "up" and self._said.get(change.node) == "flaps":
                continue  # that line has ended its outage, and is nearer the truth
            self._said |= dict.fromkeys(change.nodes, state)
            probability = None if state in REMARKS else change.probability
            if self._as_json:
                facts = {"time": change.time, "when": when, "nodes": change.nodes}
                line = json.dumps(facts | {"state": state, "probability": probability})
            else:
                remark = REMARKS[state] if probability is None else chance_text(probability)
                line = f"{when}  {state:4}  {segment_text(change.nodes, self._network)} ({remark})"
            print(line, flush=True)

    def when(self, time: float) -> str:
        """Write a time as a date, or else as a number."""
        return iso(time) if time > FIRST_DATE else f"{'time' if self._timed else 'step'} {time:.10g}"

    def draw(self, file: str, start: float, end: float) -> None:
        """Save the timeline."""
        from tomo.plots.style import save
        from tomo.plots.timeline import draw_changes

        changes = [copy(change) for change in self.changes]
        for change in changes:
            if change.after in REMARKS:  # a row of its own, since an outage may fall inside a flap
                change.nodes = (f"flaps: {change.nodes[0]}", *change.nodes[1:])
        save(draw_changes(changes, start, end, dates=start > FIRST_DATE), file)
