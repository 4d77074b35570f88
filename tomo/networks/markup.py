"""GML, GraphML and node-link JSON.

networkx has readers for all three, but they refuse or misread what other tools write: 1e-05 becomes 1, nested graphs
vanish, and links that share an id replace each other.
"""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from tomo.networks.links import Link, Listing

GML_TOKEN = re.compile(r'#.*|("[^"]*"?|[\[\]]|[^\s\[\]"#]+)')
GRAPHML_TYPES = {"int": int, "integer": int, "long": int, "float": float, "double": float}

Keys = dict[Any, ElementTree.Element]  # GraphML's declarations of attributes, by id


def parse_gml(content: str) -> Listing:
    """Read nested lists of keys and values, of which one is the graph."""
    tokens = iter([token for token in GML_TOKEN.findall(content) if token])
    graphs = [value for key, value in _gml_pairs(tokens, depth=0) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise ValueError(f"not valid GML: expected one graph [ ... ], but found {len(graphs)}")
    attributes = _gml_dict([(key, value) for key, value in graphs[0] if key not in ("node", "edge", "multigraph")])
    listing = Listing(directed=attributes.pop("directed", 0) not in (0, "false"), attributes=attributes)
    for kind, pairs in graphs[0]:
        if kind in ("node", "edge"):
            data = _gml_dict(pairs) if isinstance(pairs, list) else {}
            needed = ["id"] if kind == "node" else ["source", "target"]
            ids = [data.pop(key, None) for key in needed]
            if not all(isinstance(found, int | float | str) for found in ids):
                raise ValueError(f"not valid GML: each {kind} needs one {' and one '.join(needed)}")
            if kind == "node":
                listing.add_node(ids[0], data)
            else:
                listing.links.append(Link(ids[0], ids[1], data, listing.directed))
    return listing


def _gml_pairs(tokens: Iterator[str], depth: int) -> list[tuple[str, Any]]:
    pairs: list[tuple[str, Any]] = []
    for key in tokens:
        if key == "]" and depth:
            return pairs
        value = next(tokens, "]")
        if not (key[0].isalpha() or key[0] == "_") or value == "]" or depth > 50:
            raise ValueError(f"not valid GML: expected a key and a value, not {key!r:.40} and {value!r:.40}")
        pairs.append((key, _gml_pairs(tokens, depth + 1) if value == "[" else _gml_value(value)))
    if depth:
        raise ValueError("not valid GML: it ends before a closing ]")
    return pairs


def _gml_value(token: str) -> object:
    if token.startswith('"'):
        text = token.strip('"')
        if "\n" in text:
            text = " ".join(line.strip() for line in text.split("\n"))
        return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), text)
    for kind in (int, float):
        with suppress(ValueError):
            return kind(token)
    return token


def _gml_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Gather the values of a repeated key in a list."""
    values: dict[str, list[Any]] = {}
    for key, value in pairs:
        values.setdefault(key, []).append(_gml_dict(value) if isinstance(value, list) else value)
    return {key: found[0] if len(found) == 1 else found for key, found in values.items()}


def parse_graphml(content: str) -> Listing:
    """Read the one graph, with any graphs nested in it flattened."""
    root = _graphml_root(content)
    graph = root.findall("{*}graph")[0]
    keys = {key.get("id"): key for key in root.findall("{*}key")}
    listing = Listing(attributes=_graphml_data(graph, keys), directed=graph.get("edgedefault") == "directed")
    _add_graphml(graph, keys, listing)

    # A node that holds a graph is only a box around it, unless a link ends there.
    groups = [node.get("id") for node in graph.iterfind(".//{*}node") for _ in node.findall("{*}graph")]
    linked = {end for link in listing.links for end in (link.source, link.target)}
    for group in set(groups) - linked:
        listing.nodes.pop(group, None)
    if groups:
        listing.remarks.append(f"groups of nodes, which are flattened: {len(groups):,}")
    return listing


def _graphml_root(content: str) -> ElementTree.Element:
    """Parse the XML, and refuse it unless it holds one ordinary graph."""
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", content.lstrip()))
    except ElementTree.ParseError as error:
        raise ValueError(f"not valid GraphML: {error}") from None
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise ValueError(f"holds {len(graphs)} graphs, not one; save each in a file of its own")
    if root.find(".//{*}hyperedge") is not None:
        raise ValueError("holds hyperedges, which have no two ends")
    return root


def _add_graphml(graph: ElementTree.Element, keys: Keys, listing: Listing) -> None:
    """Add a graph's nodes and links to the listing, and those of the graphs inside its nodes."""
    for node in graph.findall("{*}node"):
        if node.get("id") is None:
            raise ValueError("not valid GraphML: a node has no id")
        for nested in node.findall("{*}graph"):
            _add_graphml(nested, keys, listing)
        listing.add_node(node.get("id"), _graphml_data(node, keys))
    defaults = _edge_defaults(keys)
    for edge in graph.findall("{*}edge"):
        directed = edge.get("directed", str(graph.get("edgedefault") == "directed")).lower() in ("true", "1")
        data = defaults | _graphml_data(edge, keys)
        listing.links.append(Link(edge.get("source"), edge.get("target"), data, directed))


def _edge_defaults(keys: Keys) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for key in keys.values():
        if key.get("for", "all") in ("edge", "all"):
            defaults |= _graphml_value(key, key.findtext("{*}default"))
    return defaults


def _graphml_data(element: ElementTree.Element, keys: Keys) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in element.findall("{*}data"):
        if data.get("key") not in keys:
            raise ValueError(f"not valid GraphML: no key has the id {data.get('key')!r}")
        if not len(data):
            found |= _graphml_value(keys[data.get("key")], data.text)
        # yEd keeps a node's label and place among its graphics.
        if (label := data.findtext(".//{*}NodeLabel")) is not None:
            found["label"] = label
        if (geometry := data.find(".//{*}Geometry")) is not None:
            found |= {"x": geometry.get("x"), "y": geometry.get("y")}
    return found


def _graphml_value(key: ElementTree.Element, text: str | None) -> dict[str, Any]:
    if not text or not text.strip():
        return {}
    value: object = text
    with suppress(KeyError, ValueError):  # other types and notations stay text
        value = GRAPHML_TYPES[key.get("attr.type", "")](text)
    if key.get("attr.type") == "boolean":
        value = text.strip().lower() in ("true", "1")
    return {key.get("attr.name") or key.get("id") or "": value}


def parse_node_link(document: Any) -> Listing:
    """Read what networkx and d3 write."""
    listing = Listing()
    try:
        for position, node in enumerate(document["nodes"]):
            data = node if isinstance(node, dict) else {"id": node}
            listing.add_node(str(data.get("id", position)), data)
        for edge in document["edges" if "edges" in document else "links"]:
            data = {key: value for key, value in dict(edge).items() if value is not None}
            ends = str(data.pop("source")), str(data.pop("target"))
            listing.links.append(Link(*ends, data, document.get("directed") is True))
    except (KeyError, TypeError):
        expected = '"nodes", and "edges" or "links" that each have a "source" and a "target"'
        raise ValueError(f"not node-link JSON: expected {expected}") from None
    used = {end for link in listing.links for end in link[:2]}
    if not used <= set(listing.nodes):
        ids = _ids_of(used, listing)
        listing.links = [link._replace(source=ids[link.source], target=ids[link.target]) for link in listing.links]
    return listing


def _ids_of(ends: set[str], listing: Listing) -> dict[str, str]:
    """Find the nodes that links name by their name, their label or their position, and not by their id."""
    by_position = {str(position): node for position, node in enumerate(listing.nodes)}
    if ends <= set(by_position) and ends.isdisjoint(listing.nodes):
        listing.remarks.append("the links' ends are taken as positions in the list of nodes, from 0")
        return by_position
    named = ({str(data.get(key)): node for node, data in listing.nodes.items()} for key in ("name", "label"))
    unique = (ids for ids in named if len(ids) == len(listing.nodes) and ends <= set(ids))
    return next(unique, {end: end for end in ends})
