"""How the time and the memory of `choose_monitors` grow, with the monitors and with the nodes."""

import tracemalloc

import networkx as nx
from speed import seconds

import tomo
from tomo.networks.topologies import load_network

COLUMNS = ["Network", "Nodes", "Monitors", "CPU time", "Times the first row", "Peak memory allocated"]


def peak_megabytes(graph, count):
    tracemalloc.start()
    tomo.choose_monitors(graph, count)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def rows():
    minnesota, world = load_network("minnesota"), load_network("backbone/world")
    nearest = list(nx.single_source_shortest_path_length(world, next(iter(world))))
    half = nx.restricted_view(world, nearest[len(world) // 2 :], []).copy()
    cases = [(minnesota.name, minnesota, 62), ("Half of `backbone/world`", half, 62)]
    cases += [("`backbone/world`", world, count) for count in (31, 62)]
    times = [seconds(tomo.choose_monitors, graph, count, repeats=1) for _, graph, count in cases]
    for (name, graph, count), time in zip(cases, times, strict=True):
        memory = f"{peak_megabytes(graph, count):.0f} MB"
        yield name, f"{len(graph):,}", str(count), f"{time:.1f} s", f"{time / times[0]:.1f}", memory
