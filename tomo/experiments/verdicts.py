"""What the paper says of its experiments, and the rule that each sentence is held to.

A rule judges what the authors wrote, for their method and in their setting. It applies to a 95% interval whose unit is
a run, and each run has its own placement of monitors.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tomo.experiments.claims import Claims, above, below, between, interval, judge
from tomo.experiments.static import OURS, RIVALS, per_strategy
from tomo.plots.tables import METRICS, defined

STATIC_PAIR = ["identifiability", "distinguishability"]


def _complete(scores: pd.DataFrame, mode: str) -> pd.DataFrame:
    """Return whether each strategy, in each run, classified all that could be."""
    return (per_strategy(scores, "a_W", mode) == 1) & (per_strategy(scores, "a_B", mode) == 1)


def _by_run(values: pd.Series) -> pd.Series:
    """Average over the failure counts, which share a run's paths and so are not independent."""
    return values.groupby(level="run").mean()


def _by_count(held: pd.Series) -> str:
    shares = held.groupby(level="failures").mean()
    return "It does so in " + ", ".join(f"{share:.0%} of runs with {count} failed" for count, share in shares.items())


def _on_any_network(claims: Claims, section: str, scores: pd.DataFrame, within_face: pd.DataFrame, few: int) -> None:
    """Add the claims made of both networks. The paper exempts up to `few` failures from one of them."""
    probes, ranks = (per_strategy(scores, value, "unbounded") for value in ("probes", "R1"))
    gap, rule = ranks["face"] - ranks["all_paths"], "Its R1 minus that of all paths is above -0.05"
    claims.test(section, "FaCeGreedy ranks the nodes as well as all paths do", rule, gap, above(-0.05))
    gap, rule = (
        probes["coverage"] - probes[list(OURS)].min(axis=1),
        "Its probes minus the quicker algorithm's are below 0",
    )
    claims.test(section, "GC stops sooner", rule, gap, below(0))
    found = per_strategy(defined(scores), "a_B", "unbounded")["coverage"]
    claims.test(section, "GC classifies poorly", "Its a_B is below 0.5", found, below(0.5))

    found = per_strategy(within_face, "a_B", "bounded")["adaptive_finder"]
    claim, rule = "AdaptiveFinder finds about half the failures within FaCeGreedy's budget", "The share is 0.35 to 0.65"
    claims.test("I", claim, rule, found, between(0.35, 0.65))
    gap = probes["adaptive_finder"] - probes["face"]
    gap = gap[gap.index.get_level_values("failures") > few]
    rule = f"Its tests minus FaCeGreedy's probes are above 0. The paper exempts very few failures, for us up to {few}"
    claims.test(section, "AdaptiveFinder needs more tests than FaCeGreedy", rule, gap, above(0))

    level = [
        judge(runs[ours] - runs[rival], above(-1e-9))
        for metric in METRICS
        for _, runs in per_strategy(defined(scores), metric, "bounded").groupby("failures")
        for ours in OURS
        for rival in RIVALS
    ]
    figure = f"This holds in {level.count(True)} of {len(level)} comparisons and fails in {level.count(False)}"
    figure += f"; the other {level.count(None)} are undecided"
    rule = "Within the bound, neither is behind any of the paper's rivals in any score, at any number of failures"
    claims.add("I", "Both outperform the others in every metric and scenario", figure, level, rule=rule)


def on_figure_5(pop: list[str], face: list[str], already_proved: list[str], stand_in: bool) -> Claims:
    """Judge the order of the probes in the paper's example, from the three runs of notebook 01."""
    claims, printed = Claims("Figure 5", stand_in), ["m3", "m4", "m1", "m2"]
    claims.add("IV-A", "PoPGreedy probes m3, m4, m1, m2", ", ".join(pop), [pop == printed], rule="The same order")
    orders = f"{', '.join(face)} by the look-ahead reading; {', '.join(already_proved)} by the already-proved reading"
    checks, rule = [face == printed, already_proved == printed], "The same order, by each reading of F1"
    claims.add("V-B", "FaCeGreedy probes in the same order", orders, checks, rule=rule)
    return claims


def on_bics(
    scores: pd.DataFrame, steps: pd.DataFrame, within_face: pd.DataFrame, name: str = "BICS", stand_in: bool = False
) -> Claims:
    """Judge Section VI-C1, from the tables of notebook 03."""
    claims, section = Claims(name, stand_in), "VI-C1"
    probes, capped = (per_strategy(scores, "probes", mode) for mode in ("unbounded", "bounded"))
    converged = _complete(scores, "unbounded")[[*OURS, "apc", "adaptive_finder"]].all(axis=1)
    claims.add(
        section,
        "Unbounded, both algorithms and APC find what all paths do, and AdaptiveFinder finds the whole truth",
        f"This holds in {converged.sum()} of {len(converged)} runs",
        [converged.all()],
        rule="a_W = a_B = 1 in every run. This follows from convergence on any network, so we count it only here",
    )
    _on_any_network(claims, section, scores, within_face, few=1)
    in_bound = _complete(scores, "bounded")
    claim, rule = "FaCeGreedy finds what all paths do within PoPGreedy's budget", "a_W = a_B = 1 in over 90% of runs"
    claims.test(section, claim, rule, in_bound["face"], above(0.9))
    gap, capped_gap = (_by_run(counts["face"] - counts["pop"]) for counts in (probes, capped))
    claims.add(
        section,
        "FaCeGreedy converges before PoPGreedy",
        f"The difference is {interval(gap)}. Cut off at PoPGreedy's count, it is {interval(capped_gap)}",
        [judge(gap, below(0))],
        rule="Run to its end, it takes fewer probes than PoPGreedy. Cut off as in Figure 8f, it could not take more",
    )
    share, rule = probes[list(OURS)].max(axis=1) / probes["all_paths"], "The one with more probes uses under half"
    claims.test(section, "Both algorithms probe a small part of the paths", rule, share, below(0.5))

    pop = defined(steps[steps["strategy"] == "pop"])
    halfway = pop[pop["probes"] <= pop.groupby("run")["probes"].transform("max") / 2].groupby("run").last()
    figure = f"a_W is {interval(halfway['a_W'])} and a_B is {interval(halfway['a_B'])}"
    checks = [judge(halfway["a_W"], above(0.5)), judge(halfway["a_B"], below(0.5))]
    rule = "Halfway through PoPGreedy's run, a_W is above 0.5 and a_B below it"
    claims.add(section, "a_W rises early and a_B late", figure, checks, rule=rule)
    failed = per_strategy(scores, "failed_probes", "unbounded")["pop"]
    few, many = failed[scores["failures"].min()], failed[scores["failures"].max()]
    claim, rule = "The 2^|F| cost of PoPGreedy grows with the failures", "|F|, the number of failed probes, grows"
    grows = judge(many - few, above(0)) if scores["failures"].nunique() > 1 else None
    claims.add(section, claim, f"From {interval(few)} to {interval(many)}", [grows], rule=rule)

    either, rule = in_bound[STATIC_PAIR].any(axis=1), "In under half the runs does either reach a_W = a_B = 1"
    claims.test(section, "GI and GD fall short within the bound", rule, either, below(0.5))
    ratio, rule = probes["apc"] / probes["face"], "The ratio is 0.8 to 1.25"
    claims.test(section, "APC needs about as many probes as FaCeGreedy", rule, ratio, between(0.8, 1.25))
    finishes = probes["adaptive_finder"] <= probes["pop"]
    claims.add(
        section,
        "AdaptiveFinder finishes within the bound only for one failure",
        _by_count(finishes),
        [judge(runs, above(0.5) if count <= 1 else below(0.5)) for count, runs in finishes.groupby(level="failures")],
        rule="It does so in most runs with one failure, but not in most runs with more",
    )
    return claims


def on_minnesota(name: str, stand_in: bool, scores: pd.DataFrame, steps: pd.DataFrame) -> Claims:
    """Judge Section VI-C2, from the tables of notebook 04."""
    claims, section, most = Claims(name, stand_in), "VI-C2", scores["failures"].max()
    probes, found = per_strategy(scores, "probes", "unbounded"), per_strategy(defined(scores), "a_B", "bounded")
    share, claim = 100 * probes["face"] / probes["all_paths"], "FaCeGreedy converges with under 9% of the paths"
    claims.test(section, claim, "The percentage is below 9", share, below(9))
    _on_any_network(claims, section, scores, scores, few=10)

    counts = steps[steps["strategy"] == "face"].groupby(["run", "prior"])["probes"].last().unstack()
    cost = counts.iloc[:, 0] / counts.iloc[:, -1]
    claims.add(
        section,
        "The prior makes only small differences in probes",
        f"The lowest prior takes {interval(cost)} times the highest's probes",
        [judge(cost, between(0.9, 1.1)) if counts.shape[1] > 1 else None],
        rule="The ratio is 0.9 to 1.1",
    )
    gap, rule = found["face"] - found[STATIC_PAIR].max(axis=1), "FaCeGreedy's a_B leads both by over 0.1"
    claims.test(section, "GI and GD do much worse within the bound", rule, gap, above(0.1))
    finds_all = found["adaptive_finder"] == 1
    fewest = scores["failures"].min()
    checks = [
        judge(runs, above(0.5) if count <= 10 else below(0.5))
        for count, runs in finds_all.groupby(level="failures")
        if count == fewest or count > 10
    ]
    claims.add(
        section,
        "AdaptiveFinder finds all failures within the bound only when they are very few",
        _by_count(finds_all),
        checks,
        rule="It does so in most runs with the fewest failures, but not in most runs with over 10, or 2% of the nodes",
    )
    cost, claim = (probes["apc"] / probes["face"])[most], "APC needs up to three times FaCeGreedy's probes"
    claims.add(
        "I",
        claim,
        f"The mean ratio is {interval(cost)}. The largest is {cost.max():.2f}, "
        f"and it is 3 or more in {(cost >= 3).sum()} of {len(cost)} runs",
        [judge(cost, above(1)), True if cost.max() > 2.5 else judge(cost, above(2.5))],
        rule='With most failures, the mean ratio is above 1. "Up to" is about the worst run, which must be above 2.5',
    )
    lead, claim = (found["face"] - found["apc"])[most], "With many failures, APC does poorly within the bound"
    claims.add(
        section, claim, str(interval(lead)), [judge(lead, above(0.1))], rule="FaCeGreedy's a_B leads it by over 0.1"
    )
    return claims


def on_dynamic_failures(
    runs: pd.DataFrame,
    every_path: pd.DataFrame,
    cover: int | Sequence[int],
    greedy_cover: int | Sequence[int],
    name: str = "BICS",
    stand_in: bool = False,
) -> Claims:
    """Judge Section V-C and Table III, from the tables of notebook 05. The covers are of one placement, or of many."""
    claims, wide = Claims(name, stand_in), runs.pivot(index="run", columns="strategy")
    fits = [pd.Series(paths) <= 12 for paths in (cover, greedy_cover)]
    figure = "A minimum cover fits in {:.0%} of placements, and PoPGreedy's own in {:.0%}".format(*map(np.mean, fits))
    claim, rule = (
        "A window of 12 probes can cover the network",
        "With no failure, 12 paths are enough in over 90% of placements",
    )
    claims.add("V-C", claim, figure, [judge(fit, above(0.9)) for fit in fits], rule=rule)

    def lead(quantity: str) -> str:
        return str(interval(wide[quantity]["dpop"] - wide[quantity]["dface"]))

    why = "The rates of failure and recovery are not given, nor what counts as detected"
    alarms = wide["% alarm"].mean()
    rows = {
        "Both detect 89.7% of failures": (
            f"Probing every path at every step proves only {every_path['% W→F'].mean():.0f}% of them. "
            f"The two algorithms raise an alarm for {alarms['dpop']:.0f}% and {alarms['dface']:.0f}%"
        ),
        "DPoPGreedy detects more recoveries than DFaCeGreedy": f"At our rates its lead is {lead('% F→W')} points",
        "DPoPGreedy detects changes sooner": (
            f"Its steps minus DFaCeGreedy's are {lead('time W→F')} for failures and {lead('time F→W')} for recoveries"
        ),
    }
    for claim, figure in rows.items():
        claims.not_comparable("VI-C3", claim, why, figure)
    return claims


def on_speed(runs: pd.DataFrame, steps: tuple[float, float], name: str, stand_in: bool) -> Claims:
    """Judge the paper's words on speed, from notebook 07's whole runs and its times of a static and a dynamic step."""
    claims = Claims(name, stand_in)
    face, pop = (runs[runs["strategy"] == strategy] for strategy in ("face", "pop"))
    face_time, pop_time = face["seconds"].median(), pop["seconds"].median()
    rule = "Its median run takes under a second, and less than PoPGreedy's"
    timing = f"They take {face_time:.2f} s and {pop_time:.2f} s."
    figure = f"At {runs['failures'].max()} failures"
    claims.add("I", "FaCeGreedy takes negligible time", figure, [face_time < min(1, pop_time)], timing, rule=rule)

    doublings, exact = pop["failed_probes"].median(), pop["exact"].sum()
    rule = "By the paper's method, one posterior has over 6e10 terms, which is a minute's work"
    figure = f"The median run has 2^{doublings:.0f} terms. Our sweep stays exact in {exact} of {len(pop)} runs"
    claims.add("VI-C", "Exact PoPGreedy is too slow for this network", figure, [2**doublings > 60e9], rule=rule)

    static, dynamic = steps
    rule = "A DPoPGreedy step takes under 0.1 s"
    timing = f"A dynamic step takes {1000 * dynamic:.1f} ms, and a static one {1000 * static:.1f} ms."
    claims.add("I", "The dynamic versions are cheap", "With a full window", [dynamic < 0.1], timing, rule=rule)
    return claims
