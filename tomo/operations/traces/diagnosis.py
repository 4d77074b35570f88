"""What is wrong now, and why."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, pairwise, zip_longest
from os import PathLike

from tomo.files.decoding import File
from tomo.files.writing import listed
from tomo.inference.checks import check_probability, check_share
from tomo.operations.files.path_lists import read_priors
from tomo.operations.files.times import read_time
from tomo.operations.formats.hops import Trace
from tomo.operations.formats.reading import read_all_traces
from tomo.operations.traces.blame import NEXT_HOP, blame
from tomo.operations.traces.detours import bypassed
from tomo.operations.traces.findings import Failing, Findings, Suspect, pair_name
from tomo.operations.traces.history import Pair, uplink
from tomo.operations.traces.identity import Sighting, identify, in_numbers
from tomo.operations.traces.words import in_words

WORTH_A_TEST = 0.9  # for a suspect below this, the answer names a pair to trace next


class Diagnosis(Findings):
    """The answer. `print` it for the words, and see `docs/traces.md` for the fields."""

    def __str__(self) -> str:
        return in_words(self)


def diagnose_traces(
    places: File | Iterable[File],
    *,
    source: str | None = None,
    since: float | str | None = None,
    prior: float = NEXT_HOP,
    priors_file: File | None = None,
    encoding: str | None = None,
) -> Diagnosis:
    """Say what is wrong now, from files or folders of traces, oldest first.

    Parameters
    ----------
    source : str
        Where the traces that do not say were made.
    since : Unix seconds, or a date and time
        Take all traces from then on as the evidence, in place of each pair's since its last change.
    prior : float
        The chance of failure of the hop after a failed trace's last answer, unless `priors_file` gives it another.
    """
    traces = Traces(places, source, encoding, prior, priors_file)
    return traces.diagnose(read_time(since) if isinstance(since, str) else since)


class Traces:
    """Traces that were read, and the settings by which they are judged."""

    def __init__(
        self,
        places: File | Iterable[File],
        source: str | None = None,
        encoding: str | None = None,
        prior: float = NEXT_HOP,
        priors_file: File | None = None,
        least_loss: float = 0.1,
        background_loss: float = 0.01,
    ) -> None:
        reading = read_all_traces([places] if isinstance(places, str | PathLike) else places, encoding)
        whole = _whole(reading.traces)
        skipped = reading.skipped + Counter({"traces that end half way": len(reading.traces) - len(whole)})
        self.notes, self.unread = [f"Skipped {reason}: {count:,}" for reason, count in skipped.items()], reading.unread
        if not whole:
            raise ValueError(" ".join(["there is no whole trace.", *self.notes]))
        self.sightings, self.hosts = identify(whole, source)
        self.timed = self.sightings[0].trace.time is not None
        if not self.timed and any(trace.time is not None for trace in whole):
            self.notes.append("Only some traces have a time, so the order given is taken as the order in time.")
        sources = sorted({seen.source for seen in self.sightings if seen.source})
        self.summary = f"Read {len(reading.traces):,} traces from {listed(sources, 3)}, and used {len(whole):,}."
        self.hops = sorted({host for seen in self.sightings for hop in seen.hops for host in hop})
        self.prior = check_probability("prior", prior)
        known = {*self.hops, *map(uplink, sources)}
        self.priors = read_priors(priors_file, known, encoding=encoding) if priors_file else {}
        self.least_loss = check_share("least_loss", least_loss, 1e-6, 1)
        self.background_loss = check_share("background_loss", background_loss, 0, 0.99)

    def replay(self, since: float | None = None) -> Iterator[tuple[Sighting, Iterable[Pair]]]:
        """Yield the newest trace and the pairs as they stand, before any pair is traced again and at the end."""
        pairs: dict[object, Pair] = {}
        fresh = set()
        keys = [seen.pair if all(seen.pair) else (seen.pair, seen.last_answer) for seen in self.sightings]
        for seen, key, next_key in zip_longest(self.sightings, keys, keys[1:]):
            if key not in pairs:
                pairs[key] = Pair(seen, self.least_loss, self.background_loss)
            pairs[key].add(seen, pooled=since is not None and seen.moment >= since)
            fresh.add(key)
            if next_key is None or next_key in fresh:
                fresh.clear()
                # No trace can end a failure that fits no pair, so it lapses when the rounds go on without it.
                yield seen, (p for p in pairs.values() if (p.source and p.target) or p.newest.round >= seen.round - 1)

    def diagnose(self, since: float | None = None) -> Diagnosis:
        """Judge the pairs as they stand after the last trace."""
        if since is not None and not (self.timed and since <= self.sightings[-1].moment):
            raise ValueError("no trace is as new as --since" if self.timed else "--since needs a time on every trace")
        *_, (_, pairs) = self.replay(since)
        pairs = [pair for pair in pairs if since is None or pair.newest.moment >= since]
        blames, chances = blame(pairs, self.prior, self.priors)
        failing = {pair: _failing(pair) for pair in pairs if pair.stop}
        suspects, in_doubt = [], []
        for hops, probability, explained in blames:
            crossing = {p for p in pairs if hops.keys() & {*chain(*p.route), uplink(p.source)}}.union(explained)
            links = (link for pair in explained for link in pairwise(pair.route))
            hidden = any(not before and next(iter(hops)) in hop for before, hop in links)
            suspects.append(Suspect(tuple(hops), probability, [failing[p] for p in explained], len(crossing), hidden))
            if probability < WORTH_A_TEST:  # a pair that fails elsewhere would not test it
                in_doubt += explained + [pair for pair in crossing if not pair.stop]
        stalest = min(in_doubt, key=lambda pair: pair.newest.step, default=None)
        return Diagnosis(
            suspects,
            list(failing.values()),
            bypassed(pairs),
            dict.fromkeys(self.hops, 0.0) | chances,
            {pair_name(pair): _way(pair, chances) for pair in pairs},
            self.hosts,
            self.notes + _missing(pairs),
            pair_name(stalest) if stalest else None,
            self.unread,
        )


def _whole(traces: list[Trace]) -> list[Trace]:
    """Leave out those whose file ends at a hop that the same target's other traces go past."""
    passed = {(trace.target, hop) for trace in traces for hop in trace.hops[:-1] if hop != trace.hops[-1]}
    return [t for t in traces if t.reached is not None or t.sent or (t.hops and (t.target, t.hops[-1]) not in passed)]


def _failing(pair: Pair) -> Failing:
    since, worked = pair.first.trace.time, pair.traces > pair.broken
    return Failing(pair.source, pair.target, pair.last_answer, since, pair.how, worked, pair.lost / pair.sent)


def _way(pair: Pair, chances: Mapping[str, float]) -> list[str]:
    """Return the source and one address a hop: as far as a failed trace got, and then along the usual route."""
    sound = pair.sound_hops if pair.stop else ()
    usual = next((s.hops for s in pair.routes[::-1] if pair.last_answer in set(chain(*s.hops))), pair.route)
    cut = max((place for place, hop in enumerate(usual, start=1) if set(hop) & set(chain(*sound))), default=0)
    way = [f"from {pair.source or 'an unknown host'}", *(min(hop) for hop in sound if hop)]
    way += [uplink(pair.source)] if pair.stop and chances.get(uplink(pair.source), 0) > 0.5 else []
    rest = usual[cut:] if pair.stop else pair.route
    way += [max(hop, key=lambda host: chances.get(host, 0)) for hop in rest if hop] or [pair.target or "?"]
    return list(dict.fromkeys(way))


def _missing(pairs: list[Pair]) -> list[str]:
    """Say what would let more of the failures be placed."""
    notes, failing = [], [pair for pair in pairs if pair.stop]
    if any(not pair.source for pair in failing):
        notes.append("Some traces do not show where they were made. Give --source, with one machine's traces.")
    if any(not pair.target for pair in failing):
        notes.append("Some reports name no target, and fit no one earlier route. Run mtr with --json.")
    if any(pair.traces == pair.broken and pair.target for pair in failing):
        notes.append("A pair that was never seen to work may only be filtered. Traces from a good time would tell.")
    if failing and len({any(map(in_numbers, chain(*p.route[:-1]))) for p in pairs if any(p.route[:-1])}) > 1:
        notes.append("Some traces give names alone and others numbers, which cannot be matched. Use -n, or mtr's -b.")
    return notes
