"""A diagnosis in an operator's words."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from tomo.files.writing import listed, printable
from tomo.operations.files.times import iso
from tomo.operations.traces.diagnosis import Diagnosis, Failing, Suspect, pair_name

MOST_LINES = 10
TOGETHER = 600  # seconds


def in_words(diagnosis: Diagnosis) -> str:
    """Give each suspect with its reasons, then every other pair that fails, and the hops that are bypassed."""

    def named(hop: str) -> str:
        return f"{hop} [{diagnosis.hosts[hop]}]" if hop in diagnosis.hosts else hop

    def why(failing: Sequence[Failing]) -> str:
        losses = [pair.loss for pair in failing if pair.loss < 1]
        rate = f" of about {sum(losses) / len(losses):.0%}" if losses else ""
        text = " or ".join(sorted({pair.how + rate * (pair.how == "loss") for pair in failing}))
        if stops := sorted({named(pair.last_answer) for pair in failing if pair.last_answer}):
            text += f" after {listed(stops, 3, ' or ')}"
        elif failing[0].how != "loss":
            text += " from the first hop on"
        times = [pair.since for pair in failing if pair.since is not None]
        return text + (f", since {iso(min(times))}" if times else "")

    def headline(suspect: Suspect) -> str:
        first, *others = suspect.nodes
        chances = [diagnosis.failure_probabilities[hop] for hop in suspect.nodes]
        if first.startswith("uplink of "):
            return ", or ".join(map(named, suspect.nodes))
        if chances[0] < 2 * chances[-1]:
            return ("one of " if others else "") + listed([named(hop) for hop in suspect.nodes], 6)
        shares = [f"{named(hop)} at {chance:.2f}" for hop, chance in zip(suspect.nodes, chances, strict=True)]
        return "one of " + listed(shares, 4)

    lines = [_verdict(diagnosis)]
    for suspect in diagnosis.suspects:
        hidden = ", or a silent hop before it" if suspect.after_silent_hop else ""
        lines.append(f"  {headline(suspect)}{hidden} ({min(suspect.probability, 0.99):.2f})")
        lines.append(
            f"    fails {len(suspect.failing)} of {_pairs(suspect.crossing)} through it: {why(suspect.failing)}"
        )
    silent = [suspect.failing[0] for suspect in diagnosis.suspects if suspect.failing[0].how == "silence"]
    if any(
        a.source != b.source and abs((a.since or 0) - (b.since or 0)) < TOGETHER for a, b in combinations(silent, 2)
    ):
        lines.append("Traces cannot tell a dead hop from one whose replies die on the way back: this may be one fault.")

    explained = {pair for suspect in diagnosis.suspects for pair in suspect.failing}
    alike = defaultdict(list)
    for pair in sorted(diagnosis.failing, key=lambda pair: not pair.seen_to_work):
        if pair not in explained:
            alike[pair.last_answer, pair.how, pair.seen_to_work].append(pair)
    lines += ["Failing, and the traces cannot tell which hop is at fault:"] if alike else []
    for (_, how, worked), pairs in alike.items():
        names = [pair_name(pair) for pair in pairs]
        remark = (
            "; a limit on replies can look like this" if how == "loss" else "" if worked else "; never seen to work"
        )
        lines.append(f"  {listed(names, len(names))}: {why(pairs)}{remark}")

    lines += ["Bypassed (routes used to cross these, and now go round):"] if diagnosis.bypassed else []
    for hop, instead, count, last_seen in diagnosis.bypassed[:MOST_LINES]:
        when = "" if last_seen is None else f"; last seen {iso(last_seen)}"
        lines.append(f"  {named(hop)}: replaced by {named(instead)} for {_pairs(count)}{when}")
    if len(diagnosis.bypassed) > MOST_LINES:
        lines.append(f"  and {len(diagnosis.bypassed) - MOST_LINES:,} more; --json has them all")
    lines += [f"Trace next: {diagnosis.trace_next}"] if diagnosis.trace_next else []
    return "\n".join(map(printable, lines + diagnosis.notes))


def _verdict(diagnosis: Diagnosis) -> str:
    if diagnosis.suspects:
        return "Suspects (probability):"
    if diagnosis.failing:
        return f"Suspects: cannot tell, though traces fail for {_pairs(len(diagnosis.failing))}"
    if diagnosis.unread:
        return "Suspects: cannot tell, since some of the input was not understood; no trace that was read fails now"
    return "Suspects: none; the newest trace of every pair arrived"


def _pairs(count: int) -> str:
    return f"{count:,} pair" + "s" * (count != 1)
