"""From the nodes and links that a file lists to a graph: one rule for names, weights and repeats, in every format."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from tomo.files.decoding import clean
from tomo.files.tables import letters
from tomo.files.writing import listed

if TYPE_CHECKING:
    import networkx as nx

WEIGHT_NAMES = ["weight", "cost", "metric", "distance", "length", "value"]  # the first that is present counts
NUMBERING = re.compile("(link|edge|arc)?(id|index|no|nr|number|key|label)?")  # the letters of what names a link
THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class Link(NamedTuple):
    """A link as it is listed. `directed` is None where the format cannot say."""

    source: Any
    target: Any
    data: dict[str, Any]
    directed: bool | None = None
    line: int = 0


@dataclass
class Listing:
    """What a file lists, in its order, and what reading it had to drop or assume."""

    nodes: dict[Any, dict[str, Any]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    directed: bool = False
    remarks: list[str] = field(default_factory=list)

    def add_node(self, key: Any, data: dict[str, Any]) -> None:
        """Add a node, whose id must be new."""
        if key in self.nodes:
            raise ValueError(f"the node id {key!r} appears twice")
        self.nodes[key] = data


def parse_weight(value: object) -> float:
    """Read a link's weight, in any notation."""
    typed = str(value)
    if "," in typed and THOUSANDS.fullmatch(typed.replace(",", ".")):
        raise ValueError(f"the weight {typed!r} is ambiguous; write it without a comma")
    if 0 <= (weight := parse_number(typed)) < math.inf:
        return weight
    raise ValueError(f"a weight must be a number, 0 or more, not {typed!r:.60}")


def is_number(value: object) -> bool:
    """Return whether `value` is a number, or the text of one."""
    return not math.isnan(parse_number(str(value)))


def parse_number(typed: str) -> float:
    """Read a number in any notation, or else return NaN."""
    try:
        return float.fromhex(typed) if "0x" in typed.lower() else float(typed.replace(",", "."))
    except (ValueError, OverflowError):
        return math.nan


def simplified(raw: nx.Graph) -> nx.Graph:
    """Apply the naming and merging rules of `read_topology` to any graph."""
    links = [Link(source, target, data, raw.is_directed()) for source, target, data in raw.edges(data=True)]
    weight = "weight" if any("weight" in link.data for link in links) else None
    return build_graph(Listing(dict(raw.nodes(data=True)), links, raw.graph, raw.is_directed()), weight)


def build_graph(listing: Listing, weight: str | None) -> nx.Graph:
    """Name the nodes, weigh the links by the attribute `weight` (or "auto"), and merge parallel ones."""
    import networkx as nx

    names = _names(listing.nodes)
    graph = nx.Graph()
    graph.graph.update(listing.attributes)
    graph.add_nodes_from((names[node], _placed(data) if data else {}) for node, data in listing.nodes.items())
    keys = _weight_keys(listing, weight)
    typed = [str(link.data[key]) for key in keys for link in listing.links if key in link.data]
    if any("," in cell for cell in typed) and (grouped := next(filter(THOUSANDS.fullmatch, typed), None)):
        raise ValueError(f"the weight {grouped!r} is ambiguous; write it without a mark for thousands")
    merged: dict[tuple[str, str], dict[str, Any]] = {}
    lowest: dict[tuple[str, str], float] = {}  # by direction
    loops = unweighted = 0
    for link in _in_order(listing):
        ends = names[link.source], names[link.target]
        if ends[0] == ends[1]:
            loops += 1
            continue
        data = _weighed(link, keys) if link.data else link.data
        unweighted += "weight" not in data
        cost, back = data.get("weight", 1), ends[::-1]
        kept = back if back in merged else ends
        if kept not in merged or cost < merged[kept].get("weight", 1):
            merged[kept] = data
        if keys or link.directed is not None:
            for direction in (ends, back) if link.directed is False else (ends,):
                lowest[direction] = min(cost, lowest.get(direction, math.inf))
    graph.add_edges_from((*ends, data) if data else ends for ends, data in merged.items())
    uneven = [ends for ends in merged if ends in lowest and lowest.get(ends[::-1], lowest[ends]) != lowest[ends]]
    for ends in uneven:
        graph.edges[ends]["weight_from"] = {ends[0]: lowest[ends], ends[1]: lowest[ends[::-1]]}
    one_way = sum(ends[::-1] not in lowest for ends in lowest) if any(link.directed for link in listing.links) else 0
    counts = {
        "links from a node to itself, which are dropped": loops,
        "links without a weight, which cost 1": unweighted if keys else 0,
        "one-way links, which are taken to go both ways": one_way,
        "links whose two directions differ in weight; a route pays for the one that it takes": len(uneven),
    }
    listing.remarks += [f"{what}: {count:,}" for what, count in counts.items() if count]
    return graph


def _in_order(listing: Listing) -> list[Link]:
    """Order the links by their earlier end. Ties between routes follow this order, and stored outcomes rely on it."""
    position = {node: number for number, node in enumerate(listing.nodes)}
    try:
        ends = [(position[link.source], position[link.target]) for link in listing.links]
    except KeyError as error:
        raise ValueError(f"an edge ends at {error.args[0]!r}, which is not among the nodes") from None
    ranks = [source if listing.directed or source < target else target for source, target in ends]
    return [listing.links[number] for number in sorted(range(len(ranks)), key=ranks.__getitem__)]


def _weight_keys(listing: Listing, weight: str | None) -> list[str]:
    """Return the spellings of the attribute that is the weight; none if every link costs 1."""
    if weight is None or weight.casefold() == "none":
        return []
    present = list(dict.fromkeys(key for link in listing.links for key in link.data))
    numeric = [key for key in present if any(is_number(link.data.get(key)) for link in listing.links)]
    if weight != "auto":
        if chosen := [key for key in present if letters(key) == letters(weight)]:
            return [weight] if weight in chosen else chosen
        raise ValueError(f"no link has the attribute {weight!r}; they have: {listed(present) or 'none'}")
    usable = {key.casefold() for key in present if key in numeric or key == "weight"}
    name = next((name for name in WEIGHT_NAMES if name in usable), None)
    keys = sorted((key for key in present if key.casefold() == name), reverse=True)  # lower case first
    if name in ("distance", "length", "value"):
        listing.remarks.append(f"routes are shortest by the links' {keys[0]!r}; --weight none counts hops instead")
    candidates = [key for key in present if key in numeric or key.casefold() in WEIGHT_NAMES]
    if unused := [repr(key) for key in candidates if key not in keys and not NUMBERING.fullmatch(letters(key))]:
        listing.remarks.append(f"routing ignores the links' {listed(unused)}; --weight NAME or none chooses")
    return keys


def _weighed(link: Link, keys: list[str]) -> dict[str, Any]:
    data = {key: value for key, value in link.data.items() if key not in ("weight", "weight_from")}
    if values := [link.data[key] for key in keys if key in link.data]:
        try:
            data["weight"] = parse_weight(values[0])
        except ValueError as error:
            where = f"line {link.line}" if link.line else f"the link from {link.source!r} to {link.target!r}"
            raise ValueError(f"{where}: {error}") from None
    return data


def _names(nodes: Mapping[Any, Mapping[str, Any]]) -> dict[Any, str]:
    labels = {node: _label(node, data) if data else clean(str(node)) for node, data in nodes.items()}
    uses, names, taken = Counter(labels.values()), {}, set()
    for node, label in labels.items():
        name = label
        while name in taken or uses.get(name, 0) > (name == label):
            name += f"#{node}"
        names[node] = name
        taken.add(name)
    return names


def _label(node: object, data: Mapping[str, Any]) -> str:
    texts = (clean(str(value)) for value in (data.get("label"), data.get("name"), node) if value is not None)
    return next((text for text in texts if text), "")


def _placed(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return a node's attributes, with any coordinates as `pos`."""
    others = {key: value for key, value in data.items() if key != "pos"}
    pos = data.get("pos", ())
    for pair in (
        pos.split(",") if isinstance(pos, str) else pos,
        *([data.get(key) for key in keys] for keys in (["Longitude", "Latitude"], ["x", "y"])),
    ):
        with suppress(TypeError, ValueError):
            x, y = (parse_number(str(value)) for value in pair)
            if math.isfinite(x) and math.isfinite(y):
                return others | {"pos": (x, y)}
    return others
