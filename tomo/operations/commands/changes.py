"""What a watch prints and draws: each segment that goes down or comes back."""

import json
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from time import time as wall_clock
from typing import Literal

from tomo.files.writing import listed, printable
from tomo.inference.paths import Node
from tomo.operations.alarms import News
from tomo.operations.all_clear import Doubt
from tomo.operations.files.times import iso
from tomo.operations.outcomes.describe import chance_text, segment_text
from tomo.tracker import SegmentChange

FIRST_DATE = 1e8  # smaller times are shown as the numbers that they are, not as days in 1970
LATE = 1.1  # periods: a run may begin late, and a doubt is better told twice than never
STATES = {"broken": "down", "working": "up"}
REMARKS = {"flaps": "it keeps failing and coming back", "steady": "no longer flaps"}


class Reporter:
    """Prints the changes that came to light from `since` on, and keeps them all for the picture."""

    def __init__(self, hosts: Mapping[str, str], timed: bool, as_json: bool, since: float | None = None) -> None:
        self._hosts, self._timed, self._as_json, self.since = hosts, timed, as_json, since
        self.changes: list[SegmentChange] = []

    def report(self, news: News) -> None:
        """Print a line for each change. It may bear an earlier time than that at which it came to light."""
        self.changes += news.changes
        for change in news.changes if self.since is None or news.now >= self.since else ():
            state = STATES.get(change.after, change.after)
            probability = None if state in REMARKS else change.probability
            remark = REMARKS[state] if probability is None else chance_text(probability)
            text = f"{segment_text(change.nodes, self._hosts)} ({remark})"
            self._print(change.time, state, text, nodes=change.nodes, probability=probability)
        if news.unplaced:
            self._notice(news.now, "fails", f"{listed(news.unplaced, 3)} (cannot tell where)")

    def _notice(self, time: float, state: Literal["fails", "doubt"], text: str) -> None:
        """Print news that names no segment. Only `since` calls for that: otherwise the summing up tells it."""
        if self.since is not None and time >= self.since:
            self._print(time, state, printable(text), nodes=[], probability=None, text=text)

    def doubts(self, doubts: Iterable[Doubt], newest: float) -> None:
        """Give notice of the doubts that are new. One of unknown age is dated a period after the `newest` evidence."""
        since = self.since or 0
        now = max(wall_clock(), since)
        period = now - since or inf  # between two runs, of which only one is then told
        for doubt in doubts:
            self._notice(doubt.since or min(newest + LATE * period, now), "doubt", doubt.text)

    def _print(self, time: float, state: str, words: str, nodes: Sequence[Node], **facts: object) -> None:
        when = self.when(time)
        as_json = json.dumps({"time": time, "when": when, "nodes": nodes, "state": state} | facts)
        print(as_json if self._as_json else f"{when}  {state:4}  {words}", flush=True)

    def when(self, time: float) -> str:
        """Write a time as a date, or else as a number."""
        return iso(time) if time > FIRST_DATE else f"{'time' if self._timed else 'step'} {time:.10g}"

    def draw(self, file: str, start: float, end: float) -> None:
        """Save the timeline."""
        from tomo.plots.style import save
        from tomo.plots.timeline import draw_changes

        changes = []
        for change in self.changes:
            if change.after in REMARKS:  # a row of its own, since an outage may fall inside a flap
                change = change._replace(nodes=(f"flaps: {change.nodes[0]}", *change.nodes[1:]))
            changes.append(change)
        save(draw_changes(changes, start, end, dates=start > FIRST_DATE), file)
