"""The league table that sums up a comparison. What a strategy found counts before what it paid."""

import warnings

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tomo.experiments.claims import FEWEST_RUNS, Interval, interval
from tomo.experiments.pairing import paired, placement_columns
from tomo.experiments.trials import Record
from tomo.theory.floor import outcome_bits, probe_floor

LIMITS = {"floor": probe_floor, "entropy": outcome_bits}  # they go where a strategy goes, and have only costs
COSTS = ("probes", "hops", "cost")
CONTESTANT, LIMIT = "contestant", "limit"  # a row's `role` is one of these, or one of the next
# Those who play another game win or lose no network, and none is won or lost against them.
OTHER_GAMES = SETS_THE_BUDGET, OVER_THE_BUDGET, NEEDS_NO_PATHS = (
    "sets the budget",
    "exceeds the budget",
    "needs no paths",
)


def saving(runs: pd.DataFrame, strategy: str, rival: str, by: str = "probes") -> Interval:
    """Return the percentage of the rival's probes, hops or cost that a strategy saves, with a paired interval."""
    return _saving(paired(runs[runs["strategy"].isin([strategy, rival])], rival, by), strategy, rival, by)


def _saving(runs: pd.DataFrame, strategy: str, rival: str, by: str) -> Interval:
    costs = runs.groupby([*placement_columns(runs), "strategy"])[by].mean().unstack()
    saved = interval(costs[rival] - costs[strategy])
    return Interval(*(100 * value / costs[rival].mean() for value in saved))


def league(runs: pd.DataFrame, rival: str = "pop", by: str = "probes") -> pd.DataFrame:
    """Rank the strategies of `compare`, the best first: by what they found, and among equals by their cost.

    A network is won or lost only if its interval leaves out 0. Whatever is no contestant comes last, and a `note`
    says so. It also says if a lead depends on the failures or the budget, or if the first place is not clear.

    Parameters
    ----------
    runs : table from `compare`, or several joined
        Every strategy must have run on the same instances.
    rival : str
        The strategy that the others are measured against.
    by : "probes", "hops" or "cost"
    """
    if by not in COSTS or by not in runs:
        raise ValueError(f"cannot rank by {by!r}; choose from {', '.join(cost for cost in COSTS if cost in runs)}")
    runs = _with_knowledge(paired(runs, rival, by))
    roles = _roles(runs)
    if roles[rival] in OTHER_GAMES:
        warnings.warn(f"the rival {rival!r} {roles[rival]}, so nothing is won or lost against it", stacklevel=2)
    means = runs.groupby("strategy")[["found", "converged", by]].mean().round(9)
    means.insert(0, "apart", roles != CONTESTANT)
    order = means.sort_values(list(means), ascending=[True, False, False, True], kind="stable").index
    table = pd.DataFrame.from_dict({name: _row(runs, roles, name, rival, by) for name in order}, orient="index")
    contestants = [name for name in order if roles[name] == CONTESTANT]
    if len(contestants) > 1:
        first, second = contestants[:2]
        doubt = _doubt_of_first_place(_pair(runs, first, second), first, second, by)
        if doubt and not (table.loc[first, "note"] and second == rival):
            table.loc[first, "note"] = "; ".join(filter(None, [table.loc[first, "note"], doubt]))
    unused = [column for column in ("depends", "note") if not table[column].any()]
    unused += ["% found", "% of runs finished"] if runs["converged"].all() else []
    return table.drop(columns=unused)


def _with_knowledge(runs: pd.DataFrame) -> pd.DataFrame:
    """Add what each run `found`, and whether it `converged`.

    A table that lacks these scores, as some stored ones do, holds runs that went to their end.
    """
    known = runs.reindex(columns=["a_W", "a_B", "converged"])
    found = 100 * known[["a_W", "a_B"]].astype(float).mean(axis=1).fillna(1)
    converged = (found == 100) & known["converged"].astype(float).ne(0)
    return runs.assign(found=found, converged=converged, unscored=known.isna().all(axis=1))


def _roles(runs: pd.DataFrame) -> pd.Series:
    """Return each strategy's role. A strategy that is no contestant in any of its rows is none in the league."""
    known = runs.reindex(columns=["strategy", "probes", "budget", "role", "converged", "unscored"])
    roles = {}
    for strategy, rows in known.groupby("strategy"):
        said = set(rows["role"].dropna()) or {_role_in_stored_table(strategy, rows, not runs["unscored"].all())}
        is_over = (rows["probes"] > rows["budget"]).any()
        roles[strategy] = min(said - {CONTESTANT}, default=OVER_THE_BUDGET if is_over else CONTESTANT)
    return pd.Series(roles)


def _role_in_stored_table(strategy: str, rows: pd.DataFrame, table_has_scores: bool) -> str:
    """Tell the role from the strategy's name and scores, where there is no column for it."""
    is_limit = rows["unscored"].all() if table_has_scores else strategy in LIMITS
    if is_limit:
        return LIMIT
    if strategy == "adaptive_finder":
        return NEEDS_NO_PATHS
    ends_on_the_budget = rows["converged"] & (rows["probes"] == rows["budget"])
    return SETS_THE_BUDGET if ends_on_the_budget.all() else CONTESTANT


def _pair(runs: pd.DataFrame, strategy: str, rival: str) -> pd.DataFrame:
    return runs[runs["strategy"].isin([strategy, rival])]


def _row(runs: pd.DataFrame, roles: pd.Series, strategy: str, rival: str, by: str) -> Record:
    own, pair = runs[runs["strategy"] == strategy], _pair(runs, strategy, rival)
    same_game = roles[strategy] not in OTHER_GAMES and roles[rival] not in OTHER_GAMES
    comparable = same_game and pair["converged"].all() and pair[by].notna().all()  # stopping early saves nothing
    verdicts, note = _by_network(pair, strategy, rival, by) if same_game else ([], "")
    if roles[strategy] != CONTESTANT:
        note = "for reference" if roles[strategy] == LIMIT else f"for reference: it {roles[strategy]}"
    return {
        "% found": own["found"].mean(),
        "% of runs finished": 100 * own["converged"].mean(),
        by: own[by].mean(),
        "% saved": f"{_saving(pair, strategy, rival, by):.1f}" if comparable else "",
        "networks won": verdicts.count(1),
        "lost": verdicts.count(-1),
        "undecided": verdicts.count(0),
        "depends": verdicts.count(None),
        "note": note,
    }


def _by_network(pair: pd.DataFrame, strategy: str, rival: str, by: str) -> tuple[list[int | None], str]:
    """Return each network's sign, or None where that depends on a setting; and a note that says on which."""
    signs = _signs(pair, strategy, rival, by, ["network"]).astype(object)
    note = _dependence(pair, strategy, rival, by)
    for setting in _varied(pair):
        by_level = _signs(pair, strategy, rival, by, ["network", setting])
        for network, levels in by_level.groupby(level="network", sort=False):
            if levels.max() > 0 > levels.min():
                signs[network] = None
                note = note or f"on {network} it {_dependence(pair[pair['network'] == network], strategy, rival, by)}"
    return list(signs), note


def _varied(runs: pd.DataFrame) -> list[str]:
    """Name the settings that take several values. A budget that a strategy sets is no setting."""
    varied = ["failures"] if "failures" in runs and runs["failures"].nunique() > 1 else []
    instance = [*placement_columns(runs), *varied]
    return [*varied, "budget"] if "budget" in runs and runs.groupby(instance)["budget"].nunique().max() > 1 else varied


def _dependence(pair: pd.DataFrame, strategy: str, rival: str, by: str) -> str:
    """Say where the strategy is clearly ahead and where clearly behind, if it is both."""
    for setting in _varied(pair):
        signs = _signs(pair, strategy, rival, by, [setting])
        levels = signs.index.map(lambda level: str(level).removesuffix(".0"))
        ahead, behind = (", ".join(levels[signs == sign]) for sign in (1, -1))
        if ahead and behind:
            return f"depends on the {setting}: ahead of {rival} with {ahead}, and behind with {behind}"
    return ""


def _doubt_of_first_place(pair: pd.DataFrame, first: str, second: str, by: str) -> str:
    is_clear = _signs(pair.assign(everywhere=True), first, second, by, ["everywhere"]).item() > 0
    return _dependence(pair, first, second, by) or ("" if is_clear else f"no clear lead over {second}")


def _signs(pair: pd.DataFrame, strategy: str, rival: str, by: str, groups: list[str]) -> pd.Series:
    """For each group of runs, return 1 if the strategy is clearly ahead, -1 if it is clearly behind, and else 0.

    Its lead is in the first thing that tells the two apart. Cost counts only if both always finished.
    """
    units = list(dict.fromkeys([*groups, *placement_columns(pair)]))
    ours, theirs = (
        pair[pair["strategy"] == name].groupby(units, sort=False)[["found", "converged", by]].mean()
        for name in (strategy, rival)
    )
    leads = (ours - theirs.reindex(ours.index)).round(9)
    finished = pair.groupby(groups, sort=False)["converged"].all()
    found_differs = leads["found"].ne(0).groupby(groups, sort=False).any()
    knowledge = _clear_sign(leads["found"], groups).where(found_differs, _clear_sign(leads["converged"], groups))
    return _clear_sign(-leads[by], groups).where(finished, knowledge)


def _clear_sign(leads: pd.Series, groups: list[str]) -> pd.Series:
    """Return the sign of each group's mean, or 0 if its 95% interval holds 0."""
    samples = leads.groupby(groups, sort=False)
    mean, count = samples.mean(), samples.count()
    reach = stdtrit(count - 1, 0.975) * samples.sem()
    agree_by_chance = (reach == 0) & (count < FEWEST_RUNS)
    return np.sign(mean).where((mean.abs() > reach) & ~agree_by_chance, 0).astype(int)
