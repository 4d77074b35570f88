"""From files to the traces that are used, each with its pair, and what is in doubt about them."""

from collections import Counter
from collections.abc import Iterable
from os import PathLike
from typing import NamedTuple

from tomo.files.decoding import File
from tomo.files.writing import listed
from tomo.operations.all_clear import Doubt
from tomo.operations.formats.hops import Trace
from tomo.operations.formats.reading import read_all_traces
from tomo.operations.traces.identity import Sighting, identify


class Intake(NamedTuple):
    """The traces, oldest first. `unread` counts the traces, records and files that were not understood."""

    sightings: list[Sighting]
    hosts: dict[str, str]
    summary: str
    notes: list[str]
    unread: int
    doubts: list[Doubt]


def take_in(places: File | Iterable[File], source: str | None = None, encoding: str | None = None) -> Intake:
    """Read files and folders of traces."""
    reading = read_all_traces([places] if isinstance(places, str | PathLike) else places, encoding)
    whole = _whole(reading.traces)
    skipped = reading.skipped + Counter({"traces that end half way": len(reading.traces) - len(whole)})
    notes = [f"Skipped {reason}: {count:,}" for reason, count in skipped.items()]
    if not whole:
        raise ValueError(" ".join(["there is no whole trace.", *notes]))
    sightings, hosts = identify(whole, source)
    if sightings[0].trace.time is None and any(trace.time is not None for trace in whole):
        notes.append("Only some traces have a time, so the order given is taken as the order in time.")
    sources = sorted({seen.source for seen in sightings if seen.source})
    summary = f"Read {len(reading.traces):,} traces from {listed(sources, 3)}, and used {len(whole):,}."
    doubts = [Doubt("skipped", "some of the input was not understood")] if reading.unread else []
    return Intake(sightings, hosts, summary, notes, reading.unread, doubts)


def _whole(traces: list[Trace]) -> list[Trace]:
    """Leave out those whose file ends at a hop that the same target's other traces go past."""
    passed = {(trace.target, hop) for trace in traces for hop in trace.hops[:-1] if hop != trace.hops[-1]}
    return [t for t in traces if t.reached is not None or t.sent or (t.hops and (t.target, t.hops[-1]) not in passed)]
