"""The league table that sums up a comparison. What a strategy found counts before what it paid."""

import numpy as np
import pandas as pd

from tomo.experiments.claims import Interval, interval
from tomo.experiments.trials import Record
from tomo.theory.floor import outcome_bits, probe_floor

LIMITS = {"floor": probe_floor, "entropy": outcome_bits}  # they go where a strategy goes, and have only `probes`
COSTS = ("probes", "hops")


def _by_placement(runs: pd.DataFrame, value: str) -> pd.DataFrame:
    """Return placements x strategies. The runs of one placement share their paths, so it is the unit of an interval."""
    return runs.groupby(["network", "run", "strategy"])[value].mean().unstack()


def saving(runs: pd.DataFrame, strategy: str, rival: str, by: str = "probes") -> Interval:
    """Return the percentage of the rival's probes, or hops, that a strategy saves, with a paired interval."""
    costs = _by_placement(runs, by)
    saved = interval(costs[rival] - costs[strategy])
    return Interval(*(100 * value / costs[rival].mean() for value in saved))


def league(runs: pd.DataFrame, rival: str = "pop", by: str = "probes") -> pd.DataFrame:
    """Rank the strategies of `compare`, the winner first: by what they found, and among equals by their cost.

    A network is won or lost only if its interval leaves out 0. Limits, and whatever broke the budget, come last.
    """
    _check(runs, rival, by)
    runs = _with_knowledge(runs)
    means = runs.groupby("strategy")[["apart", "found", "converged", by]].mean().round(9)
    means["apart"] = means["apart"] > 0
    order = means.sort_values(list(means), ascending=[True, False, False, True], kind="stable")
    table = pd.DataFrame.from_dict({name: _row(runs, name, rival, by) for name in order.index}, orient="index")
    if runs["converged"].all():
        table = table.drop(columns=["% found", "% of runs finished"])
    if order["apart"].any():
        table["note"] = np.where(order["apart"], "for reference", "")
    return table


def _check(runs: pd.DataFrame, rival: str, by: str) -> None:
    if by not in COSTS or by not in runs:
        raise ValueError(f"cannot rank by {by!r}; choose from {', '.join(cost for cost in COSTS if cost in runs)}")
    if rival not in set(runs["strategy"]):
        raise ValueError(
            f"the rival {rival!r} did not run; choose from {', '.join(map(str, runs['strategy'].unique()))}"
        )
    instance = [column for column in ("network", "run", "failures", "budget") if column in runs]
    counts = runs.groupby([*instance, "strategy"], dropna=False, sort=False).size().unstack(fill_value=0)
    for strategy in counts:
        if (counts[strategy] != counts[rival]).any():
            raise ValueError(f"{strategy!r} and {rival!r} did not run on the same instances, so they cannot be ranked")


def _with_knowledge(runs: pd.DataFrame) -> pd.DataFrame:
    """Add what each run `found`, whether it `converged`, and whether it stands `apart` from the contest.

    A table that lacks these scores, as some stored ones do, holds runs that went to their end.
    """
    known = runs.reset_index(drop=True).reindex(columns=["strategy", "probes", "a_W", "a_B", "converged", "budget"])
    found = 100 * known[["a_W", "a_B"]].astype(float).mean(axis=1).fillna(1)
    unscored = known[["a_W", "a_B", "converged"]].isna().all(axis=1)
    is_limit = (
        known["strategy"].isin(LIMITS) if unscored.all() else unscored.groupby(known["strategy"]).transform("all")
    )
    return runs.reset_index(drop=True).assign(
        found=found,
        converged=(found == 100) & known["converged"].astype(float).ne(0),
        apart=is_limit | (known["probes"] > known["budget"]),
    )


def _row(runs: pd.DataFrame, strategy: str, rival: str, by: str) -> Record:
    own, pair = runs[runs["strategy"] == strategy], runs[runs["strategy"].isin([strategy, rival])]
    leads = [_lead(rows, strategy, rival, by) for _, rows in pair.groupby("network")]
    won, lost = sum(lead.low > 0 for lead in leads), sum(lead.high < 0 for lead in leads)
    comparable = pair["converged"].all() and pair[by].notna().all()  # stopping early saves nothing
    return {
        "% found": own["found"].mean(),
        "% of runs finished": 100 * own["converged"].mean(),
        by: own[by].mean(),
        "% saved": f"{saving(pair, strategy, rival, by):.1f}" if comparable else "",
        "networks won": won,
        "lost": lost,
        "undecided": len(leads) - won - lost,
    }


def _lead(pair: pd.DataFrame, strategy: str, rival: str, by: str) -> Interval:
    """Return the strategy's lead in the first thing that tells the two apart. Cost counts only if both finished."""
    if pair["converged"].all():
        return saving(pair, strategy, rival, by)
    for value in ("found", "converged"):
        known = _by_placement(pair, value)
        lead = (known[strategy] - known[rival]).round(9)
        if lead.any():
            break
    return interval(lead)
