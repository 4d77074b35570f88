from math import comb

from commentary import stored
from oracle import Oracle

import tomo
from tomo.experiments.claims import interval
from tomo.experiments.readings import READINGS
from tomo.experiments.static import at_budgets, per_strategy
from tomo.plots.tables import defined
from tomo.theory import after

SCORES = stored("static_minnesota")
PROBES = per_strategy(SCORES, "probes", "unbounded")
MEANS = PROBES.groupby("failures").mean()
FOLLOW_PATHS = ["apc", "coverage", "identifiability", "distinguishability"]


def test_the_setting_is_the_papers(page):
    table = stored("table2_minnesota").set_index("quantity")["ours, Minnesota"].astype(int)
    assert table[["monitors", "paths", "covered nodes"]].tolist() == [62, 1996, 450]
    page.says(f"{table['nodes']} nodes and {table['paths']:,} paths between {table['monitors']} monitors")
    page.says(f"{table['monitors']} random monitors give {comb(table['monitors'], 2):,} pairs")
    page.says(f"The paper has {table['paths']:,} paths over {table['covered nodes']} nodes")


def test_the_race(page):
    most = MEANS.index[-1]
    worst = MEANS.loc[most, ["pop", "share", "face", "random", "adaptive_finder", "apc"]]
    assert worst.is_monotonic_increasing
    page.says(f"With {most} failed nodes, FaCeGreedy learns from {worst['face']:.0f} probes")
    page.says(f"the random choice takes {worst['random']:.0f}. PoPGreedy takes {worst['pop']:.0f}")
    page.says(f"the share rule gets near it, at {worst['share']:.0f}")
    page.says("far below the 1,996 paths", worst.max() < 1996 / 4)
    beats_both = MEANS.index[MEANS["random"] < MEANS[["apc", "adaptive_finder"]].min(axis=1)]
    page.says(f"From {beats_both[0]} failures on, even the random choice beats both", len(beats_both) == 4)
    page.says(f"At 10 failures it is still well behind, with {MEANS['random'][10]:.0f} probes")
    page.says(f"against APC's {MEANS['apc'][10]:.0f}")
    page.says(
        "FaCeGreedy drifts away", MEANS["face"][1] < 1.05 * MEANS["pop"][1] and worst["face"] > 1.2 * worst["pop"]
    )
    page.says("the share rule stays close", (MEANS["share"] < 1.05 * MEANS["pop"]).all())


def test_what_becomes_of_the_failures(page):
    fates = stored("static_minnesota_fates")
    provable = per_strategy(SCORES, "provable", "unbounded").loc[35, "all_paths"]
    assert list(fates["proved broken"]) == list(provable) and (fates.drop(columns="run").sum(axis=1) == 35).all()
    page.says("not every ringed node is black", fates["proved broken"].max() < 35)
    mean = fates.mean()
    page.says(
        f"prove only {mean['proved broken']:.0f} of the 35 failures. Another {mean['suspected']:.0f} are suspects"
    )
    page.says(f"The last {mean['hidden']:.0f} are hidden")


def test_the_small_case(page):
    oracle = Oracle([range(8), range(7)], [(0, False)])
    page.says(f"the chance of that is {oracle.given(1, True).mass / oracle.mass:.2f}")
    chain = {length: range(length) for length in range(8, 0, -1)}
    face, share, pop = (after(chain, {8: False}, 0.1, strategy) for strategy in ("face", "share", "pop"))
    page.says(f"FaCeGreedy puts it at {(7 / 8) ** 7:.2f}", abs(face.utilities()[7] - 8 * (7 / 8) ** 7) < 1e-9)
    page.says(f"guesses {share.utilities()[7] / 7:.2f}")
    page.says("FaCeGreedy bets on the longest path", face.next_probe() == 7)
    page.says("split the suspects near the middle", {share.next_probe(), pop.next_probe()} <= {3, 4})
    sent = {
        strategy: sum(len(tomo.localize(chain, node.__ge__, strategy).probed) for node in range(8))
        for strategy in ("face", "share")
    }
    page.says("only its estimate is poor", sent["share"] < sent["face"])


def test_the_share_rule_under_a_budget(page):
    found = (
        at_budgets(stored("static_minnesota_by_probe"), [60, 75, 90, 105]).groupby(["budget", "strategy"])["a_B"].mean()
    )
    late, leaders = found[105], {found[budget].idxmax() for budget in (60, 75, 90)}
    page.says(f"After 105 probes, the share rule has proved {late['share']:.0%} of the provable failures")
    page.says(f"and PoPGreedy {late['pop']:.0%}")
    page.says("From 60 to 90 probes, the random choice has proved the most", leaders == {"random"})


def test_the_papers_figures(page):
    found = per_strategy(defined(SCORES), "a_B", "bounded").groupby("failures").mean()
    page.says("prove all or nearly all the failures", found[["pop", "face"]].min(axis=None) > 0.9)
    rivals = found.loc[15:, FOLLOW_PATHS].max(axis=1)
    page.says("From 15 failures on, the paper's rivals that follow paths prove about half", rivals.max() < 0.6)
    page.says("the random choice does better than they do", (found.loc[15:, "random"] > rivals).all())
    page.says(
        "keeps up only while failures are few", found["adaptive_finder"][5] == 1 > 0.6 > found["adaptive_finder"][35]
    )
    unprovable = per_strategy(SCORES, "provable", "bounded")["pop"] == 0
    page.says(f"In {unprovable.sum()} of the {len(unprovable)} runs")
    approximate = SCORES["strategy"][~SCORES["exact"]]
    page.says(f"except for {len(approximate)} of APC's", set(approximate) == {"apc"})
    finishers = SCORES.query("mode == 'unbounded' and strategy != 'coverage'")
    page.says("end up knowing what all paths tell", (finishers[["a_W", "a_B"]] == 1).all(axis=None))
    steps = stored("static_minnesota_by_prior")
    by_prior = steps.groupby(["prior", "run"])["probes"].max().groupby("prior").mean()
    assert steps["exact"].all()
    page.says("the lowest costs some probes", by_prior.idxmax() == 0.05 and by_prior.max() < 1.15 * by_prior.min())


def test_the_other_readings(page):
    hardest = PROBES.join(per_strategy(stored("static_minnesota_readings"), "probes")).loc[35]
    assert (hardest["paper, look-ahead"] == hardest["face"]).all()
    gaps = {reading: interval(hardest[reading] - hardest["pop"]) for reading in READINGS}
    least, most = min(gaps.values()), max(gaps.values())
    page.says("Our reading is the least kind", most == gaps["paper, look-ahead"])
    page.says("the kindest takes away over half of the gap", least.mean < most.mean / 2)
    page.says("none closes it", all(gap.low > 0 for gap in gaps.values()))
    share = (hardest["share"] - hardest["pop"]).mean()
    page.says(f"none does as well as the share rule, whose gap is {share:.1f}", share < least.mean)
