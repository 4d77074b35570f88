"""What the paper says of its experiments, and the rule that each sentence is held to.

A rule judges what the authors wrote, for their method and in their setting. It applies to the 95% interval where they
claim a direction, and to the mean where they name a value.
"""

import pandas as pd

from tomo.experiments.claims import Claims, interval
from tomo.experiments.static import OURS, at_least_level, defined, per_strategy

__all__ = ["on_bics", "on_dynamic_failures", "on_minnesota"]

STATIC_PAIR = ["identifiability", "distinguishability"]


def _complete(scores: pd.DataFrame, mode: str) -> pd.DataFrame:
    """Return whether each strategy, in each run, classified all that could be."""
    return (per_strategy(scores, "a_W", mode) == 1) & (per_strategy(scores, "a_B", mode) == 1)


def _on_any_network(claims: Claims, section: str, scores: pd.DataFrame, within_face: pd.DataFrame, few: int) -> None:
    """Add the claims made of both networks. The paper exempts up to `few` failures from one of them."""
    probes, ranks = (per_strategy(scores, value, "unbounded") for value in ("probes", "R1"))
    both_complete = _complete(scores, "unbounded")[list(OURS)].all(axis=1)
    rule = "a_W = a_B = 1 for both, in every run"
    claims.test(
        section, "Both algorithms reach the accuracy of all paths", rule, both_complete, lambda ci: ci.mean == 1
    )
    cost = interval(probes["face"] / probes["pop"])
    claims.add(
        "I",
        "FaCeGreedy approximates PoPGreedy excellently",
        f"So in {both_complete.sum()} of {len(probes)} runs, for {cost} times the probes",
        [both_complete.all()],
        rule="The sentence is about detection: both end with the same classification",
    )
    gap, rule = ranks["face"] - ranks["all_paths"], "R1 of FaCe minus all paths is not below 0"
    claims.test(section, "FaCeGreedy ranks the nodes as well as all paths do", rule, gap, lambda ci: ci.high >= 0)
    gap, rule = probes["coverage"] - probes[list(OURS)].min(axis=1), "Its probes minus the quicker one's are below 0"
    claims.test(section, "GC stops sooner", rule, gap, lambda ci: ci.high < 0)
    found = per_strategy(defined(scores), "a_B", "unbounded")["coverage"]
    claims.test(section, "GC classifies poorly", "Its a_B is below 0.5", found, lambda ci: ci.high < 0.5)

    found = per_strategy(within_face, "a_B", "bounded")["adaptive_finder"]
    claim, rule = "AdaptiveFinder finds about half the failures within FaCeGreedy's budget", "The share is 0.35 to 0.65"
    claims.test("I", claim, rule, found, lambda ci: 0.35 <= ci.mean <= 0.65)
    gap = probes["adaptive_finder"] - probes["face"]
    gap = gap[gap.index.get_level_values("failures") > few]
    rule = f"Its tests minus FaCe's probes are above 0. The paper exempts very few failures: here, up to {few}"
    claims.test(section, "AdaptiveFinder needs more tests than FaCeGreedy", rule, gap, lambda ci: ci.low > 0)
    level = at_least_level(scores)
    claims.add(
        "I",
        "Both outperform the others in every metric and scenario",
        f"So in {level.sum()} of {len(level)} comparisons",
        level,
        rule="Bounded, each mean is at least each rival's",
    )


def on_bics(scores: pd.DataFrame, steps: pd.DataFrame, within_face: pd.DataFrame) -> Claims:
    """Judge Section VI-C1, from the tables of notebook 03."""
    claims, section = Claims("BICS"), "VI-C1"
    _on_any_network(claims, section, scores, within_face, few=1)
    probes, capped = (per_strategy(scores, "probes", mode) for mode in ("unbounded", "bounded"))
    in_bound = _complete(scores, "bounded")
    claim, rule = "FaCeGreedy reaches all paths within PoPGreedy's budget", "a_W = a_B = 1 in every run"
    claims.test(section, claim, rule, in_bound["face"], lambda ci: ci.mean == 1)
    gaps = [interval(counts["face"] - counts["pop"]) for counts in (capped, probes)]
    claims.add(
        section,
        "FaCeGreedy converges before PoPGreedy",
        f"Capped {gaps[0]}; uncapped {gaps[1]}",
        [gap.high < 0 for gap in gaps],
        rule="Its probes minus PoP's are below 0: capped at PoP's count as in Figure 8f, and uncapped",
    )
    share, rule = probes[list(OURS)].max(axis=1) / probes["all_paths"], "The slower one probes under half of them"
    claims.test(section, "They probe a small part of the paths", rule, share, lambda ci: ci.high < 0.5)

    pop = defined(steps[steps["strategy"] == "pop"])
    halfway = pop[pop["probes"] <= pop.groupby("run")["probes"].transform("max") / 2].groupby("run").last()
    a_w, a_b = interval(halfway["a_W"]), interval(halfway["a_B"])
    rule = "Halfway through PoP's run, a_W is above 0.5 and a_B below it"
    claims.add(section, "a_W rises early and a_B late", f"{a_w} and {a_b}", [a_w.low > 0.5, a_b.high < 0.5], rule=rule)
    failed = per_strategy(scores, "failed_probes", "unbounded")["pop"]
    few, many = (interval(failed[count]) for count in (scores["failures"].min(), scores["failures"].max()))
    claim, rule = "The 2^|F| cost of PoPGreedy grows with the failures", "|F|, the number of failed probes, grows"
    claims.add(section, claim, f"From {few} to {many}", [many.low > few.high], rule=rule)

    either, rule = in_bound[STATIC_PAIR].any(axis=1), "Either has a_W = a_B = 1 in under half the runs"
    claims.test(section, "GI and GD fall short within the bound", rule, either, lambda ci: ci.high < 0.5)
    ratio, rule = probes["apc"] / probes["face"], "The ratio is 0.8 to 1.25"
    claims.test(section, "APC needs about as many probes as FaCeGreedy", rule, ratio, lambda ci: 0.8 <= ci.mean <= 1.25)
    both = _complete(scores, "unbounded")[["apc", "adaptive_finder"]].all(axis=1)
    claim = "Unbounded, APC reaches all paths and AdaptiveFinder the ground truth"
    claims.test(section, claim, "a_W = a_B = 1 in every run", both, lambda ci: ci.mean == 1)
    finishes = (probes["adaptive_finder"] <= probes["pop"]).groupby("failures").mean()
    claims.add(
        section,
        "AdaptiveFinder finishes within the bound only for one failure",
        _by_count(finishes),
        (finishes > 0.5) == (finishes.index == 1),
        rule="It does so in most runs with one failure, and with no more",
    )
    return claims


def on_minnesota(name: str, stand_in: bool, scores: pd.DataFrame, steps: pd.DataFrame) -> Claims:
    """Judge Section VI-C2, from the tables of notebook 04."""
    claims, section, most = Claims(name, stand_in), "VI-C2", scores["failures"].max()
    probes, found = per_strategy(scores, "probes", "unbounded"), per_strategy(defined(scores), "a_B", "bounded")
    share, claim = 100 * probes["face"] / probes["all_paths"], "FaCeGreedy converges with under 9% of the paths"
    claims.test(section, claim, "The percentage is below 9", share, lambda ci: ci.high < 9)
    _on_any_network(claims, section, scores, scores, few=10)

    ends = steps[steps["strategy"] == "face"].groupby(["run", "prior"]).last()
    counts = ends["probes"].unstack()
    cost = interval(counts.iloc[:, 0] / counts.iloc[:, -1])
    claims.add(
        section,
        "With any prior, a_B reaches 1, despite small differences in probes",
        f"Least final a_B {ends['a_B'].min():g}; the lowest prior takes {cost} times the highest's probes",
        [ends["a_B"].min() == 1],
        rule="a_B ends at 1 in every run",
    )
    gap, rule = found["face"] - found[STATIC_PAIR].max(axis=1), "a_B of FaCe minus the better of them is above 0.1"
    claims.test(section, "GI and GD do much worse within the bound", rule, gap, lambda ci: ci.mean > 0.1)
    finds_all = (found["adaptive_finder"] == 1).groupby("failures").mean()
    claims.add(
        section,
        "AdaptiveFinder finds all failures within the bound only when they are very few",
        _by_count(finds_all),
        [finds_all.iloc[0] > 0.5, (finds_all[finds_all.index > 10] < 0.5).all()],
        rule="It does so in most runs with the fewest failures, and never above 10, which is 2% of the nodes",
    )
    cost, claim = interval((probes["apc"] / probes["face"])[most]), "APC needs up to three times FaCeGreedy's probes"
    rule = "With most failures, the ratio is above 1, and its interval reaches 3"
    claims.add("I", claim, str(cost), [cost.low > 1, cost.high >= 3], rule=rule)
    lead, claim = interval((found["face"] - found["apc"])[most]), "With many failures, APC does poorly within the bound"
    claims.add(section, claim, str(lead), [lead.low > 0.1], rule="a_B of FaCe minus APC is above 0.1")
    return claims


def on_dynamic_failures(runs: pd.DataFrame, every_path: pd.DataFrame, cover: int, greedy_cover: int) -> Claims:
    """Judge Section V-C and Table III, from the tables of notebook 05."""
    claims, wide = Claims("BICS"), runs.pivot(index="run", columns="strategy")
    figure = f"A minimum cover takes {cover} paths, and PoPGreedy {greedy_cover}"
    rule = "With nothing down, 12 paths suffice"
    claims.add(
        "V-C", "A window of 12 probes can cover the network", figure, [cover <= 12, greedy_cover <= 12], rule=rule
    )

    def lead(quantity: str) -> str:
        return str(interval(wide[quantity]["dpop"] - wide[quantity]["dface"]))

    why = "The rates of failure and recovery are not given, nor what counts as detected"
    alarms = wide["% alarm"].mean()
    rows = {
        "Both detect 89.7% of failures": (
            f"All paths at every step pin down only {every_path['% W→F'].mean():.0f}%. "
            f"Alarms reach {alarms['dpop']:.0f}% and {alarms['dface']:.0f}%"
        ),
        "DPoPGreedy detects more recoveries than DFaCeGreedy": f"At our rates its lead is {lead('% F→W')} points",
        "DPoPGreedy detects changes sooner": (
            f"Its steps minus DFaCe's are {lead('time W→F')} for failures and {lead('time F→W')} for recoveries"
        ),
    }
    for claim, figure in rows.items():
        claims.not_comparable("VI-C3", claim, why, figure)
    return claims


def _by_count(shares: pd.Series) -> str:
    return "Share of runs, by failures: " + ", ".join(f"{count}: {share:.2f}" for count, share in shares.items())
