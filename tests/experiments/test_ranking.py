from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

from tomo.experiments import compare, league
from tomo.experiments.ranking import saving
from tomo.strategies.greedy import pop


def test_the_league_pairs_its_runs_and_counts_only_clear_wins():
    rival = [10, 20, 30, 40]
    mine = {"won": [9, 19, 28, 38], "lost": [12, 22, 31, 42], "open": [8, 22, 29, 40]}
    rows = [
        {"network": network, "run": run, "strategy": strategy, "probes": probes[run]}
        for network in mine
        for strategy, probes in [("pop", rival), ("mine", mine[network])]
        for run in range(4)
    ]
    runs = pd.DataFrame(rows)
    assert league(runs).loc["mine", ["networks won", "lost", "undecided"]].tolist() == [1, 1, 1]
    paired = stats.ttest_rel(rival, mine["won"]).confidence_interval()
    assert saving(runs.query("network == 'won'"), "mine", "pop")[1:] == pytest.approx([4 * end for end in paired])


def gives_up_with(paths_left):
    """PoPGreedy, but it stops once so few paths are unsettled."""

    def quitter(known):
        scores = pop(known)
        return replace(scores, candidates=scores.candidates & (scores.candidates.sum() > paths_left))

    return quitter


@pytest.fixture(scope="module")
def with_quitters():
    quitters = {"at once": gives_up_with(99), "early": gives_up_with(9), "late": gives_up_with(1), "GC": "coverage"}
    honest = {name: name for name in ("pop", "random", "identifiability", "all_paths")}
    return compare(quitters | honest | {"oracle": "floor"}, monitors=10, failures=[1, 4], repetitions=6)


@pytest.mark.parametrize("by", ["probes", "hops"])
def test_no_strategy_wins_by_giving_up(with_quitters, by):
    table = league(with_quitters, by=by)
    assert set(table.index[:4]) == {"pop", "random", "identifiability", "all_paths"}
    assert table[by].iloc[:4].is_monotonic_increasing and list(table.index[-2:]) == ["at once", "oracle"]
    quitters = table.loc[["at once", "early", "late", "GC"]]
    assert (quitters[by] < table.loc["pop", by]).all()
    assert (quitters["% saved"] == "").all() and not quitters["networks won"].any()


def test_leaving_paths_unsettled_is_knowing_less_even_with_every_node_classified():
    shared = {"network": "n", "a_W": 1, "a_B": 1}
    rows = [shared | {"run": run, "strategy": "pop", "probes": 9, "converged": True} for run in range(5)]
    rows += [shared | {"run": run, "strategy": "hasty", "probes": 8, "converged": False} for run in range(5)]
    table = league(pd.DataFrame(rows))
    assert list(table.index) == ["pop", "hasty"] and table.loc["hasty", "lost"] == 1


@pytest.mark.parametrize("budget", ["pop", 8, [4, 8]])
def test_runs_under_a_budget_are_ranked_by_what_they_found(budget):
    strategies = ["face", "pop", "coverage", "shortest", "all_paths", "floor"]
    runs = compare(strategies, monitors="paper", failures=[2, 4], repetitions=6, budget=budget)
    found = runs[["a_W", "a_B"]].mean(axis=1).groupby(runs["strategy"]).mean().drop(["all_paths", "floor"])
    table = league(runs)
    assert list(table.index[:4]) == list(found.sort_values(ascending=False).index)
    assert budget != "pop" or table.index[0] == "pop"
    assert (table["note"].iloc[4:] == "for reference").all()


def test_the_cost_decides_between_strategies_that_finish():
    runs = compare(["pop", "shortest"], failures=3, repetitions=4).assign(hops=lambda runs: 100 - runs["probes"])
    assert list(league(runs).index) == list(league(runs, by="hops").index[::-1]) == ["pop", "shortest"]


def test_a_league_that_would_mislead_is_refused(with_quitters):
    with pytest.raises(ValueError, match="rival 'popp' did not run"):
        league(with_quitters, rival="popp")
    with pytest.raises(ValueError, match="cannot rank by 'a_W'"):
        league(with_quitters, by="a_W")
    with pytest.raises(ValueError, match="'random' and 'pop' did not run on the same instances"):
        league(with_quitters.query("strategy != 'random' or failures == 1"))
