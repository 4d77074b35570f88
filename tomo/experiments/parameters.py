"""A notebook's parameters, however they were passed."""

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tomo.experiments.trials import Layout, Trials, paths_of_run
from tomo.files.lists import split_list
from tomo.networks.topologies import bics_routes, load_network, minnesota_routes

TABLE_2 = {"bics": (10, bics_routes), "minnesota": (62, minnesota_routes)}


class Setting(NamedTuple):
    """A network and its monitors. The `name` is for titles and the `slug` for files."""

    graph: nx.Graph
    monitors: int
    layout: Layout
    name: str
    slug: str
    in_paper: bool  # or else claims get no verdict


def as_list(value: object) -> list[Any]:
    """Return numbers in order, once each. Plain papermill passes a list as text, and a list of one as its item.

    >>> as_list(3), as_list("[3,1]"), as_list("0.1, 0.2"), as_list((5, 5))
    ([3], [1, 3], [0.1, 0.2], [5])
    """
    try:
        items = [json.loads(item) for item in split_list(value)] if isinstance(value, str) else value
    except ValueError:
        items = []
    listed = list(items) if isinstance(items, Iterable) and not isinstance(items, Mapping) else [items]
    numbers = [number.item() if isinstance(number, np.number) else number for number in listed]
    if not numbers or not all(isinstance(number, int | float) for number in numbers):
        raise ValueError(f"a list of numbers, such as [1, 3], is needed in place of {value!r}")
    return sorted(set(numbers))


def possible_monitors(graph: nx.Graph, count: int) -> int:
    """Return `count` or, with a warning, the number of nodes if that is less."""
    if count > len(graph):
        warnings.warn(f"{graph.name} has too few nodes for {count} monitors; using {len(graph)}", stacklevel=2)
    return min(count, len(graph))


def setting_for(network: Any, monitor_count: int, paper_network: str) -> Setting:
    """Give the paths of Table II to the `paper_network` with its own monitors, and to others a shortest path a pair."""
    graph, (paper_count, layout) = load_network(network), TABLE_2[paper_network]
    if (str(network).lower(), monitor_count) == (paper_network, paper_count):
        return Setting(graph, paper_count, layout, graph.name, graph.graph["slug"], not graph.graph["stand_in"])
    count = possible_monitors(graph, monitor_count)
    name, slug = f"{graph.name} with {count} monitors", f"{graph.graph['slug']}_{count}_monitors"
    return Setting(graph, count, count, name, slug, in_paper=False)


def paper_layout(graph: nx.Graph) -> Layout:
    """Return the monitors and routes of Table II, for one of the paper's two networks."""
    slug = graph.graph["slug"].replace("europe_stand_in", "minnesota")
    if slug not in TABLE_2:
        raise ValueError(f'monitors="paper" needs the network "bics" or "minnesota", not {graph.name!r}')
    return TABLE_2[slug][1]


def possible_failures(failures: object, graph: nx.Graph, layout: Layout, trials: Trials) -> list[int]:
    """Return the numbers of failures. With a warning, lower those that exceed the nodes which some run covers."""
    counts = as_list(failures)
    if not isinstance(layout, int) or counts[-1] <= layout:  # monitors are always covered
        return counts
    most = min(len(paths_of_run(graph, layout, trials.seed, run).nodes) for run in range(trials.repetitions))
    if counts[-1] > most:
        warnings.warn(f"some runs on {graph.name} cover only {most} nodes, so no more than that fail", stacklevel=2)
    return sorted({min(count, most) for count in counts})
