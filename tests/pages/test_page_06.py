from math import comb

import pandas as pd
from commentary import stored

from tomo.experiments import league
from tomo.experiments.claims import interval
from tomo.experiments.ranking import saving
from tomo.experiments.static import per_strategy

LARGE, SMALL = stored("fewer_minnesota"), stored("fewer_bics")
BY_HOP, REGIONAL = stored("fewer_hops_minnesota"), stored("fewer_regional_minnesota")
MEAN = LARGE.groupby(["failures", "strategy"])["probes"].mean().unstack()


def test_every_strategy_ends_knowing_all_and_none_goes_under_the_floor():
    for runs in (LARGE, SMALL, BY_HOP):
        assert (runs[["a_W", "a_B"]].fillna(1) == 1).all(axis=None)
        probes = per_strategy(runs, "probes").drop(columns="entropy")
        assert (probes.min(axis=1) == probes["floor"]).all()
    hops = per_strategy(BY_HOP, "hops")
    assert (hops.min(axis=1) == hops["floor"]).all()


def test_the_answer(page):
    few, many = MEAN.loc[2], MEAN.loc[35]
    page.says(f"With 2 failures in Minnesota, PoPGreedy takes {few['pop']:.0f} probes")
    page.says(f"`information` takes {few['information']:.0f}, and nothing can take under {few['floor']:.0f}")
    page.says(
        f"With 35 failures the three numbers are {many['pop']:.0f}, {many['information']:.0f} and {many['entropy']:.0f}"
    )
    page.says("The floor is then the higher limit", few["floor"] > few["entropy"])
    page.says("`information` is close to it", few["information"] < 1.1 * few["floor"])
    page.says("the entropy is then the higher limit", many["entropy"] > many["floor"])
    page.says("all three strategies are near it", many[["information", "pop", "share"]].max() < 1.25 * many["entropy"])
    at_2, at_35 = (LARGE[LARGE["failures"] == count] for count in (2, 35))
    page.says(f"With 2 failures in Minnesota, `information` saves {saving(at_2, 'information', 'pop').mean:.0f}%")
    page.says(f"and still {saving(at_2, 'information', 'told_pop').mean:.0f}% if PoPGreedy is told")
    page.says(f"With 35 failures it saves only {saving(at_35, 'information', 'pop').mean:.0f}%")


def test_what_each_idea_buys(page):
    ends = MEAN.loc[[2, 35]]
    page.says("saves over nine probes in ten", (ends["random"] < comb(62, 2) / 10).all())
    saved = 1 - ends["pop"] / ends["random"]
    page.says("about a third of the rest with few failures, and a quarter", (abs(saved - [1 / 3, 1 / 4]) < 0.03).all())
    page.says("Short paths help only when failures are many", list(ends["shortest"] < ends["random"]) == [False, True])
    page.says("that one idea then beats FaCeGreedy", ends["shortest"][35] < ends["face"][35])


def test_the_ingredients(page):
    runs = pd.concat([stored("fewer_ingredients_minnesota"), LARGE.query("strategy == 'information'")])
    steps = runs.pivot_table("probes", "strategy", "failures", sort=False)
    page.says("With few failures, each ingredient helps", steps[2].is_monotonic_decreasing)
    page.says("With 35 failures the prior is about right already", steps[35]["entropy alone"] < steps[35].min() + 1)


def test_probes_that_cost_by_the_hop(page):
    few, many = (runs for _, runs in BY_HOP.groupby("failures"))
    hops = many.groupby("strategy")["hops"].mean()
    untold_lose = all(saving(many, strategy, "shortest", "hops").high < 0 for strategy in ("pop", "information"))
    page.says("Not unless the strategy is told the cost", untold_lose)
    page.says(f"With 35 failures, PoPGreedy crosses {hops['pop']:,.0f} links")
    page.says(f"the shortest path first crosses {hops['shortest']:,.0f}")
    wins = all(saving(runs, "PoPGreedy per hop", "shortest", "hops").low > 0 for runs in (few, many))
    page.says(f"wins the lead back, with {hops['PoPGreedy per hop']:,.0f}", wins)
    lead = saving(many, "information per hop", "PoPGreedy per hop", "hops")
    page.says(f"a little better still, with {hops['information per hop']:,.0f}", 0 < lead.low < lead.high < 5)
    hops, lead = few.groupby("strategy")["hops"].mean(), saving(few, "information per hop", "PoPGreedy per hop", "hops")
    page.says("With 2 failures, `information` is well ahead", lead.low > 10)
    page.says(f"It crosses {hops['information per hop']:.0f} links, against {hops['PoPGreedy per hop']:.0f}")
    page.says("is within 7% of the floor", hops["information per hop"] < 1.07 * hops["floor"])


def test_the_same_runs_in_probes(page):
    probes = BY_HOP.groupby(["failures", "strategy"])["probes"].mean().unstack()
    more = [probes["information per hop"] > probes["information"], probes["PoPGreedy per hop"] > probes["pop"]]
    page.says("Sparing hops takes more probes", all(each.all() for each in more))
    many = probes.loc[35]
    page.says(f"`information` takes {many['information']:.0f} with 35 failures and PoPGreedy {many['pop']:.0f}")
    page.says(f"no strategy can average under {many['entropy']:.0f}")


def test_a_failed_region(page):
    order = [name for name in league(REGIONAL).index if name in ("information", "pop", "face")]
    page.says("keep their order", order == ["information", "pop", "face"])
    leads = [saving(REGIONAL, ours, naive).low for ours in [*order, "share"] for naive in ("random", "shortest")]
    page.says("stay well ahead of both naive strategies", min(leads) > 10)


def test_the_small_networks(page):
    means = stored("fewer_held_out").groupby(["network", "strategy"])[["probes", "a_B"]].mean()
    probes, found = means["probes"].unstack(), means["a_B"].unstack()
    rivals = ["apc", "coverage", "identifiability", "distinguishability"]
    leads = [interval(found[ours] - found[rival]).low for ours in ("pop", "face") for rival in rivals]
    page.says("Both of its algorithms prove more failures within the budget", min(leads) > 0)
    ratio = probes.div(probes["pop"], axis=0).mean()
    page.says("GI and GD need many times the probes", ratio[rivals[2:]].min() > 5)
    page.says("GC stops soonest, having proved least", ratio.idxmin() == found.mean().idxmin() == "coverage")
    page.says("AdaptiveFinder proves more failures", interval(found["face"] - found["adaptive_finder"]).high < 0)
    page.says(f"On these {len(probes)} networks, `information` needs {1 - ratio['information']:.0%} fewer probes")
    page.says(f"the share rule {ratio['share'] - 1:.0%} more, and FaCeGreedy {ratio['face'] - 1:.0%} more")


def test_the_rounds(page):
    mean = stored("fewer_rounds_minnesota").groupby("batch")[["rounds", "probes"]].mean()
    page.says(
        f"Sending 16 probes at a time cuts the wait from {mean['rounds'][1]:.0f} rounds to {mean['rounds'][16]:.0f}"
    )
    page.says(f"for {mean['probes'][16] / mean['probes'][1] - 1:.0%} more probes")
