"""Edge lists: two nodes and an optional weight on each row or, under a header, any columns."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, pairwise, product
from typing import TYPE_CHECKING, Any

from tomo.files.decoding import Row, Text
from tomo.files.tables import DELIMITERS, Table, headings, letters
from tomo.networks.links import NUMBERING, WEIGHT_NAMES, Link, Listing, build_graph, is_number
from tomo.networks.links import parse_weight as parse_weight  # an earlier release had it here

if TYPE_CHECKING:
    import networkx as nx

END_HEADINGS = [("source", "target"), ("source", "destination"), ("from", "to"), ("src", "dst"), ("src", "dest")]
# These two are matched against a heading's letters.
END_AFFIX = re.compile("^node|(node|vertex|router)?(id|name)?$")  # as in "Source Node" and "from_id"
NUMBERED_HEADINGS = re.compile(
    r"(node|nodeid|id|vertex|router|switch|host|site|city|device|end|endpoint)[a1],\1[b2]|u,v|i,j"
)
# A spreadsheet's error, such as #N/A, is no comment.
COMMENT = re.compile(r'(?m)("[^"\n]*")|^[^\S\n]*(?:(?!#N/A|#[A-Z/0]+[!?])[#%].*|sep=.)$|[^\S\n]#[^\S\n].*$')
ATTRIBUTES = re.compile(r"(?<=[\s,;|])\{('.*)?\}$")  # the dictionary that networkx puts on each row
BETWEEN = re.compile(r"<?[-=–—]+>?|[→↔>:]")  # as in "1 -> 2", which would pass for a link that costs 2
TOP = 200  # lines in which the header is looked for, and on which each delimiter is tried
READ = "the formats that are read are GML, GraphML, node-link JSON and edge lists"
TO_CONVERT = "save the graph with networkx.write_graphml"
FROM_MATRIX = f"give it to networkx.Graph, and {TO_CONVERT}"
ADVICE = f"a title or extra columns need the header source,target; {READ}"


def parse_edge_list(text: Text) -> nx.MultiGraph:
    """Return the edges as a graph."""
    import networkx as nx

    return nx.MultiGraph(build_graph(list_edges(text), "auto"))


def list_edges(text: Text) -> Listing:
    """Return the edges as they are listed. A file that is not consistently an edge list is refused."""
    listing = Listing()
    plain, attributes = _without_remarks(text)
    table = _under_header(text, plain)
    for link in _links_in(table) if table else _bare_links(plain, listing.remarks):
        listing.links.append(link._replace(data=attributes[link.line] | link.data) if link.line in attributes else link)
    listing.nodes = {end: {} for link in listing.links for end in link[:2]}
    if not table and len(listing.nodes) == 2 * len(listing.links) > 4:
        listing.remarks.append("no two links meet; if the first column numbers them, write each as its two nodes")
    text.warn_of_typos(listing.nodes)
    return listing


def _without_remarks(text: Text) -> tuple[Text, dict[int, dict[str, Any]]]:
    """Return the text without its comments and dictionaries, and the dictionaries by line."""
    has_comments = any(mark in text.content for mark in ("#", "%", "sep="))
    content = COMMENT.sub(r"\1", text.content) if has_comments else text.content
    lines, attributes = content.split("\n"), {}
    for number, line in enumerate(lines):
        if "}" in line and (found := ATTRIBUTES.search(line.rstrip())):
            plain = re.sub(r"\b(?:np|numpy)\.\w+\(([^()]*)\)", r"\1", found[0])
            plain = re.sub(r"(?<=: )(-?inf|nan)\b", r"'\1'", plain)
            with suppress(ValueError, SyntaxError, TypeError, AttributeError, MemoryError):  # then it stays a cell
                attributes[number + 1] = {str(key): value for key, value in ast.literal_eval(plain).items()}
                lines[number] = line[: found.start()]
    return replace(text, content="\n".join(lines)), attributes


def _under_header(text: Text, plain: Text) -> Table | None:
    """Look for the header in `text`, since it may be a comment, and take the rows from `plain`."""
    for number, line in enumerate(text.content.split("\n", TOP)[:TOP], start=1):
        for ends, delimiter in product(END_HEADINGS, DELIMITERS + " "):
            if ends[0] not in letters(line):
                continue
            cells = next(replace(text, content=line).rows(delimiter, strict=False)).cells
            header = _with_ends(headings(cells, delimiter), ends)
            if not set(ends) <= set(header):
                continue
            if delimiter == " " or line.lstrip().startswith("#"):  # then it may be prose that holds both words
                first = next(plain.below(number).rows(delimiter, strict=False), Row(0, header)).cells
                if ends not in pairwise(header) or not len(header) - 1 <= len(first) <= len(header):
                    continue
            header = ["source" if name == ends[0] else "target" if name == ends[1] else name for name in header]
            rows = [row for row in plain.below(number).rows(delimiter) if row.cells != cells]
            return Table(text, delimiter, header, rows)
    return None


def _with_ends(header: list[str], ends: tuple[str, str]) -> list[str]:
    """Shorten a heading such as "source node" to the end that it names, unless another is just that."""
    for end in set(ends) - set(header):
        longer = next((name for name in header if END_AFFIX.sub("", letters(name.lstrip("%"))) == end), None)
        header = [end if name == longer else name for name in header]
    return header


def _links_in(table: Table) -> Iterator[Link]:
    once = [name for name in table.header if name in WEIGHT_NAMES or table.header.count(name) == 1]
    others = [name for name in once if name not in ("source", "target")]
    for line, (source, target, *cells) in table.columns("source", "target", *others):
        if not (source and target):
            raise table.text.error(line, f"expected two nodes, not {[source, target]!r:.80}")
        yield Link(source, target, {name: cell for name, cell in zip(others, cells, strict=True) if cell}, None, line)


def _bare_links(text: Text, remarks: list[str]) -> list[Link]:
    delimiter = _delimiter(text)
    rows = list(text.rows(delimiter))
    named = {letters(cell) for row in rows[:1] for cell in row.cells} - {"id"}
    if named and named <= {*chain(*END_HEADINGS), *WEIGHT_NAMES}:
        raise text.error(rows[0].line, "the header needs the columns source,target")
    if _is_a_matrix(rows):
        raise ValueError(f"this is an adjacency matrix, which is not read; {FROM_MATRIX}")
    weight = "weight"
    if len(rows) > 1:
        first = rows[0].cells
        apart = not any(name in row.cells[:2] for row in islice(rows, 1, None) for name in first[:2])
        if apart and (place := _place_of_ends(rows)) is not None:
            header = headings(first, delimiter)
            header[place : place + 2] = "source", "target"
            return list(_links_in(Table(text, delimiter, header, rows[1:])))
        if _names_a_weight(rows):
            weight = rows.pop(0).cells[-1].casefold()
        elif _begins_with_counts(rows):
            remarks.append(f"the first row, {rows.pop(0).cells}, is taken to count the nodes and the links")
        elif _may_be_counts(rows) or (apart and _may_be_a_header(first)):
            advice = "if it is a header or holds counts, write source,target in its place"
            remarks.append(f"the first row, {first!r:.80}, is taken as a link; {advice}")
    if _may_be_numbered(rows):
        advice = "if the first numbers the links, add the header id,source,target"
        remarks.append(f"the first two columns are taken as the nodes; {advice}")
    if fault := _fault(rows, delimiter):
        raise text.error(*fault)
    return [Link(cells[0], cells[1], {weight: cells[2]} if cells[2:] else {}, None, line) for line, cells in rows]


def _is_a_matrix(rows: list[Row]) -> bool:
    """Whether the rows are a square with zeros on its diagonal, perhaps with names above it and beside it."""
    width = len(rows[-1].cells) if rows else 0
    if width < 3 or len(rows) - width not in (0, 1) or len(rows[0].cells) < width - 1:
        return False
    size = max(width - 1, 3)
    return all(re.fullmatch(r"0(\.0*(e\+00)?)?", "".join(rows[-n].cells[-n:][:1])) for n in range(1, size + 1))


def _place_of_ends(rows: list[Row]) -> int | None:
    """Return the column of the first end, if the first row is a header that shows it."""
    names = [letters(cell) for cell in rows[0].cells]
    is_no_link = len(names) > 2 and not is_number(rows[0].cells[2])
    for place, pair in enumerate(map(",".join, pairwise(names))):
        if NUMBERED_HEADINGS.fullmatch(pair) or (is_no_link and re.fullmatch(r"(\D+)1,\1[2]", pair)):
            return place
    if any(map(is_number, names)):
        return None
    if NUMBERING.fullmatch(names[0]):
        return 1 if len(names) > 2 and {*names[1:3]}.isdisjoint(WEIGHT_NAMES) else None
    return 0 if len(names) == 2 and all(is_number(cell) for _, cells in rows[1:] for cell in cells) else None


def _begins_with_counts(rows: list[Row]) -> bool:
    """Whether the first row gives the number of nodes and that of links, which may be listed in both directions."""
    first, links = rows[0].cells, len(rows) - 1
    if not all(map(str.isdecimal, first)) or not {str(links), f"{links / 2:.1f}".removesuffix(".0")} & set(first):
        return False
    nodes = {end for _, cells in rows[1:] for end in cells[:2]}
    highest = max((int(node) for node in nodes if node.isdecimal()), default=len(nodes))
    counts = product({len(nodes), highest, highest + ("0" in nodes)}, (links, links / 2))
    return links > 2 and any(list(map(int, first)) in ([n, m], [m, n], [n, n, m]) for n, m in counts)


def _may_be_a_header(cells: list[str]) -> bool:
    """Whether these are two words, or the numbers that pandas gives to columns without names."""
    return (len(cells) == 2 and not is_number(cells[0])) or cells in (["0", "1"], ["0", "1", "2"])


def _may_be_counts(rows: list[Row]) -> bool:
    """Whether the first row reads as "nodes 4", or could count the links and more nodes than they join."""
    first, second = (letters(cell) for cell in [*rows[0].cells, ""][:2])
    if first.isdecimal() and second in (str(len(rows) - 1), str(2 * len(rows) - 2)):  # perhaps in both directions
        return int(first) >= len({end for _, cells in rows[1:] for end in cells[:2]})
    among_numbers = first in ("n", "m", "v", "e") and rows[-1].cells[0].isdecimal()
    return (among_numbers or first in ("nodes", "vertices", "links", "edges")) and second.isdecimal()


def _may_be_numbered(rows: list[Row]) -> bool:
    """Whether the first of three columns never repeats, and the last two could be the nodes."""
    if len(rows) < 3 or not all(len(cells) == 3 and cells[2].isdecimal() for _, cells in rows):
        return False
    first, second, third = ({cells[place] for _, cells in rows} for place in range(3))
    return len(first) == len(rows) and len(third) > 1 and all(map(str.isdecimal, second))


def _delimiter(text: Text) -> str:
    """Return the first delimiter that makes an edge list of the top rows or, if none does, that splits most of them."""
    top = replace(text, content="\n".join(text.content.lstrip("\n").split("\n", TOP)[:TOP]))
    readings = {mark: list(top.rows(mark, strict=False)) for mark in ";\t|, "}  # a comma may be a decimal comma
    for mark, rows in readings.items():
        if not _fault(rows[1:] if len(rows) > 1 and _names_a_weight(rows) else rows, mark):
            return mark
    return max(readings, key=lambda mark: sum(len(row.cells) > 1 for row in readings[mark]))


def _names_a_weight(rows: list[Row]) -> bool:
    """Whether the first row is a header: it has a word where the second has a number."""
    first, second = rows[0].cells, rows[1].cells
    above_a_number = len(second) == 3 and is_number(second[2])
    return len(first) == 3 and (first[2].casefold() in WEIGHT_NAMES or (above_a_number and not is_number(first[2])))


def _fault(rows: list[Row], delimiter: str) -> tuple[int, str] | None:
    """Return the line and the reason, if these rows are not consistently an edge list."""
    for line, cells in rows:
        if not 2 <= len(cells) <= 3 or not (cells[0] and cells[1]):
            return line, f"expected two nodes and an optional weight, not {cells!r:.80}; {ADVICE}"
        if len(cells) == 3 and BETWEEN.fullmatch(cells[1]):
            return line, f"write a link as its two nodes alone, without {cells[1]!r} between them"
        if len(cells) == 3 and not is_number(cells[2]):
            return line, f"a weight must be a number, not {cells[2]!r:.60}, and adjacency lists are not read; {ADVICE}"
    uneven = next((row for row in rows if len(row.cells) != len(rows[0].cells)), None)
    if uneven and all(row.cells[0].isdigit() and row.cells[1].isdigit() for row in rows):
        return uneven.line, f"rows of two and of three numbers may be an adjacency list, or a list of nodes; {ADVICE}"
    # With the wrong delimiter, another column ends up in every name on one side, and on that side alone.
    if rows and (stray := {",": r"\s[\d.]+$|^[(\[]", " ": r"[,;|]|^[(\[]"}.get(delimiter)):
        for this, other in [(0, 1), (1, 0)]:
            if all(re.search(stray, cells[this]) and not re.search(stray, cells[other]) for _, cells in rows):
                return rows[0].line, f"cannot tell the nodes from other columns in {rows[0].cells!r:.80}; {ADVICE}"
    return None
