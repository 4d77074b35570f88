"""Where to put monitors, so that their routes notice many failures and tell them apart."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tomo.inference.checks import check_count
from tomo.inference.paths import Node
from tomo.networks.routing import check_monitors, route_finder

if TYPE_CHECKING:
    import networkx as nx

MOST_NODES = 10_000  # memory is 8 bytes x nodes²
MOST_WORK = 10**10  # time grows as monitors x nodes²

# Each route gets a random key, and a node's signature is the sum of the keys of the routes that cross it.
# So it is 0 on no route, and two nodes on different routes share one with a chance of only 1 in 2^64.
Signatures: TypeAlias = NDArray[np.uint64]


def choose_monitors(graph: nx.Graph, count: int, keep: Sequence[Node] = ()) -> list[Node]:
    """Return `count` monitors: those to `keep`, and then each time the node that helps most, the first among ties.

    A node scores one point if a route crosses it, and another if no other node lies on exactly the same routes.
    The routes are those of `shortest_routes` for the list in this order.

    Parameters
    ----------
    graph : networkx graph
        It must be connected.
    count : int
        How many monitors there are to be, with those that are kept.
    keep : list of nodes
        The monitors that you already have.

    Examples
    --------
    >>> import networkx as nx
    >>> choose_monitors(nx.path_graph("abcde"), 3, keep=["b"])
    ['b', 'e', 'a']
    """
    return add_greedily(graph, count, keep, _points)


def _points(signatures: Signatures) -> int:
    _, sharing = np.unique(signatures[signatures != 0], return_counts=True)
    return int(sharing.sum() + np.count_nonzero(sharing == 1))


def add_greedily(graph: nx.Graph, count: int, keep: Sequence[Node], worth: Callable[[Signatures], int]) -> list[Node]:
    """Add monitors one at a time, each time the one that gives the nodes' signatures the highest `worth`."""
    monitors = _checked(graph, count, keep)
    routes_from, nodes = route_finder(graph), list(graph)
    number = {node: position for position, node in enumerate(nodes)}
    if not monitors:  # a lone monitor has no route to judge it by, so begin at the far end of the network
        monitors.append(max(routes_from(nodes[0]).values(), key=len)[-1])
    rng = np.random.default_rng(0)
    signatures = np.zeros(len(nodes), np.uint64)
    offers = np.zeros((len(nodes), len(nodes)), np.uint64)  # what each candidate would add to each signature
    for placed in range(1, count):
        newest = monitors[placed - 1]
        signatures += offers[number[newest]]
        routes = routes_from(newest)
        if len(routes) < len(nodes):
            apart = next(node for node in nodes if node not in routes)
            raise ValueError(f"{newest!r} cannot reach {apart!r}; choose monitors for each connected piece in turn")
        keys = rng.integers(2**64, size=len(nodes), dtype=np.uint64)
        for candidate, key in zip(nodes, keys, strict=True):
            offers[number[candidate], [number[node] for node in routes[candidate]]] += key
        if placed == len(monitors):
            taken = set(monitors)
            candidates = [node for node in nodes if node not in taken]
            monitors.append(max(candidates, key=lambda node: worth(signatures + offers[number[node]])))
    return monitors


def _checked(graph: nx.Graph, count: int, keep: Sequence[Node]) -> list[Node]:
    """Return the monitors to keep, or refuse a request that cannot be met."""
    if isinstance(keep, str | Set) or not isinstance(keep, Iterable):  # the order decides between tied routes
        raise ValueError(f"keep must be a list of nodes, not {keep!r}")
    kept, size = check_monitors(graph, keep), len(graph)
    if check_count("the number of monitors", count, least=2) > size:
        raise ValueError(f"{count} monitors are more than the network's {size} nodes")
    if count < len(kept):
        raise ValueError(f"{count} monitors are fewer than the {len(kept)} to keep, which count among them")
    if size > MOST_NODES:
        raise ValueError(f"{size:,} nodes are too many to choose monitors among: the limit is {MOST_NODES:,}")
    if count > (most := MOST_WORK // size**2):
        raise ValueError(f"{count:,} monitors are too many to choose among {size:,} nodes: the limit is {most:,}")
    return kept
