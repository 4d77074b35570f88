from commentary import stored

from tomo.experiments.claims import interval
from tomo.experiments.static import at_budgets, per_strategy
from tomo.plots.tables import defined

SCORES, STEPS = stored("static_bics"), stored("static_bics_by_probe")
PROBES = per_strategy(SCORES, "probes", "unbounded")
FOLLOW_PATHS = ["apc", "coverage", "identifiability", "distinguishability"]


def means(score, mode):
    return per_strategy(defined(SCORES), score, mode).groupby("failures").mean()


def test_the_setting_is_the_papers(page):
    table = stored("table2_bics").set_index("quantity")["ours, BICS"]
    assert table[["monitors", "paths", "covered nodes"]].tolist() == [10, 55, 33]
    page.says(f"backbone of {table['nodes']:.0f} routers")
    page.says(f"Of {table['paths']:.0f} paths")


def test_the_race(page):
    mean, by_count = PROBES.mean(), means("probes", "unbounded")
    page.says(f"PoPGreedy needs to probe {mean['pop']:.1f} on average and FaCeGreedy {mean['face']:.1f}")
    page.says(f"the best of those rivals needs {mean['apc']:.1f}", mean["pop"] < mean["face"] < mean["apc"])
    page.says(f"a random choice needs only {mean['random']:.1f}", mean["face"] < mean["random"])
    behind = list(by_count.index[by_count["face"] > by_count["random"]])
    page.says("with four or five failures it beats FaCeGreedy", behind == [4, 5])
    page.says("falls behind the random choice from four failures on", behind == [4, 5])
    assert all(interval(runs["random"] - runs["pop"]).low > 0 for _, runs in PROBES.groupby("failures"))
    racers = by_count[["pop", "face", "share", "random", "apc", "adaptive_finder"]]
    page.says("only the random choice does that badly", list(racers.columns[racers.loc[1] > 11]) == ["random"])
    page.says("AdaptiveFinder is then the quickest", racers.loc[1].idxmin() == "adaptive_finder")
    steepest = set((racers.loc[5] - racers.loc[1]).nlargest(2).index)
    page.says("costs AdaptiveFinder and APC more", steepest == {"apc", "adaptive_finder"})
    page.says("the share rule keeps up with PoPGreedy throughout", (racers["share"] < 1.05 * racers["pop"]).all())


def test_the_bounded_figures(page):
    halfway = at_budgets(STEPS, [7]).query("strategy == 'pop'")
    page.says("Working nodes are found early", halfway["a_W"].mean() > 0.5)
    page.says("Broken ones are found late", halfway["a_B"].mean() < 0.1)
    found = means("a_B", "bounded")
    on_paths = found.loc[4, ["pop", "face", "random", *FOLLOW_PATHS]]
    page.says("PoPGreedy gets furthest", on_paths.idxmax() == "pop")
    unprovable = per_strategy(SCORES, "provable", "bounded")["pop"] == 0
    page.says(f"In {unprovable.sum()} of the {len(unprovable)} runs")
    page.says("PoPGreedy lies on the line of all paths", found["pop"].equals(found["all_paths"]))
    page.says("FaCeGreedy falls short within that bound", (found["face"] < 1).all())
    page.says("mostly prove fewer failures still", found[FOLLOW_PATHS].lt(found["face"], axis=0).mean(axis=None) > 0.75)
    each_run = per_strategy(defined(SCORES), "a_B", "bounded").groupby("failures")
    ahead = [count for count, runs in each_run if interval(runs["random"] - runs["face"]).low > 0]
    page.says("with four or five failures, the random choice proves clearly more of them", ahead == [4, 5])
    capped = means("probes", "bounded")
    page.says("FaCeGreedy is a little below PoPGreedy", (capped["pop"] - capped["face"]).between(0, 1).all())


def test_the_unbounded_figures(page):
    page.says("only by probing nearly everything", (PROBES[FOLLOW_PATHS[2:]] == 55).all(axis=None))
    page.says("having proved little", means("a_B", "unbounded")["coverage"].max() < 0.25)
    for score in ("R1", "R2"):
        ranks = means(score, "unbounded")
        page.says("it ranks better than any set of paths can", (ranks["adaptive_finder"] > ranks["all_paths"]).all())
        page.says("which costs it a little in (c) and (d)", 0 < (ranks["pop"] - ranks["face"]).mean() < 0.05)
    finishers = SCORES.query("mode == 'unbounded' and strategy != 'coverage'")
    page.says("All but GC end with full scores", (finishers[["a_W", "a_B"]] == 1).all(axis=None))


def test_the_other_readings(page):
    counts = PROBES.join(per_strategy(stored("static_bics_without_f1"), "probes")).groupby("run").mean()
    gap = (counts["face"] - counts["pop"]).mean()
    page.says("here it needs more", gap > 0)
    for reading in ("face, already-proved", "face without F1"):
        left = interval(counts[reading] - counts["pop"])
        page.says("Either change halves the gap, and neither closes it", left.low > 0 and 0.4 < left.mean / gap < 0.6)
