"""Files of paths, outcomes and priors."""

import csv
import io
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from tomo.files.text import File, Text, as_text, atomic, clean, read_table, read_text
from tomo.inference.paths import suggestion

__all__ = ["Outcome", "OutcomeLog", "read_outcomes", "read_paths", "read_priors"]

STATUSES = {"up": "down", "ok": "failed", "true": "false", "yes": "no", "1": "0"}
WORKS = dict.fromkeys([*STATUSES, "1.0"], True) | dict.fromkeys([*STATUSES.values(), "0.0"], False)


def read_paths(file: File, *, encoding: str | None = None) -> dict[str, list[str]]:
    """Read a CSV with the columns ``path,nodes``, or JSON of name to list of nodes. Names stay as typed."""
    text = read_text(file, encoding)
    is_json = Path(file).suffix.lower() == ".json" or text.content.lstrip().startswith("{")
    paths = _json_paths(text) if is_json else _table_paths(text)
    if not paths:
        raise ValueError(f"{file}: holds no paths")
    text.warn_of_typos(node for nodes in paths.values() for node in nodes)
    return paths


def _json_paths(text: Text) -> dict[str, list[str]]:
    paths = text.json()
    if not isinstance(paths, dict):
        raise ValueError(f'{text.file}: expected an object of name to list of nodes, such as {{"m1": ["a", "b"]}}')
    for name, nodes in paths.items():
        if not (name and nodes and isinstance(nodes, list) and all(isinstance(n, str) and clean(n) for n in nodes)):
            raise ValueError(f"{text.file}: path {name!r} must be named and list one or more nodes, not {nodes!r:.60}")
    return {name: [clean(node) for node in nodes] for name, nodes in paths.items()}


def _table_paths(text: Text) -> dict[str, list[str]]:
    rows = list(read_table(text, ["path", "nodes"]).columns("path", "nodes"))
    arrowed = {line: [node.strip() for node in re.split("-?>", cell)] for line, (_, cell) in rows if ">" in cell}
    whole_names = {node for nodes in arrowed.values() for node in nodes}
    paths: dict[str, list[str]] = {}
    for line, (name, cell) in rows:
        nodes = arrowed.get(line) or ([cell] if cell in whole_names else cell.split())
        if not name:
            raise text.error(line, "the path has no name")
        if not nodes or not all(nodes):
            raise text.error(line, f"path {name!r} is empty or has a node without a name")
        if line not in arrowed and cell not in whole_names and re.search("[,;]", cell):
            raise text.error(line, f"separate the nodes of path {name!r} by spaces or by '>', not as in {cell!r}")
        if paths.setdefault(name, nodes) != nodes:
            raise text.error(line, f"path {name!r} was given before, with other nodes")
    return paths


class Outcome(NamedTuple):
    """One row of an outcomes file."""

    path: str
    works: bool
    line: int


def read_outcomes(file: File, paths: Collection[str], *, encoding: str | None = None) -> list[Outcome]:
    """Read a CSV with the columns ``path,status``, in time order. Rows with an empty status are left out."""
    text = read_text(file, encoding)
    written = {name: name for name in paths} | {as_text(name): name for name in paths}
    outcomes = []
    for line, (name, status) in read_table(text, ["path", "status"]).columns("path", "status"):
        if name not in written:
            raise text.error(line, f"unknown path {name!r}{suggestion(name, paths)}")
        if status and status.casefold() not in WORKS:
            choices = ", ".join(f"{good}/{bad}" for good, bad in STATUSES.items())
            raise text.error(line, f"cannot read the status {status!r}; use {choices}, or leave it empty")
        if status:
            outcomes.append(Outcome(written[name], WORKS[status.casefold()], line))
    return outcomes


def read_priors(file: File, nodes: Collection[str], *, encoding: str | None = None) -> dict[str, float]:
    """Read a CSV with the columns ``node,prior``."""
    text = read_text(file, encoding)
    priors: dict[str, float] = {}
    for line, (node, cell) in read_table(text, ["node", "prior"]).columns("node", "prior"):
        if node not in nodes:
            raise text.error(line, f"unknown node or link {node!r}{suggestion(node, nodes)}")
        try:
            prior = float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
        except ValueError:
            prior = 0.0
        if not 0 < prior < 1:
            raise text.error(line, f"the prior of {node!r} must be strictly between 0 and 1, not {cell!r}")
        if priors.setdefault(node, prior) != prior:
            raise text.error(line, f"{node!r} was given another prior before")
    return priors


class OutcomeLog:
    """Appends to an outcomes file in its own encoding, delimiter and column order. Creates it if need be."""

    def __init__(self, file: File, paths: Collection[str], encoding: str | None = None) -> None:
        self._file = Path(file)
        if not self._file.exists() or not self._file.stat().st_size:
            with atomic(file) as draft:
                draft.write_text("path,status\n", encoding or "utf-8")
        self._text = read_text(file, encoding)
        self._table = read_table(self._text, ["path", "status"])
        # Fail now, not after a probe whose outcome would then be lost.
        self._file.open("ab").close()
        for name in paths:
            if name.encode(self._text.encoding, "replace").decode(self._text.encoding) != name:
                raise ValueError(f"{file}: {self._text.encoding} cannot hold the name {name!r}; save it as UTF-8")

    def append(self, name: str, works: bool) -> None:
        """Put one outcome on disk before returning."""
        cells = {"path": as_text(name), "status": "up" if works else "down"}
        row, encoding = io.StringIO(), self._text.encoding
        kept = self._file.read_bytes().removesuffix("\x1a".encode(encoding))  # an old end-of-file mark
        if not kept.endswith(("\n".encode(encoding), "\r".encode(encoding))):
            row.write(self._text.newline)
        writer = csv.writer(row, delimiter=self._table.delimiter, lineterminator=self._text.newline)
        writer.writerow([cells.get(column, "") for column in self._table.header])
        with self._file.open("ab", buffering=0) as stream:
            if stream.tell() > len(kept):
                stream.truncate(len(kept))
            stream.write(row.getvalue().encode(encoding))
            os.fsync(stream.fileno())
