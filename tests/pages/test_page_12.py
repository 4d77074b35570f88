import re

from commentary import stored

from tomo.experiments.monitor_placement import tally

MEANS = stored("placement_minnesota").groupby(["strategy", "monitors"])[["noticed", "proved"]].mean()
OURS, COVER, DRAWN = (MEANS.loc[rule, 62] for rule in ("chosen", "greedy cover", "random"))


def test_in_short(page):
    page.says(f"62 chosen monitors can prove a lone failure at {OURS['proved']:.0%} of the nodes")
    page.says(f"against {DRAWN['proved']:.0%} for random monitors")
    best_rival = MEANS.xs(62, level="monitors")["proved"].drop("chosen").idxmax()
    page.says(f"covers as many nodes as it can, reaches {COVER['proved']:.0%}", because=best_rival == "greedy cover")
    page.says(f"at {COVER['noticed']:.0%} of the nodes, against our {OURS['noticed']:.0%}")


def test_the_small_case(page):
    found = "{'noticed': ['a', 'b', 'c', 'd', 'e'], 'proved': ['a']}" in page.outputs
    page.says("proves that a is broken", because=found)


def test_the_curves(page):
    more, fewer = COVER - OURS
    page.says("notices a few more nodes than the chosen monitors do, and proves fewer", because=fewer < 0 < more < 0.05)
    page.says("With only 4 or 8 monitors, no rule", because=MEANS["proved"][:, 8].max() < 0.03)
    more, as_many = MEANS.loc["chosen", 31] - DRAWN
    page.says("31 chosen monitors notice more nodes than 62 random ones", because=more > 0 and abs(as_many) < 0.02)


def test_other_ties(page):
    row = [float(cell) for cell in re.search(r"chosen, other ties ([\d. ]+)", page.outputs)[1].split()[:12]]
    page.says("close to the first", because=abs(MEANS.loc["chosen"].unstack() - row).max() < 0.04)
    rivals = MEANS.xs(62, level="monitors").drop("chosen").sum(axis=1)
    page.says("take little from the lead", because=min(row[5] + row[11], OURS.sum()) > rivals.max())


def test_several_failures(page):
    by_rule = stored("placement_failures_minnesota").groupby(["failures", "strategy"])
    proofs, probes = (by_rule[column].mean().unstack() for column in ("proved", "probes"))
    lead = proofs["chosen"] - proofs[["greedy cover", "random"]].max(axis=1)
    page.says("shrinks as more nodes fail, but it lasts", because=0 < lead[35] < lead[1])
    page.says("about 1.5 times as many probes", because=(probes["chosen"] / probes["random"]).between(1.4, 1.6).all())
    page.says("about 1.5 times as many nodes", because=1.4 < OURS["noticed"] / DRAWN["noticed"] < 1.6)


def test_other_networks(page):
    tallies = {share: tally(rows) for share, rows in stored("placement_small_networks").groupby("share")}
    many, few = tallies["a third"].loc["greedy cover"], tallies["a tenth"]["mean score"]
    page.says(f"beats greedy cover on {many['chosen is ahead']:.0f} networks and loses on {many['behind']:.0f}")
    page.says("all but equal", because=abs(few["chosen"] - few["greedy cover"]) < 0.02)


def test_against_the_best(page):
    table = stored("placement_best")
    page.says(f"never more than {(table['best'] - table['chosen']).max()} short of the best")
    page.says(f"at least {int(100 * (table['chosen'] / table['best']).min())}% of it")
