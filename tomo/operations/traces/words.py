"""A diagnosis in an operator's words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from tomo.files.writing import listed, printable
from tomo.operations.files.times import iso
from tomo.operations.findings import cut_short
from tomo.operations.grouping import grouped
from tomo.operations.outcomes.describe import chance_text, segment_text
from tomo.operations.traces.blame import SuspectHops
from tomo.operations.traces.history import FailingPair, pair_name

if TYPE_CHECKING:
    from tomo.operations.traces.diagnosis import Diagnosis


def in_words(found: "Diagnosis") -> str:
    """Give each suspect with its reasons, then every other pair that fails, and the hops that are bypassed."""
    lines = [_opening(found), *_suspects(found), *_unexplained(found), *_bypassed(found)]
    if found.trace_next:
        lines.append(f"Trace next: {found.trace_next}")
    return "\n".join(map(printable, lines + found.doubt_lines() + found.notes))


def _opening(found: "Diagnosis") -> str:
    if found.suspects:
        return "Suspects (probability):"
    if found.failing:
        return f"Suspects: cannot tell, though traces fail for {_pairs(len(found.failing))}"
    return "Suspects: " + found.none("none; the newest trace of every pair arrived")


def _suspects(found: "Diagnosis") -> Iterator[str]:
    way_back = set(found.way_back)
    for suspect in found.suspects:
        hidden = ", or a silent hop before it" if suspect.after_silent_hop else ""
        yield f"  {_headline(suspect, found)}{hidden} ({chance_text(suspect.probability)})"
        share = f"{len(suspect.failing)} of {_pairs(suspect.crossing)} through it"
        if replies := len(way_back.intersection(suspect.failing)):
            share += f" ({replies} on the way back)"
        yield f"    fails {share}: {_why(suspect.failing, found.hosts)}"


def _headline(suspect: SuspectHops, found: "Diagnosis") -> str:
    names = [segment_text([hop], found.hosts) for hop in suspect.nodes]
    chances = [found.failure_probabilities[hop] for hop in suspect.nodes]
    if len(names) == 1 or suspect.nodes[0].startswith("uplink of "):
        return ", or ".join(names)
    if chances[0] < 2 * chances[-1]:
        return "one of " + listed(names, 6)
    return "one of " + listed([f"{name} at {chance:.2f}" for name, chance in zip(names, chances, strict=True)], 4)


def _unexplained(found: "Diagnosis") -> Iterator[str]:
    explained = {pair for suspect in found.suspects for pair in suspect.failing}
    left = sorted((pair for pair in found.failing if pair not in explained), key=lambda pair: not pair.seen_to_work)
    alike = grouped(((pair.last_answer, pair.how, pair.seen_to_work), pair) for pair in left)
    if alike:
        yield "Failing, and the traces cannot tell which hop is at fault:"
    for (_, how, worked), pairs in alike.items():
        line = f"  {listed([pair_name(pair) for pair in pairs], len(pairs))}: {_why(pairs, found.hosts)}"
        if how == "loss":
            line += "; a limit on replies can look like this"
        elif not worked:
            line += "; never seen to work"
        yield line


def _bypassed(found: "Diagnosis") -> list[str]:
    lines = []
    for hop, instead, count, last_seen in found.bypassed:
        when = "" if last_seen is None else f"; last seen {iso(last_seen)}"
        old, new = segment_text([hop], found.hosts), segment_text([instead], found.hosts)
        lines.append(f"  {old}: replaced by {new} for {_pairs(count)}{when}")
    return ["Bypassed (routes used to cross these, and now go round):", *cut_short(lines)] if lines else []


def _why(failing: Sequence[FailingPair], hosts: Mapping[str, str]) -> str:
    """Say how the pairs fail, where, and since when."""
    losses = [pair.loss for pair in failing if pair.loss < 1]
    loss = f"loss of about {sum(losses) / len(losses):.0%}" if losses else "loss"
    text = " or ".join(sorted({loss if pair.how == "loss" else pair.how for pair in failing}))
    if stops := sorted({segment_text([pair.last_answer], hosts) for pair in failing if pair.last_answer}):
        text += f" after {listed(stops, 3, ' or ')}"
    elif failing[0].how != "loss":
        text += " from the first hop on"
    times = [pair.since for pair in failing if pair.since is not None]
    return text + (f", since {iso(min(times))}" if times else "")


def _pairs(count: int) -> str:
    return f"{count:,} pair" + "s" * (count != 1)
