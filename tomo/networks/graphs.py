"""Topologies: telling the format, and reading it or refusing it by name."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from tomo.files.decoding import File, Text, read_text
from tomo.networks.edge_lists import FROM_MATRIX, READ, TO_CONVERT, list_edges
from tomo.networks.links import Listing, build_graph
from tomo.networks.links import simplified as simplified  # an earlier release had it here
from tomo.networks.markup import parse_gml, parse_graphml, parse_node_link

if TYPE_CHECKING:
    import networkx as nx

GML_START = re.compile(r'(?m)^(?:[^#"\n]|"[^"\n]*")*?\bgraph\s*\[')
# Each format that is not read: the suffixes of its files, and a pattern that gives it away.
OTHER_FORMATS = {
    "DOT": (".dot .gv", r'(?im)^ *(strict +)?(di)?graph\b *("[^"\n]*"|\w+)?\s{0,80}\{'),
    "GEXF": (".gexf", r"<gexf\b"),
    "YAML": (".yaml .yml", r"(?m)\A(%YAML|---$)|^[\w\"' -]+:( *\n +\S| *\n- | \[)|^- \[?\w"),
    "Pajek": (".paj", r"(?im)^\*vertices\b"),
    "TGF": (".tgf", r"(?m)\A1( .*)?\n2( .*)?\n(\d+( .*)?\n)*#\n\d+ \d+"),
    "LGL": (".lgl", r"\A(# \S+\n([^#\s,;|]+\n)+)+\n*\Z|\A(# \S+\n([^#\s\d]\S* \d[\d.]*\n)+){2,}\n*\Z"),
    "an adjacency list": (".adjlist .adj", r"(?m)^# GMT \w{3} .*\n# |\A(?:[^\s:,;{]+:(?: .*)?\n+){2}"),
    "DIMACS": (".col .gr", r"(?m)^p [a-z]+ \d+ \d+$"),
    "KONECT's format for two kinds of node": ("", r"\A% *bip\b"),
    "Rocketfuel's router format": (".cch", r"(?m)^-?\d+ +@\S+.{0,40}\(\d+\).{0,20}->"),
}


def read_topology(file: File, *, encoding: str | None = None, weight: str | None = "auto") -> nx.Graph:
    """Read a network as an undirected graph whose nodes are readable strings.

    A node is named by its label or name, or else by its id; a repeated label becomes ``label#id``. Parallel edges merge
    and keep their lowest `weight`, self-loops are dropped, and coordinates become the node attribute `pos`. Whatever
    else is dropped or assumed gets a warning.

    Parameters
    ----------
    file : str or path
        GML, GraphML, node-link JSON or an edge list, which may be gzipped.
    encoding : str, optional
        The file's encoding, if it is not UTF-8, UTF-16 or UTF-32.
    weight : str or None
        The attribute that is a link's cost, in any letter case. None or "none" counts hops. "auto" takes the first of
        weight, cost, metric, distance, length and value that the file has.
    """
    text = read_text(file, encoding)
    try:
        listing = _parse(text, Path(str(file).lower().removesuffix(".gz")).suffix)
        if not listing.nodes:
            raise ValueError("holds no nodes")
        graph = build_graph(listing, weight)
    except RecursionError:
        raise ValueError(f"{file}: is nested too deeply") from None
    except ValueError as error:
        if str(error).startswith((f"{text.file}:", f"{text.file}, line")):
            raise
        raise ValueError(f"{file}{',' if str(error).startswith('line ') else ':'} {error}") from None
    for remark in listing.remarks:
        warnings.warn(f"{file}: {remark}", stacklevel=2)
    return graph


def _parse(text: Text, suffix: str) -> Listing:
    content = text.content.lstrip()
    start = content[:20_000]
    if suffix == ".json" or start.startswith("{"):
        return parse_node_link(text.json())
    if suffix == ".graphml" or (start.startswith("<") and re.search(r"<(\w+:)?graphml\b", start)):
        return parse_graphml(content)
    if suffix == ".mtx" or re.match(r"%+ ?MatrixMarket", start):
        raise ValueError(f"this is Matrix Market, which is not read; load it with scipy.io.mmread, {FROM_MATRIX}")
    is_gml = suffix == ".gml" or ("graph" in start and GML_START.search(start) is not None)
    for name, (suffixes, pattern) in OTHER_FORMATS.items():
        # DOT can hold "graph [" too.
        if suffix in suffixes.split() or ((name == "DOT" or not is_gml) and re.search(pattern, start)):
            raise ValueError(f"this is {name}, which is not read; {READ}. To convert it, {TO_CONVERT}")
    if is_gml:
        return parse_gml(content)
    if suffix == ".xml" or re.match(r"<[?!]|<\w[^>\n]*>\s*<", start):
        raise ValueError(f"this is XML, but not GraphML; {READ}")
    return list_edges(text)
