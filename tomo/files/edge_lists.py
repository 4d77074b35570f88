"""Edge lists: two nodes and an optional weight on each row, with or without a header."""

import ast
import math
import re
from collections import Counter
from contextlib import suppress
from itertools import chain

import networkx as nx

from tomo.files.text import DELIMITERS, Row, Text, read_table

__all__ = ["parse_edge_list", "parse_weight"]

END_HEADINGS = [("source", "target"), ("source", "destination"), ("from", "to"), ("src", "dst"), ("src", "dest")]
WEIGHT_HEADINGS = ["weight", "cost", "metric", "distance", "length"]
NUMBERED_HEADINGS = re.compile(r"(node|router|switch|host|site|city|device|end|endpoint)[ _]?[a1],\1[ _]?[b2]")


def parse_edge_list(text: Text) -> nx.MultiGraph:
    """Return the edges as they are listed, parallel ones included."""
    graph = nx.MultiGraph()
    for line, cells in _edge_rows(text):
        if not 2 <= len(cells) <= 3 or not all(cells[:2]):
            hint = "" if "" in cells else "; a title or extra columns need the header source,target"
            raise text.error(line, f"expected two nodes and an optional weight, not {cells!r:.80}{hint}")
        try:
            weight = {"weight": parse_weight(cells[2])} if cells[2:] and cells[2] else {}
        except ValueError as error:
            raise text.error(line, str(error)) from None
        graph.add_edge(cells[0], cells[1], **weight)
    text.warn_of_typos(graph)
    return graph


def parse_weight(value: object) -> float:
    """Read a link's weight, with a decimal point or a decimal comma."""
    typed = str(value)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", typed):
        raise ValueError(f"the weight {typed!r} is ambiguous; write it without a comma")
    with suppress(ValueError):
        if 0 <= (weight := float(typed.replace(",", "."))) < math.inf:
            return weight
    raise ValueError(f"a weight must be a number, 0 or more, not {typed!r}")


def _edge_rows(text: Text) -> list[Row]:
    for ends in END_HEADINGS:
        try:
            table = read_table(text, ends)
        except ValueError:
            continue
        return list(table.columns(*ends, *[name for name in WEIGHT_HEADINGS if name in table.header][:1]))
    content = re.sub(r"(?m)^[^\S\n]*(#.*|sep=.)$|[^\S\n]#[^\S\n].*$", "", text.content)
    content = re.sub(r"(?m)(?<=\s)\{('.*)?\}[^\S\n]*$", _weight_in_attributes, content)
    bare = Text(text.file, content, text.encoding, text.newline)
    # The delimiter is the one that splits most rows; among equals, a comma may be a decimal comma.
    delimiter = max(
        DELIMITERS.replace(",", "") + ", ",
        key=lambda mark: sum(len(row.cells) > 1 for row in bare.rows(mark, strict=False)),
    )
    rows = list(bare.rows(delimiter))
    if rows and {cell.casefold() for cell in rows[0].cells} <= {*chain(*END_HEADINGS), *WEIGHT_HEADINGS}:
        raise text.error(rows[0].line, "the header needs the columns source,target")
    return rows[1:] if len(rows) > 1 and _is_header(rows) else rows


def _is_header(rows: list[Row]) -> bool:
    """Whether the first row has headings that could also be names, and are used as names nowhere."""
    first = rows[0].cells
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    headings = [cell.casefold() for cell in first]
    looks_so = NUMBERED_HEADINGS.fullmatch(",".join(headings[:2])) or headings[:2] == ["u", "v"]
    weighs = len(headings) == 3 and headings[2] in WEIGHT_HEADINGS
    return weighs or (bool(looks_so) and len(first) == 2 and all(uses[cell] == 1 for cell in first))


def _weight_in_attributes(attributes: re.Match[str]) -> str:
    """Reduce the dictionary that `networkx.write_edgelist` puts on each row to its weight."""
    try:
        return str(ast.literal_eval(attributes[0]).get("weight", ""))
    except (ValueError, SyntaxError, AttributeError):
        return attributes[0]
