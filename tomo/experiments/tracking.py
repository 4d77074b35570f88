"""Failures over time, with noise: `Tracker` against the paper's windows, on the same histories."""

from collections.abc import Sequence
from itertools import cycle
from math import exp
from time import process_time
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from tomo.dynamic import SlidingWindowMonitor
from tomo.experiments.claims import Interval, interval
from tomo.experiments.comparison import named
from tomo.experiments.sliding_window import markov_states
from tomo.experiments.trials import Record, Trials, random_instance
from tomo.inference.paths import Flags, Floats, Name, PathTable
from tomo.localizer import STRATEGIES
from tomo.metrics import BROKEN, WORKING, detections
from tomo.strategies.scoring import Scorer
from tomo.theory.floor import minimum_cover
from tomo.tracker import Tracker

# The strategy inside each named window. Round-robin takes its turns, and uses the window only for its probabilities.
WINDOWS = {"dpop": "pop", "dface": "face", "round_robin": "pop"}
ALARM = 0.9
EDGES = [0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95]  # between the bins of a calibration curve


class Case(NamedTuple):
    """How nodes truly fail and recover, and how noisy probes are. One probe is sent at each step."""

    prior: float
    repair_time: float
    steps: int
    loss: float = 0.05
    miss: float = 0.01


def _monitor(
    table: PathTable, strategy: str | Scorer, window: int, told: Case, seed: int
) -> Tracker | SlidingWindowMonitor:
    if strategy == "tracker":
        if window:
            raise ValueError(f"the tracker has no window, so it cannot have one of {window}")
        return Tracker(table, told.prior, repair_time=told.repair_time, background_loss=told.loss, miss=told.miss)
    if isinstance(strategy, str):
        if strategy not in (names := ["tracker", *WINDOWS, *STRATEGIES]):
            raise ValueError(f"unknown strategy {strategy!r}; choose from {', '.join(names)}")
        strategy = WINDOWS.get(strategy, strategy)
    return SlidingWindowMonitor(table, strategy, told.prior, window=window, seed=seed)


def follow(
    table: PathTable, case: Case, strategy: str | Scorer, seed: int, run: int, window: int = 0, told: Case | None = None
) -> tuple[Flags, Floats]:
    """Monitor one history with "tracker", or with a window under one of `WINDOWS` or any strategy of `Localizer`.

    Each is `told` the true case by default. Return the truth, and the probabilities held after each step's probe
    (steps x nodes).
    """
    return _follow(table, case, strategy, seed, run, window, told or case)[:2]


def _follow(
    table: PathTable, case: Case, strategy: str | Scorer, seed: int, run: int, window: int, told: Case
) -> tuple[Flags, Floats, list[tuple[Name, bool]]]:
    forgotten = 1 - exp(-1 / (case.repair_time * (1 - case.prior)))
    truth = markov_states(len(table.nodes), case.steps, case.prior * forgotten, (1 - case.prior) * forgotten, seed, run)
    strategy_seed = int(np.random.default_rng([seed, run, 2]).integers(2**31))
    monitor = _monitor(table, strategy, window, told, strategy_seed)
    turns = cycle(minimum_cover(table)) if strategy == "round_robin" else None
    chances, outcomes = np.empty(truth.shape), []
    for step, draw in enumerate(np.random.default_rng([seed, run, 1]).random(case.steps)):
        name = next(turns) if turns else monitor.next_probe()
        faulty = truth[step, table.crosses[:, table.number(name)]].any()
        outcomes.append((name, bool(draw < (case.miss if faulty else 1 - case.loss))))
        chances[step] = _after(monitor, *outcomes[-1])
    return truth, chances, outcomes


def _after(monitor: Tracker | SlidingWindowMonitor, name: Name, works: bool) -> Floats:
    monitor.observe(name, works)
    return np.fromiter(monitor.failure_probabilities.values(), float)


def _smoothed(chances: Floats, span: int) -> Floats:
    """Return, for each step, the mean of the steps so far, in which one that is k old has weight (1 - 1/span)^k."""
    decay, sums = 1 - 1 / span, chances.copy()
    for step in range(1, len(sums)):
        sums[step] += decay * sums[step - 1]
    return sums / np.cumsum(decay ** np.arange(len(sums)))[:, None]


def _trial(
    graph: nx.Graph,
    monitors: int,
    case: Case,
    strategy: str | Scorer,
    seed: int,
    run: int,
    window: int = 0,
    prior_factor: float = 1,
    repair_factor: float = 1,
    told: Case | None = None,
    smoothing: Sequence[int] = (1,),
    reread: bool = False,
) -> list[Record]:
    table = random_instance(graph, monitors, 0, seed, run).table
    told = told or case
    told = told._replace(prior=told.prior * prior_factor, repair_time=told.repair_time * repair_factor)
    started = process_time()
    truth, chances, outcomes = _follow(table, case, strategy, seed, run, window, told)
    cost = {"step_seconds": (process_time() - started) / case.steps}
    (label,) = named([strategy])
    records = [
        {"strategy": label, "smoothing": span} | _totals(truth, _smoothed(chances, span), case.prior) | cost
        for span in smoothing
    ]
    if reread:
        reader = _monitor(table, "tracker", 0, told, seed)
        faded = np.array([_after(reader, *outcome) for outcome in outcomes])
        records.append({"strategy": "reread", "smoothing": 1} | _totals(truth, faded, case.prior))
    return records


def _totals(truth: Flags, chances: Floats, prior: float) -> Record:
    settled = slice(len(truth) // 5, None)  # every method needs time to find the first failures
    truth, chances = truth[settled], chances[settled]
    alarmed = chances > ALARM
    judged = detections(truth, np.where(alarmed, BROKEN, WORKING).astype(np.int8))
    failures = [change for change in judged if change.to_failed and change.fate in ("detected", "missed")]
    record = {
        "error": ((chances - truth) ** 2).sum(),
        "prior_error": ((prior - truth) ** 2).sum(),
        "alarmed": alarmed.sum(),
        "alarmed_and_down": truth[alarmed].sum(),
        "failures": len(failures),
        "found": sum(change.fate == "detected" for change in failures),
        "delay": np.nansum([change.delay for change in failures]),
        "false_alarms": (alarmed[1:] & ~alarmed[:-1] & ~truth[1:]).sum(),
        "steps": len(truth),
    }
    bins = np.digitize(chances.ravel().round(9), EDGES)
    for name, weights in {"count": None, "said": chances.ravel(), "down": truth.ravel()}.items():
        record |= {f"{name}_{n}": total for n, total in enumerate(np.bincount(bins, weights, len(EDGES) + 1))}
    return record


def scores(trials: Trials, graph: nx.Graph, monitors: int, case: Case, settings: Sequence[Record]) -> pd.DataFrame:
    """Return each run's totals for each setting of `strategy`, `window` and what it is `told`.

    Each run draws new monitors and a new history, which all settings share. A setting's `smoothing` lists the spans,
    in steps, of moving averages of its probabilities. Each gets a row. With `reread`, a `Tracker` that chooses no probe
    is given the same outcomes, and gets a row too.
    """
    named(list(dict.fromkeys(setting["strategy"] for setting in settings)))  # refuses two under one name
    return trials.run(_trial, settings, graph=graph, monitors=monitors, case=case)


def pooled(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pool the totals of `scores` over the runs, into rates."""
    total = runs.groupby(keys, sort=False).sum(numeric_only=True)
    return pd.DataFrame(
        {
            "Brier": total["error"] / total["prior_error"],
            "% right above 0.9": 100 * total["alarmed_and_down"] / total["alarmed"],
            "% of failures found": 100 * total["found"] / total["failures"],
            "delay": total["delay"] / total["found"],
            "false alarms per 1,000 steps": 1000 * total["false_alarms"] / total["steps"],
        }
    )


def calibration(runs: pd.DataFrame) -> pd.DataFrame:
    """Return, for each bin of probabilities in the totals of `scores`, their mean and the share that was down."""
    count, said, down = (runs.filter(regex=rf"^{name}_\d").sum().to_numpy() for name in ("count", "said", "down"))
    used = count > 0
    return pd.DataFrame({"said": said[used] / count[used], "down": down[used] / count[used]})


def ratio(part: pd.Series, whole: pd.Series) -> Interval:
    """Return the ratio of two totals over the same runs. Its interval is by the delta method."""
    overall = part.sum() / whole.sum()
    return interval(overall + (part - overall * whole) / whole.mean())


def errors(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the errors of one case, as runs x strategies. A window counts with its longest smoothing."""
    return runs.sort_values("smoothing").pivot_table("error", "run", "strategy", aggfunc="last")


def error_cut(runs: pd.DataFrame) -> Interval:
    """Return the share of the smoothed window's error that the tracker saves, in one case's runs."""
    error = errors(runs)
    return ratio(error["dpop"] - error["tracker"], error["dpop"])


def finding(table: pd.DataFrame) -> str:
    """Say how much error the tracker saves in each case of notebook 10's table, with the intervals."""
    noisy, noiseless = (
        " and ".join(f"{error_cut(runs):.0%} on {name}" for name, runs in rows.groupby("network", sort=False))
        for rows in (table[table["loss"] > 0], table[table["loss"] == 0])
    )
    return (
        "We compared our `Tracker` with the paper's DPoPGreedy, whose window was tuned and whose output was smoothed. "
        f"With lost pings, the tracker cuts the squared error by {noisy}. In the paper's own setting, where no ping is "
        f"lost, it cuts the error by {noiseless}. Brackets hold 95% intervals. The tracker was told the true rates of "
        "failure, repair and loss."
    )
