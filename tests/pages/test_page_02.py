import numpy as np
import pandas as pd
from commentary import stored

from tomo import theory
from tomo.networks.topologies import FIGURE_5

SHORT, LONG = stored("theory_optimal_random"), stored("theory_optimal_long")
CLAIMS = stored("claims_02_theory").set_index("claim")


def test_the_papers_numbers_and_formulas(page):
    numbers, forms = stored("theory_numbers"), stored("theory_closed_forms")
    page.says("They agree to the digits", (numbers["ours"] - numbers["paper"]).abs().max() < 1e-3)
    m5_before, m5_after, ratio = numbers["paper"][-3:]
    page.says("it divides values that it has already cut short", round(m5_before / m5_after, 3) == ratio)
    equal = np.allclose(forms[["Δ_min", "Δ_3"]], forms[["Δ_min, exact", "Δ_3, exact"]], rtol=1e-6, atol=0)
    page.says("Each formula equals the exact value", equal)
    page.says("as the first row shows", list(forms.index[forms["Δ_min"] > forms["Δ_3"]]) == [0])
    refuted = CLAIMS.index[CLAIMS["verdict"] == "not reproduced"]
    page.says("two statements have counterexamples", list(refuted) == ["No utility exceeds Δ′max", "Proposition V.3"])
    assert CLAIMS.loc["Propositions V.1 and V.2", "verdict"] == "reproduced"


def test_how_little_the_bound_promises(page):
    closed_form = theory.alpha(0.1, 3, 4)
    page.says("about three parts in a hundred million", round(closed_form * 1e8) == 3)
    anywhere = theory.worst_ratio(FIGURE_5, list(theory.possible_observations(FIGURE_5)), 0.1).ratio
    page.says(f"the ratio falls to {anywhere:.2f}", closed_form < anywhere / 1000 and anywhere < 0.842)
    for network, words, zeros in [("BICS", "over 270 zeros", 270), ("Minnesota", "over 13,000", 13_000)]:
        table = stored(f"table2_{network.lower()}").set_index("quantity")[f"ours, {network}"]
        sizes = table[["most paths through a node", "longest path, in nodes"]].astype(int)
        page.says(words, zeros + 1 < -theory.log10_alpha(0.1, *sizes) < 1.1 * zeros)


def test_greedy_against_the_optimum(page):
    on_short, on_long = (ratios.groupby("strategy")["ratio"].mean() for ratios in (SHORT, LONG))
    page.says("longest first is nearly as good as PoPGreedy", on_short["pop"] - on_short["longest"] < 0.02)
    page.says("it is worse than random", on_long["longest"] < on_long["random"] < 0.92)
    page.says("PoPGreedy stays near the top", on_long["pop"] > 0.99)
    ratios = pd.concat([stored("theory_optimal_figure_5"), SHORT, LONG])
    page.says("With a budget of 7, all paths can be probed", np.allclose(ratios.query("budget == 7")["ratio"], 1))
    assert ratios["ratio"].max() < 1 + 1e-6 and ratios["guarantee"].max() < 0.01
    worst = ratios.groupby("strategy")["ratio"].min()
    count = SHORT["run"].nunique() + LONG["run"].nunique()
    page.says(f"on {count} small problems, the least that PoPGreedy gained was {worst['pop']:.0%}")
    page.says(f"The least that PoPGreedy gains is {worst['pop']:.0%} of the optimum")
    page.says(f"the share rule's worst is {worst['share']:.0%} too")
    page.says(f"A random choice falls to {worst['random']:.0%}, and longest first to {worst['longest']:.0%}")


def test_centrality(page):
    suspects = stored("theory_centrality")
    page.says("Centrality takes a few values", suspects["centrality"].nunique() < suspects["posterior"].nunique() / 10)
    page.says("The cloud rises with the diagonal", suspects["centrality"].corr(suspects["posterior"]) > 0.5)
    by_step = suspects.groupby(["run", "failures", "step"])[["same_probe", "utility_kept"]].first()
    same, kept = by_step.groupby("run").mean().mean()
    page.says(f"agree at only {same:.0%} of these steps, and FaCeGreedy's pick is worth {kept:.0%}")
    example = CLAIMS.loc["Proposition V.3", "figure"]
    page.says("Node 0 is the only single failure", "[[0, 1], [0, 2]], node 0" in example)
    page.says(f"it is 1-identifiable. Yet its centrality is {example[-5:]}")
