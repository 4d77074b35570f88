import random
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tomo
from tomo.experiments import compare, histories, league, sliding_window, static
from tomo.experiments.trials import Trials, random_instance
from tomo.metrics import r1
from tomo.networks.topologies import bics, bics_routes, from_topohub
from tomo.plots.charts import by_failures, by_probe
from tomo.plots.style import LOOKS, as_png

COLUMNS = ["network", "strategy", "failures", "run", "probes", "a_W", "a_B", "R1", "R2", "seconds", "hops", "converged"]
COLUMNS += ["exact", "role", "seed", "instance"]


@tomo.strategy
def even_odds(path):
    return -abs(path.works - 0.5)


def test_each_row_is_what_a_plain_loop_gives():
    strategies = {"mine": even_odds, "pop": "pop", "GC": "coverage", "GI": "identifiability"}
    table = compare(strategies, "topozoo/Geant2012", monitors=6, failures=[1, 3], repetitions=2, seed=4)
    assert list(table) == COLUMNS and len(table) == 16 and set(table["network"]) == {"topozoo/Geant2012"}
    for row in table.itertuples():
        instance = random_instance(from_topohub(row.network), 6, row.failures, 4, row.run)
        run = tomo.localize(instance.table, instance.probe, strategies[row.strategy])
        assert row.probes == len(run.probed) and row.a_W == len(run.working) / len(instance.knowable[0])
        assert pytest.approx(r1(run.failure_probabilities, instance.failed)) == row.R1
        routes = dict(zip(instance.table.names, instance.table.routes, strict=True))
        assert row.hops == sum(len(routes[name]) - 1 for name in run.probed) and row.converged == run.converged
        assert np.isnan(row.a_B) == (not instance.knowable[1])


def test_a_strategy_made_on_the_spot_runs_on_workers():
    target = 0.4
    mine = tomo.strategy(lambda path: -abs(path.works - target))
    serial, parallel = (compare({"mine": mine}, repetitions=3, jobs=jobs).drop(columns="seconds") for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, parallel)


def test_a_network_may_be_a_graph_or_a_file_and_failures_a_share(write):
    ring = write("ring.txt", "".join(f"n{a} n{b}\n" for a, b in nx.cycle_graph(11).edges))
    table = compare([even_odds, "floor"], [nx.cycle_graph(11), ring], monitors=11, failures=[0.3, 3], repetitions=2)
    probes = table.pivot(index=["strategy", "run"], columns=["network", "failures"], values="probes")
    assert probes.shape == (4, 4) and (probes.nunique(axis=1) == 1).all()
    assert (probes.loc["floor"] <= probes.loc["even_odds"]).all(axis=None)


def test_a_budget_is_a_number_or_another_strategys_count():
    assert compare(["pop"], monitors=10, budget=2, repetitions=2).eval("probes == 2 and a_W < 1").all()
    probes = static.per_strategy(compare(["pop", "distinguishability"], budget="pop", repetitions=2), "probes")
    assert probes["pop"].equals(probes["distinguishability"])


def test_the_true_prior_is_the_share_that_has_failed():
    told, typed = (compare(["face"], monitors=33, failures=1, repetitions=2, prior=p) for p in ("true", 1 / 33))
    default = compare(["face"], monitors=33, failures=1, repetitions=2)
    assert told["probes"].equals(typed["probes"]) and not told["probes"].equals(default["probes"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": ["popp"]}, "unknown strategy 'popp'"),
        ({"strategies": []}, "nothing to run"),
        ({"strategies": [even_odds, even_odds]}, "same name"),
        ({"network": [nx.path_graph(4), nx.star_graph(4)]}, "same name"),
        ({"budget": "face"}, "label of a strategy"),
        ({"failures": 2.5}, "whole number"),
        ({"monitors": 40}, "from 2 to 33"),
        ({"monitors": ["Nowhere", "Else"]}, "unknown monitor 'Nowhere'"),
        ({"monitors": "papers"}, "not 'papers'"),
        ({"monitors": "paper", "network": "topozoo/Abilene"}, "needs the network"),
        ({"budget": []}, "empty"),
        ({"budget": [1, 2.5]}, "whole number"),
        ({"failures": lambda *_: {"Nowhere"}}, "'Nowhere', which is no node"),
        ({"failures": lambda *_: None}, "a set of nodes"),
        ({"failures": lambda _, covered, rng: rng.random(len(covered)) < 0.1, "network": nx.path_graph(9)}, "a mask"),
        ({"failures": lambda _, covered, __: [False] * len(covered), "network": nx.path_graph(9)}, "a mask"),
        ({"failures": lambda graph, *_: np.eye(len(graph), dtype=int)[2], "network": nx.path_graph(9)}, "a mask"),
        ({"failures": lambda _, covered, __: dict.fromkeys(covered, False)}, "a mask"),
        ({"failures": lambda *_: {"Paris"}, "failing": "links"}, "'Paris', which is no link"),
        ({"failing": "edges"}, "one of nodes, links, both, not 'edges'"),
        ({"failing": "links", "strategies": ["adaptive_finder"]}, "tests sets of nodes"),
        ({"failing": "links", "monitors": np.eye(3)}, "order of a route"),
        ({"failing": "links", "monitors": [[1, 1, 0], [0, 1, 1]]}, "order of a route"),
        ({"monitors": {"m": [1, 2, 3]}, "network": ["bics", "topozoo/Abilene"]}, "fixed paths belong to one network"),
        ({"cost": lambda _: 0}, "must be a positive number"),
        ({"failures": [lambda *_: set(), lambda *_: set()]}, "same name"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"strategies": ["pop"], "repetitions": 1} | options)


def region(graph, covered, rng):
    centre = covered[rng.integers(len(covered))]
    return {centre, *graph[centre]}


def test_chance_and_memory_repeat_on_any_number_of_workers():
    @tomo.strategy
    def restless(path):
        memory = path.state.memory
        memory[path.name] = memory.get(path.name, 0) + path.state.rng.random()
        return memory[path.name]

    def table(**options):
        return compare([restless, "random"], failures=[2, region], repetitions=3, **options).drop(columns="seconds")

    first = table()
    pd.testing.assert_frame_equal(first, table())
    pd.testing.assert_frame_equal(first, table(jobs=2))
    assert list(first["failures"].unique()) == [2, "region"] and not first.equals(table(seed=1))


def test_each_run_gives_a_random_strategy_other_draws():
    runs = compare(["random"], monitors=list(bics())[:10], failures=0, repetitions=5)
    assert runs["hops"].nunique() > 1


def test_chance_or_memory_kept_outside_the_state_is_pointed_out():
    dice = random.Random(0)
    with pytest.warns(UserWarning, match=r"'mine' does not repeat itself.*path\.state\.rng"):
        compare({"mine": tomo.strategy(lambda _: dice.random())}, repetitions=1)


def test_own_monitors_and_failures_give_what_a_plain_run_does():
    graph = bics()
    monitors = list(graph)[:5]
    routes = tomo.shortest_routes(graph, monitors)
    covered = {node for route in routes.values() for node in route}
    failed = {monitors[0], next(node for node in graph if node not in covered)}
    (row,) = compare(["pop"], graph, monitors, lambda *_: failed, repetitions=1).itertuples()
    run = tomo.localize(routes, lambda name: failed.isdisjoint(routes[name]))
    assert (row.probes, row.R1) == (len(run.probed), r1(run.failure_probabilities, {monitors[0]}))


def test_the_papers_monitors_are_those_of_table_2():
    paper, own = (compare(["pop", "all_paths"], "bics", m, repetitions=2) for m in ("paper", bics_routes))
    assert paper["hops"].equals(own["hops"]) and paper["probes"].max() == 55


def test_a_list_of_budgets_gives_the_rows_of_each():
    together = compare(["pop", "random"], repetitions=2, budget=np.array([6, 0, 100])).drop(columns="seconds")
    assert list(together["budget"].unique()) == [0, 6, 100]
    for budget, rows in together.groupby("budget"):
        alone = compare(["pop", "random"], repetitions=2, budget=int(budget)).drop(columns="seconds")
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone)


def test_the_papers_experiments_and_figures_take_a_readers_strategy():
    strategies = {"pop": "pop", "_my $idea^$": even_odds, "another": even_odds, "all_paths": "all_paths"}
    scores = static.final_scores(Trials(0, 2), bics(), 8, [1, 2], 0.1, "pop", strategies)
    steps = static.scores_by_probe(Trials(0, 2), bics(), 8, 2, [0.1], strategies)
    for figure in (by_failures(scores, "bounded", ["probes"], ""), by_probe(steps, None, "")):
        assert len(figure.legends[0].texts) == 4 and as_png(figure)
    assert len({LOOKS[label].color for label in strategies}) == len({LOOKS[label].marker for label in strategies}) == 4
    table = random_instance(bics(), 8, 0, 0, 0).table
    truth = sliding_window.markov_states(len(table.nodes), 5, 0.01, 0.1, seed=0)
    assert len(sliding_window.watch(table, truth, even_odds, 3, 0.1).probes) == 5


def toll(route):
    return 1 + 4 * route.count("Paris")


@pytest.mark.parametrize("failing", ["nodes", "links", "both"])
def test_costs_and_hops_are_those_of_the_routes_whatever_fails(failing):
    monitors = list(bics())[::4]
    routes = tomo.shortest_routes(bics(), monitors)
    paths = routes if failing == "nodes" else tomo.with_links(routes, keep_nodes=failing == "both")
    failed = {next(iter(paths.values()))[-1]}
    cheapest = tomo.strategy(lambda path: -path.cost)
    strategies = {"information": "information", "cheapest": cheapest, "floor": "floor"}
    runs = compare(strategies, "bics", monitors, lambda *_: failed, 1, cost=toll, failing=failing).set_index("strategy")
    tolls = {tuple(paths[name]): toll(routes[name]) for name in routes}
    for label in ("information", "cheapest"):
        run = tomo.localize(paths, lambda name: failed.isdisjoint(paths[name]), strategies[label], cost=tolls.get)
        assert runs.loc[label, "hops"] == sum(len(list(pairwise(routes[name]))) for name in run.probed)
        assert runs.loc["floor", "cost"] <= runs.loc[label, "cost"] == sum(toll(routes[name]) for name in run.probed)
    assert list(league(runs.reset_index(), "cheapest", by="cost")["cost"][:2]) == sorted(runs["cost"][:2])


def test_a_model_may_name_a_failed_link_by_its_ends():
    by_ends, by_name = (
        compare(["pop"], nx.path_graph(5), 5, lambda *_, link=link: [link], 1, failing="links")
        for link in ((2, 1), "1--2")
    )
    assert by_ends["instance"].equals(by_name["instance"]) and by_ends["a_B"].item() == 1


def test_paths_that_were_turned_into_links_by_hand_are_pointed_out():
    links = tomo.with_links(tomo.shortest_routes(bics(), list(bics())[:4]))
    with pytest.warns(UserWarning, match='hops will be miscounted.*failing="links"'):
        compare(["pop"], "bics", links, failures=1, repetitions=1)


def test_fixed_paths_may_be_a_matrix():
    forms = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 0]]), {0: [0, 1], 1: [1, 2], 2: [0]}
    first, second = (
        compare(["pop"], monitors=form, failures=1, repetitions=3).drop(columns="seconds") for form in forms
    )
    pd.testing.assert_frame_equal(first, second)


def test_a_directed_graph_is_followed_in_its_directions():
    ring = nx.cycle_graph(7, create_using=nx.DiGraph)
    runs = compare(["all_paths", "adaptive_finder"], ring, [0, 6], failures=1, repetitions=1)
    assert runs["hops"][0] == 6  # and not the one hop back
    with pytest.warns(UserWarning, match="some nodes cannot reach others"):
        runs = compare(["all_paths"], nx.path_graph(4, nx.DiGraph), [3, 0], failures=1, repetitions=1)
    assert runs["hops"][0] == 3


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])
def test_any_kind_of_graph_keeps_its_nodes(kind):
    grid, corners = nx.grid_2d_graph(3, 4).copy(), [(0, 0), (0, 3), (2, 0), (2, 3)]
    plain, other, by_text = (
        compare(["pop"], graph, monitors, lambda *_: {(0, 1)}, repetitions=1).drop(columns="seconds")
        for graph, monitors in [(grid, corners), (kind(grid), corners), (kind(grid), list(map(str, corners)))]
    )
    assert plain.equals(other) and plain.equals(by_text)


def test_the_lightest_of_parallel_links_counts():
    graph = nx.MultiGraph([(0, 2, {"weight": 9}), (0, 2, {"weight": 1}), (0, 2, {"weight": 8}), (0, 1), (1, 2)])
    assert compare(["all_paths"], graph, [0, 2], failures=1, repetitions=1)["hops"][0] == 1


@pytest.mark.parametrize("weight", ["3", "fast", float("nan"), None, -1])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_a_weight_that_is_no_number_is_refused_with_its_link(weight, kind):
    graph = kind([("a", "b", {"weight": 1}), ("b", "c", {"weight": weight})])
    for use in (lambda: compare(["pop"], graph, 2, 1), lambda: tomo.shortest_routes(graph, ["a", "c"])):
        with pytest.raises(ValueError, match="the link from 'b' to 'c' has the weight"):
            use()


def test_failures_may_be_an_array_or_dataclasses():
    @dataclass
    class First:
        count: int

        def __call__(self, graph, covered, rng):
            return covered[: self.count]

    def labels(failures):
        return [str(label).rpartition(".")[2] for label in compare(["face"], failures=failures, repetitions=1).failures]

    assert labels(np.arange(1, 4)) == labels([np.int64(3), 2, 1]) == ["1", "2", "3"]
    assert labels(First(1)) == ["First"] and labels([First(1), First(2)]) == ["First(count=1)", "First(count=2)"]


def test_a_share_that_rounds_to_no_failure_fails_one_node():
    tiny, one = (compare(["pop"], failures=failures, repetitions=3) for failures in (0.001, 1))
    assert tiny["instance"].equals(one["instance"])


def test_approximations_are_reported_once(monkeypatch):
    monkeypatch.setattr(histories, "SCORING_LIMIT", 0)
    with pytest.warns(tomo.ApproximationWarning, match=r"approximated .* of 'coverage'") as caught:
        runs = compare(["coverage"], monitors="paper", failures=8, repetitions=3)
    assert len(caught) == 1 and not runs["exact"].all()
