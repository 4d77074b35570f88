"""What is wrong now, and why."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import chain, pairwise, zip_longest
from math import inf
from statistics import mean
from typing import Any

from tomo.files.decoding import File
from tomo.inference.checks import check_probability
from tomo.operations.files.path_lists import read_priors
from tomo.operations.findings import Findings, as_dicts
from tomo.operations.options import Options, read_since
from tomo.operations.traces.blame import NEXT_HOP, Blame, SuspectHops, blame
from tomo.operations.traces.detours import Bypass, bypassed
from tomo.operations.traces.history import FailingPair, Pair, pair_name, uplink
from tomo.operations.traces.identity import Hops, TraceResult, in_numbers
from tomo.operations.traces.intake import Intake
from tomo.operations.traces.roster import Roster, key_of
from tomo.operations.traces.words import in_words

WORTH_A_TEST = 0.9  # for a suspect below this, the answer names a pair to trace next


@dataclass(frozen=True)
class Diagnosis(Findings[SuspectHops, FailingPair]):
    """The answer. `print` it for the words, and see `docs/traces.md` for the fields."""

    bypassed: list[Bypass]
    failure_probabilities: dict[str, float]
    routes: dict[str, list[str]]
    hosts: dict[str, str]
    notes: list[str]
    trace_next: str | None
    unread: int
    way_back: list[FailingPair]
    background_loss: float

    @property
    def ranking(self) -> list[str]:
        """The hops, likeliest to have failed first."""
        return sorted(self.failure_probabilities, key=lambda hop: -self.failure_probabilities[hop])

    def next_probe(self) -> str | None:
        """Return `trace_next`, as the other models do."""
        return self.trace_next

    def as_json(self) -> dict[str, Any]:
        """Return what `tomo locate --json` prints: the keys of the noisy model's answer, and those of traces."""
        rates = {hop: mean(pair.loss for pair in found.failing) for found in self.suspects for hop in found.nodes}
        return {
            "broken": [],
            "working": [],
            "failure_probabilities": self.failure_probabilities,
            "next_probe": self.trace_next,
            "segments": [found._asdict() | {"failing": as_dicts(found.failing)} for found in self.suspects],
            "loss_rates": dict.fromkeys(self.failure_probabilities, 0.0) | rates,
            "background_loss": self.background_loss,
            "chains_agree": True,
            "hosts": self.hosts,
            "way_back": as_dicts(self.way_back),
            "bypassed": as_dicts(self.bypassed),
            "notes": self.notes,
        } | super().as_json()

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
    places : file or folder, or several
        A string "SOURCE=FILE" says where that file's traces were made.
    source : str, optional
        Where the traces that do not say were made.
    since : Unix seconds, a date and time, or a duration such as "15m", optional
        Take all traces from then on as the evidence, in place of each pair's since its last change.
    prior : float
        The chance of failure of the hop after a failed trace's last answer.
    priors_file : file, optional
        A CSV with the columns ``node,prior``, for the hops that differ from `prior`.
    encoding : str, optional
        That of the files, if they are not Unicode.
    """
    options = Options(places, source, since=read_since(since), prior=prior, priors=priors_file, encoding=encoding)
    return Traces(options).diagnose(options.since)


class Traces(Intake):
    """Traces that were read, and the settings by which they are judged. What was read goes to `say`."""

    def __init__(self, options: Options, say: Callable[[str], None] = lambda _: None) -> None:
        if options.noise.keys() - {"least_loss", "background_loss"} or options.repair_time is not None:
            warnings.warn("--confidence, --miss, --repair-time and --seed make no difference to traces", stacklevel=2)
        self.rule = options.rule()
        super().__init__(options)
        if options.since is not None and not self.timed:
            raise ValueError("--since needs a time on every trace")
        self.hops = sorted({host for seen in self.results for hop in seen.hops for host in hop})
        self.prior = check_probability("prior", NEXT_HOP if options.prior is None else options.prior)
        known = {*self.hops, *(uplink(seen.source) for seen in self.results)}
        self.priors = read_priors(options.priors, known, encoding=options.encoding) if options.priors else {}
        say(self.summary)

    def replay(
        self, pool_from: float = inf, pause_at: float | None = None
    ) -> Iterator[tuple[TraceResult, Iterable[Pair]]]:
        """Yield the newest trace and the pairs as they stand: before any pair is traced again, and at the end.

        The traces from `pool_from` on count together. There is one more stop just before the moment `pause_at`.
        """
        roster, fresh = Roster(self.rule), set()
        for seen, following in zip_longest(self.results, self.results[1:]):
            roster.add(seen, pooled=seen.moment >= pool_from)
            fresh.add(key_of(seen))
            if following is None or key_of(following) in fresh:
                fresh.clear()
                yield seen, roster.standing(seen.round)
            elif pause_at is not None and seen.moment < pause_at <= following.moment:
                yield seen, roster.standing(seen.round)

    def diagnose(self, since: float | None = None) -> Diagnosis:
        """Judge the pairs as they stand after the last trace."""
        if since is not None and since > self.results[-1].moment:
            raise ValueError("no trace is as new as --since")
        *_, (_, pairs) = self.replay(pool_from=inf if since is None else since)
        pairs = [pair for pair in pairs if since is None or pair.newest.moment >= since]
        blames, chances = blame(pairs, self.prior, self.priors)
        on_ways_back = {next(iter(found.hops)) for found in blames if _on_the_way_back(found)}
        explained = {pair for found in blames for pair in found.pairs}
        return Diagnosis(
            suspects=[_suspect(found, pairs) for found in blames],
            failing=[pair.failure for pair in pairs if pair.stop],
            unexplained=[pair_name(pair) for pair in pairs if pair.stop and pair not in explained],
            bypassed=bypassed(pairs),
            failure_probabilities=dict.fromkeys(self.hops, 0.0) | chances,
            routes={pair_name(pair): _way(pair, chances, on_ways_back) for pair in pairs},
            hosts=self.hosts,
            notes=self.notes + _missing(pairs),
            trace_next=_trace_next(blames, pairs),
            unread=self.unread,
            background_loss=self.rule.background_loss,
            doubts=self.doubts,
            way_back=[pair.failure for found in blames for pair in _on_the_way_back(found)],
        )


def _suspect(found: Blame, pairs: list[Pair]) -> SuspectHops:
    likeliest = next(iter(found.hops))
    links = (link for pair in found.pairs for link in pairwise(pair.route))
    after_silent_hop = any(not before and likeliest in hop for before, hop in links)
    crossing = {pair for pair in pairs if _crosses(pair, found)}.union(found.pairs)
    failing = [pair.failure for pair in found.pairs]
    return SuspectHops(tuple(found.hops), found.probability, failing, len(crossing), after_silent_hop)


def _crosses(pair: Pair, found: Blame) -> bool:
    return not found.hops.keys().isdisjoint([*chain(*pair.route), uplink(pair.source)])


def _on_the_way_back(found: Blame) -> list[Pair]:
    """Return the pairs that a suspect explains, though it lies on none of their recent routes."""
    return [pair for pair in found.pairs if found.hops.keys().isdisjoint([*pair.recent_hops, uplink(pair.source)])]


def _trace_next(blames: list[Blame], pairs: list[Pair]) -> str | None:
    """Name the pair that has waited longest, of those that would test a doubtful suspect."""
    tests = []
    for found in blames:
        if found.probability < WORTH_A_TEST:  # a pair that fails elsewhere would not test it
            tests += found.pairs + [pair for pair in pairs if not pair.stop and _crosses(pair, found)]
    return pair_name(min(tests, key=lambda pair: pair.newest.step)) if tests else None


def _way(pair: Pair, chances: Mapping[str, float], on_ways_back: set[str]) -> list[str]:
    """Return the source and one address a hop: as far as a failed trace got, and then along the usual route."""
    way = [f"from {pair.source or 'an unknown host'}"]
    if pair.stop:
        usual = _newest_through({pair.last_answer}, pair)
        rest = usual[pair.reach(usual) :]
        way += [min(hop) for hop in pair.sound_hops if hop]
        if chances.get(uplink(pair.source), 0) > 0.5:
            way.append(uplink(pair.source))
    else:  # a suspect on a way back may have vanished from the newest route, and should be seen all the same
        rest = _newest_through(on_ways_back, pair) if on_ways_back else pair.route
    likeliest = [max(hop, key=lambda host: (host == pair.target, chances.get(host, 0))) for hop in rest if hop]
    return list(dict.fromkeys(way + (likeliest or [pair.target or "?"])))


def _newest_through(hosts: Set[str | None], pair: Pair) -> Hops:
    """Return the pair's newest route through any of these hosts, or else its newest."""
    return next((seen.hops for seen in reversed(pair.routes) if not hosts.isdisjoint(chain(*seen.hops))), pair.route)


def _missing(pairs: list[Pair]) -> list[str]:
    """Say what would let more of the failures be placed."""
    notes, failing = [], [pair for pair in pairs if pair.stop]
    if any(not pair.source for pair in failing):
        notes.append("Some traces do not show where they were made. Give --source, with one machine's traces.")
    if any(not pair.target for pair in failing):
        notes.append("Some reports name no target, and fit no one earlier route. Run mtr with --json.")
    if any(not (pair.seen_to_work or pair.routes) and pair.target for pair in failing):
        notes.append("A pair that was never seen to work may only be filtered. Traces from a good time would tell.")
    if failing and len({any(map(in_numbers, chain(*p.route[:-1]))) for p in pairs if any(p.route[:-1])}) > 1:
        notes.append("Some traces give names alone and others numbers, which cannot be matched. Use -n, or mtr's -b.")
    return notes
