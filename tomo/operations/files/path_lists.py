"""Files of paths, and of their nodes' priors."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path

from tomo.files.decoding import File, Text, clean, read_text
from tomo.files.tables import read_table
from tomo.inference.paths import suggestion
from tomo.networks.links import parse_number

ARROW = re.compile(r"<?[-=–—]{0,3}>+|[→⇒⟶➔➜➝↔»]")
BARRED = re.compile(r"[^\s|]+(\|[^\s|]+)+|.*\s\|\s.*")
SILENT_HOPS = {"*", "???"}
LISTED = re.compile(r"[\[({]([^][(){}]*)[])}]")  # as Python and numpy print a list
QUOTED = re.compile(r"""[bu]?(['"])(.*?)\1""")
BIT = re.compile(r"(?i)[01](\.0*)?(e\+0+)?|true|false")
MATRIX = (
    "this is a routing matrix of 0 and 1; under the header path,nodes, list for each row the columns that hold 1, "
    "or give the array to tomo.localize in Python"
)


def read_paths(file: File, *, encoding: str | None = None) -> dict[str, list[str]]:
    """Read a CSV with the columns ``path,nodes``, or JSON of name to list of nodes. Names stay as typed.

    Parameters
    ----------
    file : str or path
        The table or the JSON, which may be gzipped.
    encoding : str, optional
        The file's encoding, if it is not UTF-8, UTF-16 or UTF-32.
    """
    text = read_text(file, encoding)
    is_json = Path(file).suffix.lower() == ".json" or text.content.lstrip().startswith("{")
    try:
        paths = _json_paths(text) if is_json else _table_paths(text)
    except ValueError as error:
        bits = [bool(BIT.fullmatch(word)) for word in re.findall(r"[\w.+]+", text.content[-2000:])]
        raise (ValueError(f"{file}: {MATRIX}") if bits.count(True) > max(len(bits) / 2, 3) else error) from None
    if not paths:
        raise ValueError(f"{file}: holds no paths")
    names = dict.fromkeys(node for nodes in paths.values() for node in nodes)
    if all(map(BIT.fullmatch, names)) and any(len(set(nodes)) < len(nodes) for nodes in paths.values()):
        raise ValueError(f"{file}: {MATRIX}")
    if max(map(len, paths.values())) == 1 and len(longest := max(names, key=len)) > 2:
        warnings.warn(f"{file}: every path has one node, such as {longest!r}; spaces separate nodes", stacklevel=2)
    text.warn_of_typos(names)
    if SILENT_HOPS.intersection(names):
        warnings.warn(f"{file}: each * or ??? is taken as an unknown hop that no other path crosses", stacklevel=2)
    return {
        name: [f"*{hop}({name})" if node in SILENT_HOPS else node for hop, node in enumerate(nodes, start=1)]
        for name, nodes in paths.items()
    }


def _json_paths(text: Text) -> dict[str, list[str]]:
    paths = text.json()
    if not isinstance(paths, dict):
        raise ValueError(f'{text.file}: expected an object of name to list of nodes, such as {{"m1": ["a", "b"]}}')
    for name, nodes in paths.items():
        if not (name and nodes and isinstance(nodes, list) and all(isinstance(n, str) and clean(n) for n in nodes)):
            raise ValueError(f"{text.file}: path {name!r} must be named and list one or more nodes, not {nodes!r:.60}")
    return {name: [clean(node) for node in nodes] for name, nodes in paths.items()}


def _table_paths(text: Text) -> dict[str, list[str]]:
    table = read_table(text, ["path", "nodes"])
    rows = list(table.columns("path", "nodes"))
    arrowed = {line: nodes for line, (_, cell) in rows if (nodes := _split_at_marks(cell))}
    if any(BARRED.fullmatch(cell) and not ARROW.search(cell) for _, (_, cell) in rows):
        warnings.warn(f"{text.file}: '|' is taken to separate nodes; if it is part of a name, use JSON", stacklevel=3)
    whole_names = {node for nodes in arrowed.values() for node in nodes}
    paths: dict[str, list[str]] = {}
    for line, (name, cell) in rows:
        nodes = arrowed.get(line) or ([cell] if cell in whole_names else cell.split())
        if not name:
            raise text.error(line, "the path has no name")
        if not nodes or not all(nodes):
            raise text.error(line, f"path {name!r} is empty or has a node without a name")
        if line not in arrowed and cell not in whole_names and re.search(r"[,;]|\s[-–—/\\<=:.←]+\s", cell):
            raise text.error(line, f"separate the nodes of path {name!r} by spaces or by '>', not as in {cell!r}")
        if paths.setdefault(name, nodes) != nodes:
            raise text.error(line, f"path {name!r} was given before, with other nodes")
    return paths


def _split_at_marks(cell: str) -> list[str]:
    """Split a list such as [1, 2] or ['a' 'b'], or else at arrows or bars. Return nothing if there is none of these."""
    if found := LISTED.fullmatch(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", cell)):
        if not QUOTED.sub("", found[1]).strip(", "):
            return [name for _, name in QUOTED.findall(found[1])] or [""]
        names = re.split(f"{ARROW.pattern}|[,;|]", found[1].strip(", "))
        return [name.strip(" '\"") for name in (names if len(names) > 1 else found[1].split())]
    pieces = ARROW.split(cell) if ARROW.search(cell) else cell.split("|") if BARRED.fullmatch(cell) else []
    return [piece.strip() for piece in pieces]


def read_priors(file: File, nodes: Collection[str], *, encoding: str | None = None) -> dict[str, float]:
    """Read a CSV with the columns ``node,prior``."""
    text = read_text(file, encoding)
    priors: dict[str, float] = {}
    for line, (node, cell) in read_table(text, ["node", "prior"]).columns("node", "prior"):
        if node not in nodes and node.partition("@")[0] in nodes:  # a private hop that needs no source's name
            node = node.partition("@")[0]
        if node not in nodes:
            raise text.error(line, f"unknown node or link {node!r}{suggestion(node, nodes)}")
        prior = parse_number(cell.removesuffix("%")) / (100 if cell.endswith("%") else 1)
        if not 0 < prior < 1:
            raise text.error(line, f"the prior of {node!r} must be strictly between 0 and 1, not {cell!r}")
        if priors.setdefault(node, prior) != prior:
            raise text.error(line, f"{node!r} was given another prior before")
    return priors
