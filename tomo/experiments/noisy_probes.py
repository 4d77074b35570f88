"""Lost pings and partial faults: `NoisyLocalizer` against pinging each path again."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from time import process_time

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import logit

from tomo.experiments.claims import interval, share_interval
from tomo.experiments.comparison import named
from tomo.experiments.trials import Instance, Layout, Record, Trials, random_instance
from tomo.inference.checks import check_count, check_share
from tomo.inference.paths import Name, Node, PathTable
from tomo.localizer import STRATEGIES, localize
from tomo.noisy import NoisyLocalizer
from tomo.strategies.scoring import Scorer

RETRIES = {"no_retry": 0, "one_retry": 1, "two_retries": 2}
SURE = 0.99


class Pinger:
    """Sends pings through a simulated network, and counts them. Each failed node lets a share `passes` through."""

    def __init__(self, instance: Instance, loss: float, passes: float, seed: list[int]) -> None:
        self._table, self._rng, self.count = instance.table, np.random.default_rng(seed), 0
        faults = instance.table.incidence @ np.array([node in instance.failed for node in instance.table.nodes])
        self._delivery = (1 - check_share("a loss", loss, 0, 0.99)) * check_share("passes", passes, 0, 1) ** faults

    def __call__(self, name: Name) -> bool:
        """Return whether one ping of the path gets through."""
        self.count += 1
        return bool(self._rng.random() < self._delivery[self._table.number(name)])

    def vote(self, name: Name, lead: float, if_delivered: float = 1, if_lost: float = -1) -> bool:
        """Ping until the votes that the path works, or that it does not, lead by `lead`."""
        votes = 0.0
        while abs(votes) < lead:
            votes += if_delivered if self(name) else if_lost
        return votes > 0


def _rival(ping: Pinger, case: Record) -> tuple[Callable[[Name], bool], str | Scorer]:
    """Return how a rival settles one path, and the strategy that chooses its paths."""
    strategy = case["strategy"]
    if strategy in RETRIES:
        return lambda name: any(ping(name) for _ in range(1 + RETRIES[strategy])), "information"
    if strategy == "wald":
        return _walds_test(ping, case["loss"], case["least_loss"], case["level"]), "information"
    if isinstance(strategy, str) and strategy not in (names := ["noisy", "wald", "vote", *RETRIES, *STRATEGIES]):
        raise ValueError(f"unknown strategy {strategy!r}; choose from {', '.join(names)}")
    lead = check_count("the level, which is the lead of a vote,", case.get("level", 1), least=1)
    return partial(ping.vote, lead=lead), "information" if strategy == "vote" else strategy


def _walds_test(ping: Pinger, loss: float, least_loss: float, confidence: float) -> Callable[[Name], bool]:
    lead = logit(check_share("the level, which is the confidence of Wald's test,", confidence, 0.51, 0.999_999))
    sound = np.array([1 - loss, loss])  # the chances of delivery and of loss
    faulty = sound + np.array([-1, 1]) * sound[0] * check_share("least_loss", least_loss, 1e-6, 1)
    if_delivered, if_lost = np.log((sound + 1e-12) / (faulty + 1e-12))
    return partial(ping.vote, lead=lead, if_delivered=if_delivered, if_lost=if_lost)


def _judge(chances: dict[Node, float], instance: Instance) -> Record:
    blamed = any(chance >= SURE for node, chance in chances.items() if node not in instance.failed)
    cleared = any(chances[node] <= 1 - SURE for node in instance.failed)
    provable = instance.knowable[1]
    found = sum(chances[node] > 0.9 for node in provable)
    return {"blamed": blamed, "cleared": cleared, "wrong": blamed or cleared, "provable": len(provable), "found": found}


def _play(instance: Instance, case: Record, prior: float, seed: int, run: int) -> Record:
    table, started = instance.table, process_time()
    ping = Pinger(instance, case["loss"], case["passes"], [seed, run])
    if case["strategy"] == "noisy":
        noisy = NoisyLocalizer(table, prior, least_loss=case["least_loss"], confidence=case["level"], seed=seed)
        while (name := noisy.next_probe()) is not None:
            noisy.observe(name, ping(name))
        chances = noisy.failure_probabilities
    else:
        settle, chooser = _rival(ping, case)
        chances = localize(table, settle, chooser, prior, seed=instance.seed).failure_probabilities
    cost = {"pings": ping.count, "choice_seconds": (process_time() - started) / max(ping.count, 1)}
    return cost | _judge(chances, instance)


def _trial(
    graph: nx.Graph, monitors: Layout, failures: int, prior: float, cases: Sequence[Record], seed: int, run: int
) -> Iterator[Record]:
    instance = random_instance(graph, monitors, failures, seed, run)
    for case in cases:
        (label,) = named([case["strategy"]])
        yield case | {"strategy": label} | _play(instance, case, prior, seed, run)


def contest(
    trials: Trials, graph: nx.Graph, monitors: Layout, failures: int, prior: float, cases: Sequence[Record]
) -> pd.DataFrame:
    """Run each case to its end: a `loss`, what faults let through (`passes`), a `least_loss`, `strategy` and `level`.

    The level is the lead of a "vote", or the confidence of "noisy" or of "wald", a vote weighted by likelihood. Under
    votes and `RETRIES`, "information" chooses the paths. Any strategy of `Localizer`, a reader's too, chooses its own,
    and settles each by a vote: a single ping, unless its level is above 1.

    A run is `wrong` if it `blamed` a healthy node, or `cleared` a failed one, with probability 0.99 or more. `found`
    counts the nodes above 0.9 among those that all paths, without noise, would prove broken.
    """
    if not cases:
        raise ValueError("there is nothing to run: the list of cases is empty")
    named(list(dict.fromkeys(case["strategy"] for case in cases)))  # refuses two under one name
    runs = trials.run(_trial, [{}], graph=graph, monitors=monitors, failures=failures, prior=prior, cases=cases)
    return runs.sort_index(key=lambda rows: rows % len(cases), kind="stable", ignore_index=True)  # case by case


def against_retries(
    trials: Trials, graph: nx.Graph, monitors: Layout, failures: int, prior: float, settings: Sequence[Record]
) -> pd.DataFrame:
    """Run a `contest` of the model and the retries, for each setting of `loss`, `passes` and `least_loss`."""
    cases = [setting | {"strategy": name, "level": SURE} for setting in settings for name in [*RETRIES, "noisy"]]
    return contest(trials, graph, monitors, failures, prior, cases)


def _errors(runs: pd.DataFrame) -> str:
    share = share_interval(runs["wrong"].sum(), len(runs))
    return f"{runs['wrong'].sum()} of {len(runs)} runs ({share.low:.0%} to {share.high:.0%})"


def finding(table: pd.DataFrame) -> str:
    """Say how the model did against Wald's test, on the worst faults in the table of notebook 09's main contest."""
    rows = table[table["passes"] == table["passes"].min()].set_index("run")
    retry, first = rows[rows["strategy"] == "one_retry"], rows.iloc[0]
    ours, wald = (rows[(rows["strategy"] == name) & (rows["level"] == SURE)] for name in ("noisy", "wald"))
    more, low, high = (end / wald["pings"].mean() for end in interval(ours["pings"] - wald["pings"]))
    return (
        f"On {first['network']}, sound paths lost {first['loss']:.0%} of pings, and faults let {first['passes']:.0%} "
        f"through. One retry was confidently wrong in {_errors(retry)}. Our `NoisyLocalizer` was in {_errors(ours)}, "
        f"and Wald's test of each path in {_errors(wald)}. The model took {1 + more:.2f} times as many pings as the "
        f"test ({1 + low:.2f} to {1 + high:.2f}). Both were told how bad the faults are. The test was also told the "
        "background loss. The ranges are 95% intervals."
    )


def headline(leaking: pd.DataFrame, dead: pd.DataFrame) -> str:
    """Return the README's finding, from notebook 09's tables of faults that leak and of total ones."""
    rows = leaking[leaking["passes"] == leaking["passes"].min()]
    first, means = rows.iloc[0], rows.groupby(["strategy", "level"])[["wrong", "pings"]].mean()
    ours, retry, votes = means.loc["noisy", SURE], means.loc["one_retry", 1], means.loc["vote"]
    lead = (votes["pings"] - ours["pings"]).abs().idxmin()  # the vote that costs about as much
    total = dead[dead["loss"] == first["loss"]].groupby("strategy")["wrong"].mean()
    return (
        f"**One retry mends lost pings, but not a fault that lets some through.** When {first['loss']:.0%} of pings "
        f"are lost, a retry cuts the share of runs that end sure of a wrong answer from {total['no_retry']:.0%} to "
        f"{total['one_retry']:.0%}. If failed nodes also let {first['passes']:.0%} through, that share rises to "
        f"{retry['wrong']:.0%}. Our `NoisyLocalizer` brings it down to {ours['wrong']:.0%}, but a plain vote among "
        f"repeated pings does about as well, at {votes['wrong'][lead]:.0%}."
    )


def _prediction_trial(table: PathTable, prior: float, pings: int, seed: int, run: int) -> list[Record]:
    rng, nodes = np.random.default_rng([seed, run]), len(table.nodes)
    failed = rng.random(nodes) < prior
    drops = failed * np.where(rng.random(nodes) < 0.5, 1, 0.1 ** rng.random(nodes))
    delivery = rng.uniform(0.75, 1) * np.array([np.prod(1 - drops[list(members)]) for members in table.members])
    noisy = NoisyLocalizer(table, prior, seed=seed)
    for path in rng.integers(len(table.names), size=pings):
        noisy.observe(table.names[path], bool(rng.random() < delivery[path]))
    chances = noisy.failure_probabilities.values()
    return [{"probability": chance, "failed": truth} for chance, truth in zip(chances, failed, strict=True)]


def predictions(trials: Trials, table: PathTable, prior: float, pings: int) -> pd.DataFrame:
    """Draw faults and a background loss from the model, ping random paths, and return probabilities and truths."""
    return trials.run(_prediction_trial, [{}], table=table, prior=prior, pings=pings)
