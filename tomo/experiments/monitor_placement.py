"""Where the monitors go: `choose_monitors` against simpler rules, with failures drawn from all the nodes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.trials import Record, Trials
from tomo.inference.paths import Flags, Node, PathTable
from tomo.localizer import localize
from tomo.networks.placement import add_greedily, choose_monitors
from tomo.networks.routing import place_monitors, route_finder, shortest_routes


def greedy_cover(graph: nx.Graph, count: int) -> list[Node]:
    """Choose as `choose_monitors` does, but count only the nodes that a route crosses."""
    return add_greedily(graph, count, (), lambda signatures: int(np.count_nonzero(signatures)))


def farthest_first(graph: nx.Graph, count: int) -> list[Node]:
    """Begin where `choose_monitors` does, and then add the node that is most hops from its nearest monitor."""
    monitors, routes_from = choose_monitors(graph, 2)[:1], route_finder(graph)
    nearest = dict.fromkeys(graph, len(graph))
    while len(monitors) < count:
        routes = routes_from(monitors[-1])
        nearest = {node: min(hops, len(routes[node]) - 1) for node, hops in nearest.items()}
        monitors.append(max(nearest, key=nearest.__getitem__))
    return monitors


# Under these, a longer list begins with the shorter one.
ORDERED: dict[str, Callable[[nx.Graph, int], list[Node]]] = {
    "chosen": choose_monitors,
    "greedy cover": greedy_cover,
    "farthest first": farthest_first,
}
DRAWN: dict[str, Callable[[nx.Graph, int, int], list[Node]]] = {
    "leaves first": partial(place_monitors, leaves_first=True),
    "random": place_monitors,
}


def _proved(table: PathTable, down: Flags) -> Flags:
    """Return the nodes that probing every path would prove broken. Both arrays are nodes x sets of failures."""
    crossing = table.incidence.astype(np.float32)
    works = crossing @ down == 0
    uncleared = crossing.T @ works == 0
    one_left = crossing @ uncleared == 1
    return np.asarray(uncleared & (crossing.T @ one_left > 0))


def noticed_and_proved(graph: nx.Graph, monitors: Sequence[Node]) -> tuple[set[Node], set[Node]]:
    """Return the nodes on some route, and those that probing every path would prove broken if they alone failed."""
    table = PathTable(shortest_routes(graph, monitors))
    proved = _proved(table, np.eye(len(table.nodes), dtype=bool)).diagonal()
    return set(table.nodes), {table.nodes[number] for number in np.flatnonzero(proved)}


def placements(trials: Trials, graph: nx.Graph, counts: Sequence[int]) -> pd.DataFrame:
    """Return each rule's `nodes` for each number of `monitors`: once, or for each run if the rule draws at random."""
    longest = {name: rule(graph, max(counts)) for name, rule in ORDERED.items()}
    seeds = np.random.default_rng(trials.seed).integers(2**31, size=trials.repetitions).tolist()
    rows = []
    for count in counts:
        rows += [(name, count, 0, nodes[:count]) for name, nodes in longest.items()]
        for name, draw in DRAWN.items():
            rows += [(name, count, run, draw(graph, count, seed)) for run, seed in enumerate(seeds)]
    return pd.DataFrame(rows, columns=["strategy", "monitors", "run", "nodes"])


def shares(graph: nx.Graph, placed: pd.DataFrame) -> pd.DataFrame:
    """Replace the `nodes` of `placements` by the shares of all nodes that they have `noticed` and `proved`."""
    sizes = np.array([[len(part) for part in noticed_and_proved(graph, nodes)] for nodes in placed["nodes"]])
    noticed, proved = sizes.T / len(graph)
    return placed.drop(columns="nodes").assign(network=graph.name, noticed=noticed, proved=proved)


def _failure_trial(
    graph: nx.Graph, placed: pd.DataFrame, failures: Sequence[int], draws: int, prior: float, seed: int, run: int
) -> Iterator[Record]:
    orders = np.random.default_rng([seed, run]).random((len(graph), draws)).argsort(axis=0)
    number = {node: position for position, node in enumerate(graph)}
    for (strategy, monitors), rows in placed.groupby(["strategy", "monitors"], sort=False):
        table = PathTable(shortest_routes(graph, rows["nodes"].iloc[run % len(rows)]))
        for count in failures:
            down = orders[[number[node] for node in table.nodes]] < count
            works = dict(zip(table.names, table.incidence @ down[:, 0] == 0, strict=True))
            yield {
                "strategy": strategy,
                "monitors": monitors,
                "failures": count,
                "proved": _proved(table, down).sum() / (count * draws),
                "probes": len(localize(table, works.__getitem__, "pop", prior).probed),
            }


def under_failures(
    trials: Trials, graph: nx.Graph, placed: pd.DataFrame, failures: Sequence[int], prior: float, draws: int = 400
) -> pd.DataFrame:
    """Fail several nodes at once, drawn from all nodes, and the same for each of the `placements`.

    A run gives the share of the failures that are `proved`, over many `draws`, and PoPGreedy's `probes` on the first.
    """
    return trials.run(_failure_trial, [{}], graph=graph, placed=placed, failures=failures, draws=draws, prior=prior)


def tally(table: pd.DataFrame) -> pd.DataFrame:
    """Give each rule's mean of noticed + proved over the networks, and on how many the chosen monitors beat it."""
    scores = (table["noticed"] + table["proved"]).groupby([table["network"], table["strategy"]], sort=False).mean()
    scores = scores.unstack(sort=False)
    leads = scores.drop(columns="chosen").rsub(scores["chosen"], axis=0).round(6)  # a stored table has 7 digits
    counts = pd.DataFrame(
        {"chosen is ahead": (leads > 0).sum(), "level": (leads == 0).sum(), "behind": (leads < 0).sum()}
    )
    return scores.mean().to_frame("mean score").join(counts)


def against_the_best(graph: nx.Graph, counts: Sequence[int]) -> pd.DataFrame:
    """Return noticed + proved, in nodes, for each ordered rule and for the best of all sets of monitors.

    Every set is listed in the graph's order, so that tied routes are broken alike.
    """
    rows = {}
    for count in counts:
        worth = {frozenset(nodes): _worth(graph, nodes) for nodes in combinations(graph, count)}
        rows[count] = {"placements": len(worth), "best": max(worth.values())}
        rows[count] |= {name: worth[frozenset(rule(graph, count))] for name, rule in ORDERED.items()}
    return pd.DataFrame.from_dict(rows, orient="index").reset_index(names="monitors")


def _worth(graph: nx.Graph, monitors: Sequence[Node]) -> int:
    return sum(map(len, noticed_and_proved(graph, monitors)))


def headline(table: pd.DataFrame) -> str:
    """Return the README's finding, from the `shares` of notebook 12's main network."""
    most = table["monitors"].max()
    means = table[table["monitors"] == most].groupby("strategy")[["noticed", "proved"]].mean()
    ours, cover, drawn = (means.loc[name] for name in ("chosen", "greedy cover", "random"))
    return (
        f"**It pays to choose where the monitors go.** In {table['network'].iloc[0]}, {most} monitors from our "
        f"`choose_monitors` can pin down a lone failure at {ours['proved']:.0%} of the nodes, against "
        f"{drawn['proved']:.0%} for random monitors and {cover['proved']:.0%} for monitors picked to cover the most "
        f"nodes. The last kind notices more failures, though: at {cover['noticed']:.0%} of the nodes, "
        f"against our {ours['noticed']:.0%}."
    )
