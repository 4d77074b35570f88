import re

from commentary import one_line, stored

from tomo.experiments.claims import read_claims
from tomo.experiments.findings import findings, headline_runs
from tomo.experiments.static import per_strategy
from tomo.files.resources import RESULTS

CLAIMS = read_claims(RESULTS)
HOLD = {
    "Both algorithms learn all that the paths can tell from a small share of them": [
        "Unbounded, both algorithms and APC find what all paths do, and AdaptiveFinder finds the whole truth",
        "Both algorithms probe a small part of the paths",
    ],
    "for FaCeGreedy in Minnesota is under 9%": ["FaCeGreedy converges with under 9% of the paths"],
    "the working nodes early, and the broken ones late": ["a_W rises early and a_B late"],
    "GC stops sooner than they do, but proves little": ["GC stops sooner", "GC classifies poorly"],
    "GI and GD fall short on BICS": ["GI and GD fall short within the bound"],
    "APC needs up to three times FaCeGreedy's probes, and does poorly": [
        "APC needs up to three times FaCeGreedy's probes",
        "With many failures, APC does poorly within the bound",
    ],
    "AdaptiveFinder keeps up only while failures are very few": [
        "AdaptiveFinder finishes within the bound only for one failure",
        "AdaptiveFinder finds all failures within the bound only when they are very few",
        "AdaptiveFinder needs more tests than FaCeGreedy",
    ],
    "grows too slow for Minnesota, while FaCeGreedy and the versions for changing failures are quick": [
        "The 2^|F| cost of PoPGreedy grows with the failures",
        "Exact PoPGreedy is too slow for this network",
        "FaCeGreedy takes negligible time",
        "The dynamic versions are cheap",
    ],
    "the last 12 probes is enough to cover BICS": ["A window of 12 probes can cover the network"],
    "worked example is right, and so are the numbers and formulas": [
        "PoPGreedy probes m3, m4, m1, m2",
        "The worked values of Figures 5 and 6",
        "Eq. 11 and 12, and Δ_3",
        "α = 0.842 on Figure 5",
    ],
    "A probe can gain value by waiting": ["The utility is not adaptive submodular"],
    "is never out of range": ["Propositions V.1 and V.2"],
}
FAIL = {
    "FaCeGreedy finishes before PoPGreedy, but": ["FaCeGreedy converges before PoPGreedy"],
    "finds everything within PoPGreedy's": ["FaCeGreedy finds what all paths do within PoPGreedy's budget"],
    "beat their rivals by every score, but": ["Both outperform the others in every metric and scenario"],
    "finds about half the failures": ["AdaptiveFinder finds about half the failures within FaCeGreedy's budget"],
    "in the same order, but": ["FaCeGreedy probes in the same order"],
    "the most that a probe can be worth, but": ["No utility exceeds Δ′max"],
    "the least that a probe can be worth, but": ["Δ_min is the smallest utility"],
    "any failure that the paths can single out, but": ["Proposition V.3"],
}
WITH_RIVALS = [
    "AdaptiveFinder needs more tests than FaCeGreedy",
    "APC needs about as many probes as FaCeGreedy",
    "GI and GD do much worse within the bound",
]
UNDECIDED = {
    "follows the exact probabilities": ["Centrality follows the posterior"],
    "ranks the nodes as well": ["FaCeGreedy ranks the nodes as well as all paths do"],
    "the prior hardly matters": ["The prior makes only small differences in probes"],
    "three comparisons with rivals": WITH_RIVALS,
}


def test_each_claim_stands_under_its_verdict(page):
    sections = [(HOLD, ["reproduced"]), (FAIL, ["partly", "not reproduced"]), (UNDECIDED, ["inconclusive"])]
    for sentences, verdicts in sections:
        listed = {claim for claims in sentences.values() for claim in claims}
        assert listed == set(CLAIMS["claim"][CLAIMS["verdict"].isin(verdicts)])
        for words in sentences:
            page.says(words)
    open_ones = CLAIMS[CLAIMS["claim"].isin(WITH_RIVALS) & (CLAIMS["verdict"] == "inconclusive")]["figure"]
    page.says("at every number of failures but one", open_ones.str.contains(r"undecided with \d+ failed$").all())
    untestable = CLAIMS[CLAIMS["verdict"] == "not comparable"]
    page.says("Two things cannot be tested at all", set(untestable["section"]) == {"IV-B", "VI-C3"})


def test_what_we_see_in_place_of_the_claims_that_fail(page):
    bics, forms = stored("static_bics"), stored("theory_closed_forms")
    probes = per_strategy(bics, "probes", "unbounded").mean()
    page.says(f"take {probes['face'] - probes['pop']:.1f} more probes")
    in_bound = bics.query("mode == 'bounded' and strategy == 'face'").eval("a_W == 1 and a_B == 1")
    page.says(f"in only {in_bound.mean():.0%} of runs")
    page.says(f"in {(forms['Δ_min'] > forms['Δ_3']).sum()} of our {len(forms)} cases")
    for scores, within_face in [(bics, stored("static_bics_face_bound")), (stored("static_minnesota"),) * 2]:
        ranks = per_strategy(scores, "R1", "bounded").loc[1].mean()
        page.says("with few failures AdaptiveFinder ranks the failed nodes better", ranks.idxmax() == "adaptive_finder")
        found = per_strategy(within_face, "a_B", "bounded")["adaptive_finder"].groupby("failures").mean()
        page.says("more than that unless failures are many", found.iloc[:3].min() > 0.65 > found.iloc[-1])


def test_the_findings_are_those_of_the_stored_runs(page):
    for finding in findings().splitlines():
        page.says(one_line(finding)[3:])
    runs, table = headline_runs(), stored("table2_minnesota").set_index("quantity")["ours, Minnesota"]
    page.says(f"{table['nodes']:.0f} nodes in Minnesota and {table['paths']:,.0f} paths")
    page.says(f"with {runs['failures'].max()} nodes failed")
    hardest = runs[runs["failures"] == runs["failures"].max()]
    assert (hardest.groupby("run")["instance"].nunique() == 1).all()
    probes, hops = (hardest.groupby("strategy")[cost].mean() for cost in ("probes", "hops"))
    page.says("only a few percent", 0 < 1 - probes["pop"] / probes["share"] < 0.05)
    page.says("beats both", hops["PoPGreedy per hop"] < hops["shortest"] < hops["pop"])
    assert probes["entropy"] > probes["floor"]  # so the chart shows the higher limit


def test_the_picture(page):
    sent, paths = map(int, re.search(r"\((\d+), (\d+)\)", page.outputs).groups())
    page.says("most paths were never probed", sent < paths / 2)
