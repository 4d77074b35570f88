import io
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from scipy import stats

from tomo.experiments import compare, league
from tomo.experiments.ranking import saving
from tomo.files.resources import RESULTS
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


@pytest.mark.parametrize("budget", [8, [4, 8]])
def test_runs_under_a_budget_are_ranked_by_what_they_found(budget):
    strategies = ["face", "pop", "coverage", "shortest", "all_paths", "floor"]
    runs = compare(strategies, monitors="paper", failures=[2, 4], repetitions=6, budget=budget)
    found = runs[["a_W", "a_B"]].mean(axis=1).groupby(runs["strategy"]).mean().drop(["all_paths", "floor"])
    table = league(runs)
    assert list(table.index[:4]) == list(found.sort_values(ascending=False).index)
    assert list(table["note"][["all_paths", "floor"]]) == ["for reference: it exceeds the budget", "for reference"]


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


ADDED = ["exact", "role", "seed", "instance"]  # columns that the stored tables of earlier releases lack


def table_of(probes, **columns):
    """Eight runs for each strategy and level of a setting, which differ a little."""
    rows = [
        {"network": "n", "strategy": strategy, **dict([setting]), "run": run, "probes": count + (run + turn) % 2}
        for turn, (strategy, by_setting) in enumerate(probes.items())
        for setting, count in by_setting.items()
        for run in range(8)
    ]
    return pd.DataFrame(rows).assign(**columns)


@pytest.mark.parametrize("stored", [False, True])
def test_neither_the_setter_of_the_budget_nor_adaptive_finder_is_a_contestant(stored):
    runs = compare(["pop", "adaptive_finder", "face", "shortest"], "bics", "paper", 1, 8, budget="pop")
    runs = runs.drop(columns=ADDED if stored else [])
    table = league(runs, rival="shortest")
    assert list(table.index[:2]) == ["face", "shortest"] and table["% found"].idxmax() in table.index[2:]
    assert table.loc["pop", "note"] == "for reference: it sets the budget"
    assert table.loc["adaptive_finder", "note"] == "for reference: it needs no paths"
    assert not table["networks won"].iloc[2:].any()
    with pytest.warns(UserWarning, match="the rival 'pop' sets the budget"):
        assert not league(runs)[["networks won", "lost"]].any(axis=None)


def test_adaptive_finder_is_no_contestant_under_another_label_or_without_a_budget():
    table = league(compare({"pop": "pop", "halving": "adaptive_finder"}, "bics", "paper", 1, 5))
    assert list(table.index) == ["pop", "halving"] and table["probes"].idxmin() == "halving"


def test_one_probe_over_the_budget_in_one_run_puts_a_strategy_out():
    runs = compare(["pop", "shortest"], "bics", "paper", 1, 5, budget=6)
    assert league(runs, "shortest").index[0] == "pop"
    runs.loc[0, "probes"] = 7
    table = league(runs, "shortest")
    assert list(table.index) == ["shortest", "pop"] and table.loc["pop", "networks won"] == 0


@pytest.mark.parametrize(
    "other",
    [{"monitors": 9}, {"seed": 1}, {"network": nx.Graph(nx.wheel_graph(12), name="g")}, {"failing": "links"}],
    ids=lambda other: next(iter(other)),
)
def test_joined_tables_rank_only_if_each_strategy_met_the_same_instances(other):
    same = {"network": nx.Graph(nx.ladder_graph(6), name="g"), "monitors": 5, "failures": 1, "repetitions": 3}
    pop, random = (compare([strategy], **same) for strategy in ("pop", "random"))
    assert league(pd.concat([pop, random])).equals(league(compare(["pop", "random"], **same)))
    mixed = pd.concat([pop, compare(["random"], **same | other)])
    for rank in (league, lambda runs: saving(runs, "random", "pop")):
        with pytest.raises(ValueError, match="did not run on the same instances"):
            rank(mixed)


def test_tables_of_two_seeds_pool_as_twice_the_placements_even_from_a_file():
    runs = pd.concat(compare(["pop", "random"], failures=2, repetitions=4, seed=seed) for seed in (0, 1))
    runs = pd.read_csv(io.StringIO(runs.to_csv(index=False)))
    pop, random = (runs["probes"][runs["strategy"] == strategy] for strategy in ("pop", "random"))
    paired = stats.ttest_rel(random, pop).confidence_interval()
    assert saving(runs, "pop", "random")[1:] == pytest.approx([100 * end / random.mean() for end in paired])
    assert league(runs).loc["pop", "probes"] == pop.mean()


def test_stored_tables_still_rank_alone_and_beside_new_rows():
    stored = pd.read_csv(RESULTS / "fewer_bics.csv").drop(columns=ADDED, errors="ignore")
    table = league(stored)
    assert table.index[0] == "information" and set(table.index[-2:]) == {"floor", "entropy"}
    old, new = (compare([strategy], repetitions=2) for strategy in ("pop", "random"))
    with pytest.warns(UserWarning, match="taken on trust"):
        assert len(league(pd.concat([old.drop(columns=ADDED), new]))) == 2


def test_strategies_that_paid_by_different_costs_are_not_ranked_by_cost():
    costs = {"pop": len, "random": lambda _: 0.1}
    runs = pd.concat(compare([strategy], repetitions=2, cost=cost) for strategy, cost in costs.items())
    assert len(league(runs, by="hops")) == 2
    with pytest.raises(ValueError, match="did not pay by the same cost"):
        league(runs, by="cost")


def test_the_same_paths_under_two_names_count_once():
    paths = {"a": [1, 2, 3], "b": [3, 4], "c": [1, 4]}
    runs = pd.concat(compare(["pop", "random"], network, paths, 1, 3) for network in ("bics", "topozoo/Abilene"))
    with pytest.warns(UserWarning, match="repeat another's experiment.*Abilene"):
        assert league(runs).loc["random", ["networks won", "lost", "undecided"]].sum() == 1


@pytest.mark.parametrize("setting", ["failures", "budget"])
@pytest.mark.parametrize("late", [57, 70])
def test_a_lead_that_changes_sides_is_said_to_depend(setting, late):
    few, many = (setting, 200), (setting, 300)
    table = league(table_of({"pop": {few: 100, many: 50}, "mine": {few: 93, many: late}}))
    assert table.loc["mine", ["networks won", "lost", "undecided", "depends"]].tolist() == [0, 0, 0, 1]
    assert table.loc["mine", "note"] == f"depends on the {setting}: ahead of pop with 200, and behind with 300"


def test_a_lead_that_only_shrinks_does_not_depend():
    few, many = ("failures", 1), ("failures", 5)
    table = league(table_of({"pop": {few: 100, many: 50}, "mine": {few: 93, many: 50}}))
    assert table.loc["mine", "networks won"] == 1 and "depends" not in table and "note" not in table


def test_a_first_place_that_could_be_chance_says_so():
    runs = table_of({"pop": {("failures", 1): 50}, "mine": {("failures", 1): 50}})[:-1]
    table = league(runs[runs["run"] < 7])
    assert table["note"].iloc[0] == f"no clear lead over {table.index[1]}"


def test_two_runs_that_happen_to_agree_win_nothing():
    runs = table_of({"pop": {("failures", 1): 50}, "mine": {("failures", 1): 48}}).query("run in (0, 2)")
    assert league(runs).loc["mine", "undecided"] == 1
