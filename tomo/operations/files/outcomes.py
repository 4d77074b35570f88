"""Outcomes files: what was probed, and how it went."""

import codecs
import csv
import json
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from tomo.files.decoding import File, Text, decode, read_bytes
from tomo.files.tables import Table, letters, missing_header, search_table
from tomo.files.writing import as_text, listed
from tomo.inference.checks import check_counts
from tomo.networks.links import THOUSANDS, parse_number
from tomo.operations.files.path_names import SENDER, PathNames, Way
from tomo.operations.files.ping_tables import check_other_names, read_ping_table
from tomo.operations.files.statuses import overruled, works
from tomo.operations.files.time_columns import small_numbers, time_columns
from tomo.operations.files.times import read_times

ROUTE = "probed_route"
LAYOUTS = [("path", "status"), ("path", "sent", "lost"), ("path", "sent", "received")]
COUNTS = ["sent", "lost", "received"]
LOGGED_TIME = "0000-00-00T00:00:00.000Z"
DATED = re.compile(r"\d[T ]\d\d?:\d\d")


class Outcome(NamedTuple):
    """One row of an outcomes file."""

    path: str
    works: bool
    line: int


class Measurement(NamedTuple):
    """Some probes of one path. `time` and `route` are None unless they were recorded and asked for.

    `backwards` is whether they were sent from the path's last node to its first.
    """

    path: str
    sent: int
    lost: int
    line: int = 0
    time: float | None = None
    route: tuple[str, ...] | None = None
    backwards: bool = False

    @property
    def works(self) -> bool:
        """Whether at least half of the probes got through."""
        return 2 * self.lost <= self.sent

    @property
    def way(self) -> Way:
        """The path and the direction that it speaks of. Each has its own history."""
        return Way(self.path, self.backwards)


def read_outcomes(file: File, paths: Collection[str], *, encoding: str | None = None) -> list[Outcome]:
    """Read a CSV with the columns ``path,status``, or a table of pings. Its rows are in time order.

    Rows with an empty status are left out.

    Parameters
    ----------
    file : str or path
        The table, which may be gzipped.
    paths : collection of names, or mapping of name to nodes
        The paths that the rows may name. With their nodes, a row may name a path by its ends.
    encoding : str, optional
        The file's encoding, if it is not UTF-8, UTF-16 or UTF-32.
    """
    outcomes = OutcomesFile(file, paths, encoding)
    if outcomes.only_counts:
        raise ValueError(f"{file}: holds counts, not a status; use tomo locate, or NoisyLocalizer.observe_counts")
    rows = outcomes.measurements(by_route=False)
    for row in rows:
        if row.route and isinstance(paths, Mapping) and _nodes_of(row.route) != _nodes_of(paths[row.path]):
            message = f"{row.path!r} was probed on another route than it has now; tomo locate reads it by that one"
            warnings.warn(f"{file}, line {row.line}: {message}", stacklevel=2)
            break
    return [Outcome(row.path, row.works, row.line) for row in rows]


def _nodes_of(parts: Collection[Any]) -> set[str]:
    return {end for part in parts for end in str(part).split("--")}  # a part may be a link


def route_text(route: Sequence[str]) -> str:
    """Write a route as "a > b", or as JSON where its names would not survive that."""
    plain = all(node.isprintable() and node == node.strip() and not set(node) & set(">[") for node in route)
    return as_text(" > ".join(route)) if plain else json.dumps(list(route))


class OutcomesFile:
    """The table in an outcomes file, less a last row that a crash cut short.

    A row of an unknown path is an error. If it is older than `since`, it is left out with a warning instead.

    Attributes
    ----------
    size : int
        Of what was kept, in bytes.
    time_columns : list of str
        The headings that name a time. The one that is read comes first.
    foreign : bool
        Whether it is another program's table of pings. Then `table` is rewritten, and is not the file's own layout.
    blanks : list of Measurement
        The rows that `measurements` left out, since they hold no outcome.
    """

    def __init__(
        self, file: File, paths: Collection[str], encoding: str | None = None, since: float | None = None
    ) -> None:
        self._paths, self._since = paths, since
        self.names = PathNames(paths)
        data = read_bytes(file)
        kept, cut = self._split_off_cut_row(file, data, encoding)
        self.size, self.was_cut = len(kept), len(kept) < len(data)
        if self.was_cut:
            warnings.warn(f"{file}: its last row was cut short, and is left out: {cut!r:.80}", stacklevel=3)
        if not data:
            warnings.warn(f"{file} is empty, so it holds no outcomes", stacklevel=3)
        text = decode(file, kept or b"path,status", encoding)
        if not (table := _find_own_table(text) or read_ping_table(text, self.names)):
            raise missing_header(text, "path,status (or host,status; source,target,status; or path,sent,lost)")
        self.table, self.foreign = table.with_headings(ROUTE), SENDER in table.header
        if not self.foreign:
            check_other_names(table, self.names)
        self.only_counts = "status" not in table.header
        self.time_columns = time_columns(table)
        self.blanks: list[Measurement] = []

    def measurements(self, counts: bool = False, times: bool = False, by_route: bool = True) -> list[Measurement]:
        """Return the rows that hold an outcome.

        Beside a status, other columns may hold anything, so `counts` and `times` are read only if asked for. With
        times, the rows are sorted. `by_route` accepts an unknown name, if the row says which route was probed.
        """
        header = self.table.header
        counts = (counts or self.only_counts) and "sent" in header and ("lost" in header or "received" in header)
        columns = [SENDER, "path", "status", ROUTE, *(COUNTS if counts else [])]
        rows: list[Measurement] = []
        self.blanks = []
        unknown = {}
        for line, (sender, name, status, route_cell, *tallies) in self.table.columns(*columns):
            way = self.names.by_ends(sender, name) if self.foreign else self.names.by_name(name)
            if route_cell and by_route and name and not self.foreign:
                way = Way(self.names.written.get(name, name))
            if way.error:
                if status or any(tallies) or not self._since:  # a dashboard keeps a retired path's column, empty
                    unknown[line] = way
                continue
            try:
                route = _parse_route(route_cell) if route_cell else None
                sent, lost = _parse_counts(way.path, *tallies) if any(tallies) else _parse_status(status)
            except ValueError as error:
                raise self.table.text.error(line, str(error)) from None
            row = Measurement(way.path, sent, lost, line, None, route, way.backwards)
            (rows if sent else self.blanks).append(row)
        self._leave_out(unknown)
        understood = [SENDER, "path", ROUTE, *self.time_columns, *(COUNTS if counts else ["status"])]
        failed = overruled(self.table, {row.line: row.works for row in rows}, counts, understood)
        rows = [row._replace(lost=row.sent) if row.line in failed else row for row in rows]
        return self.in_time_order(rows) if times else rows

    def _leave_out(self, unknown: dict[int, Way]) -> None:
        """Warn of the lines that have no path, if all are old, and otherwise refuse them."""
        text, since = self.table.text, self._since or 0
        times = read_times(text, self._time_cells({row.line for row in self.table.rows})) if since and unknown else {}
        for line, way in unknown.items():
            if times.get(line, since) >= since:
                raise text.error(line, way.error)
        if names := sorted({way.path for way in unknown.values()}):
            message = f"old rows of paths that are not listed are left out: {listed(names, 3)}"
            warnings.warn(f"{text.file}: {message}", stacklevel=4)

    def ambiguous_times(self) -> dict[int, float]:
        """Return the numbers in the column `time` by line, if they may be latencies and no other column has times."""
        is_the_only_one = "time" in self.table.header and self.time_columns in ([], ["time"])
        return small_numbers(self.table, "time") if is_the_only_one else {}

    def in_time_order(self, rows: list[Measurement]) -> list[Measurement]:
        """Give the rows their times, if the file has any, and sort them."""
        lines = {row.line for row in rows}
        times = read_times(self.table.text, self._time_cells(lines))
        if not times:
            return rows
        if untimed := lines - set(times):
            message = f"{len(untimed)} rows have no time, as on line {min(untimed)}; each takes that of the row before"
            warnings.warn(f"{self.table.text.file}: {message}", stacklevel=3)
        time, timed = next(iter(times.values())), []
        for row in rows:
            time = times.get(row.line, time)
            timed.append(row._replace(time=time))
        if list(times.values()) == sorted(times.values(), reverse=True) and timed[0].time != timed[-1].time:
            timed.reverse()  # the newest is first, and so too among rows of one time
        return sorted(timed, key=lambda row: row.time or 0)

    def _time_cells(self, lines: set[int]) -> dict[int, str]:
        """Return the time on each of these lines, as text. A time of day takes its date from beside it."""
        cells, file = {}, self.table.text.file
        for line, found in self.table.columns(*self.time_columns):
            if line in lines and (found := [cell for cell in found if cell]):
                is_clock = len(found) > 1 and re.match(r"\d\d?:\d\d", found[0])
                cells[line] = f"{found[-1]} {found[0]}" if is_clock else found[0]
                if len(set(found)) > 1 and not is_clock and len(cells) == 1:
                    warnings.warn(f"{file}: the times are read from the column {self.time_columns[0]!r}", stacklevel=4)
        if lines and not cells and (self.ambiguous_times() or any(map(DATED.search, self.table.rows[0].cells))):
            why = "'time' seems to hold latencies" if self.ambiguous_times() else "to sort them, name a column 'time'"
            warnings.warn(f"{file}: rows are taken in order; {why}", stacklevel=4)
        return cells

    def _split_off_cut_row(self, file: File, data: bytes, encoding: str | None) -> tuple[bytes, str]:
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        end += data.startswith(codecs.BOM_UTF16_LE)  # there, a zero byte follows
        # The reading proper will give any warning or error.
        with suppress(ValueError, csv.Error), warnings.catch_warnings(action="ignore"):
            table = _find_own_table(decode(file, data[:end], encoding)) if 1 < end < len(data) else None
            tail = data[end:].decode(table.text.encoding, "ignore").rstrip("\0") if table else ""
            if table and (not tail or self._is_cut(table, tail)):
                return data[:end], tail
        return data, ""

    def _is_cut(self, table: Table, tail: str) -> bool:
        """Whether `tail` is the start of a row that the log would write. A typed row may lack its line end too."""
        cells = dict(zip(table.header, next(csv.reader([tail], delimiter=table.delimiter)), strict=False))
        column, last = list(cells.items())[-1]
        whole: list[str] = {"path": list(self.names.written), "status": ["up", "down"]}.get(column, [])
        path = self.names.written.get(cells.get("path", ""))
        if column == ROUTE and path and isinstance(self._paths, Mapping):
            whole = [route_text([str(node) for node in self._paths[path]])]
        if column == "time" and ROUTE in table.header:
            whole, last = [LOGGED_TIME], re.sub(r"\d", "0", last)
        if "status" not in table.header and cells.get("sent"):
            return not (cells.get("lost") or cells.get("received"))
        if not cells.get("path") and cells.get("status") in ("up", "down"):
            return True
        begun = bool(last) and last not in whole and any(cell.startswith(last) for cell in whole)
        return begun or (bool(path or column == "path") and tail.count('"') % 2 == 1)


def _find_own_table(text: Text) -> Table | None:
    table = search_table(text, lambda cells: any(map(set(map(letters, cells)).issuperset, LAYOUTS)))
    return table.with_headings(*chain(*LAYOUTS)) if table else None


@lru_cache(maxsize=16_384)
def _parse_route(cell: str) -> tuple[str, ...]:
    nodes: object = None
    if cell.startswith("["):
        with suppress(ValueError, RecursionError):
            nodes = json.loads(cell)
    else:
        nodes = [node.strip() for node in (cell[1:] if as_text(cell[1:]) == cell else cell).split(">")]
    if not (nodes and isinstance(nodes, list) and all(node and isinstance(node, str) for node in nodes)):
        raise ValueError(f"cannot read the {ROUTE} {cell!r:.60}")
    return tuple(nodes)


@lru_cache(maxsize=256)
def _parse_status(status: str) -> tuple[int, int]:
    if status and works(status) is None:
        raise ValueError(f"cannot read the status {status!r}; use up/down, true/false or 1/0, or leave it empty")
    return (1, int(not works(status))) if status else (0, 0)


@lru_cache(maxsize=16_384)
def _parse_counts(path: str, sent_cell: str, lost_cell: str, received_cell: str) -> tuple[int, int]:
    sent = _parse_count("sent", sent_cell)
    if not received_cell:
        return check_counts(path, sent, _parse_count("lost", lost_cell))
    received = _parse_count("received", received_cell)
    if received > sent:
        raise ValueError(f"path {path!r} cannot receive {received} of {sent} probes")
    if lost_cell and _parse_count("lost", lost_cell) + received != sent:
        raise ValueError(f"lost and received do not add up to sent, for path {path!r}")
    return check_counts(path, sent, sent - received)


def _parse_count(column: str, cell: str) -> int:
    if THOUSANDS.fullmatch(cell.replace(",", ".")):
        raise ValueError(f"{column} is {cell!r}, which is ambiguous; write it without a point or a comma")
    if not ((number := parse_number(cell)) >= 0 and number.is_integer()):
        raise ValueError(f"{column} must be a whole number, 0 or more, not {cell!r:.40}")
    return int(number)
