"""The experiments of Section VI-C3, in which nodes fail and recover: Figure 13 and Table III."""

from collections.abc import Callable, Sequence
from itertools import cycle
from time import perf_counter
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tomo.dynamic import SlidingWindowMonitor
from tomo.experiments.trials import Record, Trials
from tomo.inference.checks import check_count, check_probability
from tomo.inference.evidence import Evidence
from tomo.inference.paths import Flags, Name, PathTable
from tomo.metrics import BROKEN, UNKNOWN, WORKING, detections, precision_recall
from tomo.plots.tables import Timeline
from tomo.strategies.scoring import Scorer
from tomo.theory.floor import minimum_cover

FATES = ["detected", "missed", "pending", "moot"]
Score: TypeAlias = Callable[[Flags, NDArray[np.int8]], Record]  # from a run's truth and belief, to more columns


def markov_states(nodes: int, steps: int, p_fail: float, p_recover: float, seed: int, run: int = 0) -> Flags:
    """Return which nodes are down (steps x nodes). Each is a two-state chain that starts in its steady state."""
    p_fail, p_recover = check_probability("p_fail", p_fail), check_probability("p_recover", p_recover)
    draws = np.random.default_rng([seed, run]).random((check_count("steps", steps, least=1), nodes))
    down = np.empty(draws.shape, bool)
    down[0] = draws[0] < p_fail / (p_fail + p_recover)
    for step in range(1, steps):
        down[step] = np.where(down[step - 1], draws[step] >= p_recover, draws[step] < p_fail)
    return down


def watch(
    table: PathTable, truth: Flags, strategy: str | Scorer | Sequence[Name], window: int, prior: float, seed: int = 0
) -> Timeline:
    """Monitor `truth` with one probe a step, chosen by a strategy or taken in turn from a list of paths."""
    if isinstance(strategy, str) or callable(strategy):
        monitor, turns = SlidingWindowMonitor(table, strategy, prior, window=window, seed=seed), None
    else:
        monitor, turns = SlidingWindowMonitor(table, "pop", prior, window=window), cycle(strategy)
    codes = {"working": WORKING, "broken": BROKEN, "unknown": UNKNOWN}
    column = {node: number for number, node in enumerate(table.nodes)}
    belief, probes = np.full(truth.shape, UNKNOWN, np.int8), []
    for step, down in enumerate(truth):
        name = next(turns) if turns else monitor.next_probe()
        path = table.number(name)
        works = not down[table.crosses[:, path]].any()
        belief[step] = belief[max(step - 1, 0)]
        for change in monitor.observe(name, works):
            belief[step, column[change.node]] = codes[change.after]
        probes.append((path, works, monitor.dropped))
    return Timeline(table, truth, belief, probes)


def _trial(
    table: PathTable,
    cover: list[Name],
    steps: int,
    prior: float,
    window: int,
    p_fail: float,
    p_recover: float,
    also: Score | None,
    seed: int,
    run: int,
) -> list[Record]:
    truth = markov_states(len(table.nodes), steps, p_fail, p_recover, seed, run)
    records = []
    choosers: dict[str, str | list[Name]] = {"dpop": "pop", "dface": "face", "round_robin": cover}
    for strategy, chooser in choosers.items():
        started = perf_counter()
        belief = watch(table, truth, chooser, window, prior).belief
        record: Record = {"strategy": strategy, "step_seconds": (perf_counter() - started) / steps}
        record["precision"], record["recall"] = (values[window:] for values in precision_recall(truth, belief))
        records.append(record | _detection_scores(truth, belief, also))
    return records


def _detection_scores(truth: Flags, belief: NDArray[np.int8], also: Score | None) -> Record:
    changes, record = detections(truth, belief), {}
    # An alarm asks less than a detection: only that a node believed to work is no longer believed to.
    alarms = detections(truth, np.where(belief == WORKING, WORKING, BROKEN).astype(np.int8))
    for label, judged, to_failed in [("F→W", changes, False), ("W→F", changes, True), ("alarm", alarms, True)]:
        these = [change for change in judged if change.to_failed == to_failed]
        counts = {fate: sum(change.fate == fate for change in these) for fate in FATES}
        delays = [change.delay for change in these if change.fate == "detected"]
        decided = counts["detected"] + counts["missed"]
        record[f"% {label}"] = 100 * counts["detected"] / decided if decided else np.nan
        record[f"time {label}"] = float(np.mean(delays)) if delays else np.nan
        record |= {f"{fate} {label}": count for fate, count in counts.items()}
    return record | (also(truth, belief) if also else {})


def _every_path_trial(
    table: PathTable, steps: int, p_fail: float, p_recover: float, also: Score | None, seed: int, run: int
) -> list[Record]:
    truth = markov_states(len(table.nodes), steps, p_fail, p_recover, seed, run)
    states, which = np.unique(truth, axis=0, return_inverse=True)
    beliefs, evidence = np.full(states.shape, UNKNOWN, np.int8), Evidence(table)
    for down, belief in zip(states, beliefs, strict=True):
        evidence.load(dict(enumerate(table.incidence @ down.astype(float) == 0)))
        belief[list(evidence.cleared)], belief[evidence.broken] = WORKING, BROKEN
    return [{"strategy": "all_paths", **_detection_scores(truth, beliefs[which.ravel()], also)}]


def every_path_scores(
    trials: Trials, table: PathTable, steps: int, p_fail: float, p_recover: float, also: Score | None = None
) -> pd.DataFrame:
    """Score a monitor that probes every path at every step, on the histories of `monitor_scores`."""
    return trials.run(_every_path_trial, [{}], table=table, steps=steps, p_fail=p_fail, p_recover=p_recover, also=also)


def monitor_scores(
    trials: Trials, table: PathTable, settings: Sequence[Record], steps: int, prior: float, also: Score | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run DPoPGreedy, DFaCeGreedy and round-robin for each setting of `window`, `p_fail` and `p_recover`.

    Return a row per run, and a row per step with the mean and standard deviation over runs. Precision and recall count
    from the step after the window first fills. A run's row gets the columns that `also` gives.
    """
    if short := [setting["window"] for setting in settings if setting["window"] >= steps]:
        raise ValueError(f"{steps} steps are too few for a window of {short[0]}")
    runs = trials.run(_trial, settings, table=table, cover=minimum_cover(table), steps=steps, prior=prior, also=also)
    keys, curves = ["window", "p_fail", "p_recover", "strategy"], ["precision", "recall"]
    by_step = runs[keys + curves].assign(step=[range(window + 1, steps + 1) for window in runs["window"]])
    by_step = by_step.explode([*curves, "step"]).astype(dict.fromkeys(curves, float) | {"step": int})
    summary = by_step.groupby([*keys, "step"], sort=False)[curves].agg(["mean", "std"])
    summary.columns = [f"{curve}_{statistic}" for curve, statistic in summary.columns]
    return runs.assign(**{curve: runs[curve].map(np.mean) for curve in curves}), summary.reset_index()
