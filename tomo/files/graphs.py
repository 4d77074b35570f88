"""Topologies from GML, GraphML, node-link JSON and edge lists."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from tomo.files.edge_lists import parse_edge_list, parse_weight
from tomo.files.text import File, Text, clean, read_text

__all__ = ["read_topology", "simplified"]

GML_START = re.compile(r'(?m)^(?:[^#"\n]|"[^"\n]*")*?\bgraph\s*\[')


def read_topology(file: File, *, encoding: str | None = None) -> nx.Graph:
    """Read a network as an undirected graph whose nodes are readable strings.

    A node is named by its label or name, or else by its id; a repeated label becomes ``label#id``. Parallel edges merge
    and keep their lowest `weight`, self-loops are dropped, and coordinates become the node attribute `pos`.
    """
    text = read_text(file, encoding)
    suffix, start = Path(file).suffix.lower(), text.content.lstrip()
    if suffix == ".json" or start.startswith("{"):
        raw = _parse_node_link(text)
    elif suffix in (".graphml", ".xml") or start.startswith(("<?xml", "<graphml")):
        raw = _parse_markup(text, "GraphML")
    elif suffix == ".gml" or GML_START.search(start):
        raw = _parse_markup(text, "GML")
    else:
        raw = parse_edge_list(text)
    if not raw:
        raise ValueError(f"{file}: holds no nodes")
    try:
        return simplified(raw)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def simplified(raw: nx.Graph) -> nx.Graph:
    """Apply the naming and merging rules of `read_topology` to any graph."""
    labels = {node: _label(node, data) for node, data in raw.nodes(data=True)}
    uses = Counter(labels.values())
    graph, names = nx.Graph(), {}
    graph.graph.update(raw.graph)
    for node, data in raw.nodes(data=True):
        name = labels[node]
        while name in graph or uses[name] > (name == labels[node]):
            name += f"#{node}"
        names[node] = name
        graph.add_node(name)
        graph.nodes[name].update({key: value for key, value in data.items() if key != "pos"} | _position(data))
    for source, target, data in raw.edges(data=True):
        ends = names[source], names[target]
        attributes = {**data, "weight": parse_weight(data["weight"])} if "weight" in data else data
        if source == target or (
            ends in graph.edges and graph.edges[ends].get("weight", 1) <= attributes.get("weight", 1)
        ):
            continue
        graph.add_edge(*ends)
        graph.edges[ends].clear()
        graph.edges[ends].update(attributes)
    return graph


def _label(node: object, data: Mapping[str, Any]) -> str:
    texts = (clean(str(value)) for value in (data.get("label"), data.get("name"), node) if value is not None)
    return next((text for text in texts if text), "")


def _position(data: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    for keys in (["pos"], ["Longitude", "Latitude"], ["x", "y"]):
        with suppress(KeyError, TypeError, ValueError):
            x, y = np.ravel([data[key] for key in keys]).astype(float).tolist()
            if np.isfinite([x, y]).all():
                return {"pos": (x, y)}
    return {}


def _parse_markup(text: Text, kind: str) -> nx.Graph:
    try:
        if kind == "GraphML":
            return nx.parse_graphml(text.content.lstrip(), force_multigraph=True)
        # Many files repeat an edge without declaring a multigraph, which networkx refuses.
        declared = GML_START.sub(r"\g<0> multigraph 1 ", text.content, count=1)
        return nx.parse_gml(declared.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except Exception as error:  # networkx lets many kinds of error out of a malformed file
        raise ValueError(f"{text.file}: not valid {kind}: {error}") from None


def _parse_node_link(text: Text) -> nx.Graph:
    document = text.json()
    graph = nx.MultiGraph()
    try:
        for position, node in enumerate(document["nodes"]):
            data = node if isinstance(node, dict) else {"id": node}
            if (key := str(data.get("id", position))) in graph:
                raise ValueError(f"{text.file}: the node id {key!r} appears twice")
            graph.add_nodes_from([(key, data)])
        for edge in document["edges" if "edges" in document else "links"]:
            ends = str(edge["source"]), str(edge["target"])
            if unknown := [end for end in ends if end not in graph]:
                raise ValueError(f"{text.file}: an edge ends at {unknown[0]!r}, which is not among the nodes")
            graph.add_edges_from([(*ends, {key: value for key, value in edge.items() if value is not None})])
    except (KeyError, TypeError):
        expected = '"nodes", and "edges" or "links" that each have a "source" and a "target"'
        raise ValueError(f"{text.file}: not node-link JSON: expected {expected}") from None
    return graph
