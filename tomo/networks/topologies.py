"""The networks of the paper, and where they come from."""

import hashlib
import json
import os
import re
import warnings
from concurrent.futures import Future
from importlib.resources import files
from pathlib import Path
from threading import Thread

import networkx as nx
from platformdirs import user_cache_path

from tomo.files.decoding import File
from tomo.files.writing import atomic
from tomo.inference.paths import Node, suggestion
from tomo.networks.graphs import read_topology, simplified
from tomo.networks.routing import Routes, add_routes, graph_of, place_monitors, shortest_routes, without_parallel_links

FIGURE_5: Routes = {
    "m1": [1, 5, 2],
    "m2": [1, 6, 3],
    "m3": [1, 7, 8, 4],
    "m4": [2, 9, 3],
    "m5": [2, 9, 10, 4],
    "m6": [3, 9, 10, 4],
}
FIGURE_6: Routes = {"m1": ["a", "b", "c", "x"], "m2": ["a", "b", "c", "y"], "m3": ["x", "z"]}

MINNESOTA_NAME = "MINNESOTA.gml"
MINNESOTA_URL = (
    "https://raw.githubusercontent.com/matteoprata/Net-MARS/"
    "928773776056ccfcd49774b9e15fc06cad54854f/data/graphs/MINNESOTA.gml"
)
MINNESOTA_SHA256 = "4c0e87d3d535c8ecffc071497dbb93f3acccb29d98079cfb828a396c045e1804"
DOWNLOAD_TIMEOUT = 10  # seconds, for the whole download
MAX_DOWNLOAD = 10_000_000  # bytes


def figure_5() -> nx.Graph:
    """Return the network of Figure 5, in a layout of our own."""
    graph = graph_of(FIGURE_5)
    graph.add_edges_from([(2, 6), (6, 7), (7, 10)])
    places = [
        (0, 1.2),
        (2, 2.5),
        (2.2, 1.2),
        (4.4, 0),
        (0.8, 2.2),
        (1.2, 1.2),
        (1, 0),
        (2.7, -0.5),
        (3.3, 1.9),
        (3.6, 0.8),
    ]
    nx.set_node_attributes(graph, dict(enumerate(places, start=1)), "pos")
    return graph


def topohub_keys(group: str) -> list[str]:
    """List the networks in one of topohub's groups, such as "topozoo"."""
    return sorted(
        f"{group}/{file.name.removesuffix('.json')}" for file in (files("topohub") / "data" / group).iterdir()
    )


def from_topohub(key: str) -> nx.Graph:
    """Load a network that the topohub package ships, such as "backbone/world"."""
    # topohub.get leaves its file open and reads it in the locale's encoding.
    source = files("topohub") / "data" / f"{key}.json"
    if not source.is_file():
        raise ValueError(f"topohub has no network called {key!r}")
    graph = simplified(nx.node_link_graph(json.loads(source.read_bytes()), edges="edges"))
    graph.graph = {"name": key}
    return graph


def bics() -> nx.Graph:
    """Load BICS, from the Internet Topology Zoo (Knight et al., 2011)."""
    graph = from_topohub("topozoo/Bics")
    graph.graph = {"name": "BICS", "slug": "bics", "stand_in": False}
    return graph


def bics_routes(graph: nx.Graph, seed: int) -> Routes:
    """Return Table II's setting: 10 monitors, the five leaves among them, and 55 paths."""
    return add_routes(graph, shortest_routes(graph, place_monitors(graph, 10, seed, leaves_first=True)), 55)


def minnesota_routes(graph: nx.Graph, seed: int) -> Routes:
    """Return Table II's setting: 62 random monitors, and 1,996 paths that aim to cover 450 nodes."""
    return add_routes(graph, shortest_routes(graph, place_monitors(graph, 62, seed)), 1996, cover=450)


def minnesota_file(download: bool = True) -> Path:
    """Find the file in `TOMO_DATA`, else in the user's cache, else download it. Raise OSError if it cannot be had."""
    cache = user_cache_path("tomo", appauthor=False)
    for folder in filter(None, [os.environ.get("TOMO_DATA"), cache]):
        file = Path(folder) / MINNESOTA_NAME
        if file.is_file():
            if hashlib.sha256(file.read_bytes()).hexdigest() == MINNESOTA_SHA256:
                return file
            warnings.warn(f"{file} has the wrong SHA-256, so it is not used", stacklevel=2)
    if not download or os.environ.get("TOMO_OFFLINE", "") not in ("", "0"):
        raise OSError("it is neither in TOMO_DATA nor in the cache, and TOMO_OFFLINE forbids the download")
    data = _download(MINNESOTA_URL)
    if hashlib.sha256(data).hexdigest() != MINNESOTA_SHA256:
        raise OSError("the download failed: its SHA-256 is wrong")
    with atomic(cache / MINNESOTA_NAME) as draft:
        draft.write_bytes(data)
    return cache / MINNESOTA_NAME


def _download(url: str) -> bytes:
    """Fetch in a thread that can be left behind, since a time-out on each read does not bound a slow server."""
    import requests

    reply: Future[bytes] = Future()

    def fetch() -> None:
        try:
            with requests.get(url, timeout=DOWNLOAD_TIMEOUT, stream=True) as response:
                response.raise_for_status()
                reply.set_result(response.raw.read(MAX_DOWNLOAD, decode_content=True))
        except Exception as error:
            reply.set_exception(error)

    Thread(target=fetch, daemon=True).start()
    try:
        return reply.result(DOWNLOAD_TIMEOUT)
    except Exception as error:
        raise OSError(f"the download failed: {str(error) or f'it took over {DOWNLOAD_TIMEOUT} s'}") from error


def minnesota_or_stand_in() -> nx.Graph:
    """Load Minnesota or, with a warning, topohub's backbone/europe. The graph's `name` and `slug` say which."""
    try:
        graph = read_topology(minnesota_file(), weight=None)
    except OSError as error:
        warnings.warn(f"using backbone/europe as a stand-in, for want of {MINNESOTA_NAME}: {error}", stacklevel=2)
        graph = from_topohub("backbone/europe")
        graph.graph = {"name": "backbone/europe (stand-in)", "slug": "europe_stand_in", "stand_in": True}
    else:
        graph.graph = {"name": "Minnesota", "slug": "minnesota", "stand_in": False}
    return graph


def load_network(network: File | nx.Graph) -> nx.Graph:
    """Load "bics", "minnesota", a topohub key, a topology file or a graph, for experiments.

    Its `name` is for titles and its `slug` for file names. Only the paper's two networks are no `stand_in`.
    """
    if isinstance(network, nx.Graph):
        if "slug" in network.graph:
            return network
        graph = without_parallel_links(network)
        name = str(network.name or "your network")
    elif (name := str(network)).lower() in ("bics", "minnesota"):
        return bics() if name.lower() == "bics" else minnesota_or_stand_in()
    elif Path(name).is_file():
        graph, name = read_topology(name), Path(name).name
    elif (files("topohub") / "data" / f"{name}.json").is_file():
        graph = from_topohub(name)
    else:
        keys = [key for group in ("topozoo", "sndlib", "backbone") for key in topohub_keys(group)]
        raise ValueError(f"the network {name!r} is neither a file nor a key of topohub{suggestion(name, keys)}")
    largest: set[Node] = max(nx.connected_components(graph.to_undirected(as_view=True)), key=len, default=set())
    if len(largest) < len(graph):
        warnings.warn(f"{name} is in pieces; using the largest, {len(largest)} of {len(graph)} nodes", stacklevel=2)
        graph.remove_nodes_from(set(graph) - largest)
    if graph.is_directed() and not nx.is_strongly_connected(graph):
        warnings.warn(f"in {name} some nodes cannot reach others, so some monitors may have no route", stacklevel=2)
    slug = re.sub(r"\W+", "_", name.lower())
    graph.graph = {"name": name, "slug": f"own_{slug}" if slug in ("bics", "minnesota") else slug, "stand_in": True}
    return graph
