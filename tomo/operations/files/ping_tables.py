"""Tables of pings as other programs write them, each rewritten as one row for each outcome of a path."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from tomo.files.decoding import Row, Text
from tomo.files.tables import Table, letters, search_table
from tomo.operations.files.path_lists import ARROW
from tomo.operations.files.path_names import PathNames
from tomo.operations.files.statuses import OUTCOMES, check_numbers, works
from tomo.operations.files.time_columns import names_a_time

# Columns that no file can have, since headings are trimmed. The second says why a row has found no path.
BACKWARDS, NO_PATH = " backwards", " no path"
HEADER_WITHIN = 200  # lines
SAMPLE = 200  # rows on which the columns are compared

# Headings are matched by their letters, so that "IP Address" and "ip_address" are the same.
ADDRESS = "(host(name)?|name|node|ip(v[46])?(addr(ess)?)?|addr(ess)?)"
SOURCE = re.compile(f"(source|src|from|origin|probe|monitor){ADDRESS}?")
TARGET = re.compile(f"(target|dest(ination)?|dst|to|peer|remote|url){ADDRESS}?")
HOST = re.compile(f"path|(host|device|server|computer|site|website|domain|instance|endpoint){ADDRESS}?|{ADDRESS}")
NO_DATA = {"null", "NaN", "undefined"}  # as dashboards write an empty cell
LABEL = re.compile(r'(\w+)="([^"]+)"')  # as dashboards name a series
METRIC = re.compile(r'(?<=__name__=")\w+|^\w+(?= ?\{| \w+=")')  # and what it measures

HEAD = 'BEGIN {print "host,sent,received"}'
CONVERTERS = {
    "fping": f"""awk -F'[ /,]+' '{HEAD} /xmt/ {{print $1","$7","$8}} $2=="is" {{print $1",1,"($3=="alive")}}'""",
    "ping": f"""awk '{HEAD} / ping statistics/ {{host=$2}} /packets transmitted/ {{print host","$1","$4}}'""",
}
PROGRAMS = {
    "fping": re.compile(r"(?m)xmt/rcv/%|^\S+ is (alive|unreachable)\b|^\S+ +: (\[\d+\],|([\d.]+|-)( ([\d.]+|-))*$)"),
    "ping": re.compile(r"(?mi)^PING \S+.* bytes|ping statistics|bytes from .*seq|^Pinging \S+|^Reply from \S+:"),
}
MTR_CSV = r"""(?mi)^"?(Mtr.?Version\b|MTR\.\d[^,;\n]*[,;]"?\d)"""
# Tables that have a column named like a status, which says something else.
LOOKALIKES = {
    "mtr's CSV, with a row for each hop; run mtr with --json, and give that to --traces": MTR_CSV,
    "InfluxDB's CSV; export one field in which 1 is up, and rename '_value' to 'success'": r"(?i)\b_value\b",
}


class _PathCells(NamedTuple):
    """The cells under `path`, `BACKWARDS` and `NO_PATH`."""

    path: str
    backwards: str = ""
    error: str = ""


def read_ping_table(text: Text, names: PathNames) -> Table | None:
    """Return a table of hosts, of sources and targets, or with a column for each path. None if it is none of them."""
    for name, sign in LOOKALIKES.items():
        if re.search(sign, text.content[:5000]):
            raise ValueError(f"{text.file}: this is {name}")
    if table := search_table(text, _heads_rows_of_hosts, HEADER_WITHIN):
        return _from_rows(table, names)
    for program, pattern in PROGRAMS.items():
        if pattern.search(text.content[:5000]):
            line = f"{CONVERTERS[program]} {program}.txt > outcomes.csv"
            raise ValueError(f"{text.file}: this is {program}'s own output, not a table; convert it with: {line}")

    def has_times_and_paths(cells: list[str]) -> bool:
        return any(map(names_a_time, cells)) and any(not _headed(cell, names).error for cell in cells)

    def has_only_paths(cells: list[str]) -> bool:  # further down, that could be a row of some other table
        return not any(_headed(cell, names).error for cell in cells if cell)

    table = search_table(text, has_times_and_paths, HEADER_WITHIN) or search_table(text, has_only_paths, within=1)
    return _from_columns(table, names) if table else None


def _matching(pattern: re.Pattern[str], header: Iterable[str]) -> list[str]:
    return [heading for heading in header if pattern.fullmatch(letters(heading))]


def _outcome_columns(header: list[str]) -> dict[str, str]:
    """Map our name for each column of outcomes to its heading. Ours is preferred among several."""
    found = {ours: _matching(pattern, header) for ours, pattern in OUTCOMES.items()}
    columns = {ours: ours if ours in headings else headings[0] for ours, headings in found.items() if headings}
    return columns if "status" in columns or ("sent" in columns and len(columns) > 1) else {}


def _heads_rows_of_hosts(cells: list[str]) -> bool:
    return bool((_matching(TARGET, cells) or _matching(HOST, cells)) and _outcome_columns(cells))


def _from_rows(table: Table, names: PathNames) -> Table:
    filled = {heading for _, cells in table.rows for heading, cell in zip(table.header, cells, strict=False) if cell}
    outcomes = _outcome_columns([name for name in table.header if name in filled]) or _outcome_columns(table.header)
    if "status" in outcomes:
        check_numbers(table.text.file, outcomes["status"], {cell for _, (cell,) in table.columns(outcomes["status"])})
    find = cache(partial(_path_cells, names))
    naming = _naming_columns(table, find)
    others = _other_columns(table, [*naming, *outcomes.values()])
    rows, to_itself = [], 0
    for line, cells in table.columns(*naming, *outcomes.values(), *others):
        ends, rest = cells[: len(naming)], cells[len(naming) :]
        if len(ends) == 2 and ends[0] == ends[1] != "":
            to_itself += 1
            continue
        rows.append(Row(line, [*find(*ends), *rest]))
    if to_itself:
        warnings.warn(f"{table.text.file}: rows from a host to itself are left out: {to_itself:,}", stacklevel=2)
    return replace(table, header=["path", BACKWARDS, NO_PATH, *outcomes, *others], rows=rows)


def _naming_columns(table: Table, find: Callable[..., _PathCells]) -> tuple[str, ...]:
    """Choose the column of hosts, or those of sources and targets, by which most rows find their path."""
    sources, targets, hosts = (_matching(pattern, table.header) for pattern in (SOURCE, TARGET, HOST))
    senders = sources + hosts if targets else sources  # beside a target, a host may be the one that pings
    choices: list[tuple[str, ...]] = [*product(senders, targets), *product(sources, hosts)]
    # To pass over a column of several sources would mix their rows.
    if all(len({cell for _, (cell,) in table.columns(source)}) < 2 for source in sources):
        choices += product(targets + hosts)

    def rows_found(columns: tuple[str, ...]) -> int:
        return sum(not find(*cells).error for _, cells in table.columns(*columns))

    best = max(choices, key=rows_found)
    if len(best) == 1:
        _check_lone_column(replace(table, rows=table.rows[:SAMPLE]), best[0], find)
    return best


def _check_lone_column(table: Table, chosen: str, find: Callable[..., _PathCells]) -> None:
    """Refuse to go by one column where another names other paths, and warn of passing over a source or a target."""
    for other in (name for name in table.header if name != chosen and table.header.count(name) == 1):
        rows = [cells for _, cells in table.columns(chosen, other)]
        if any(not find(*ends).error and find(*ends).path != find(ends[0]).path for ends in rows):
            advice = "name the column of the sender 'source', and that of the host which it pings 'target'"
            raise ValueError(f"{table.text.file}: {chosen!r} and {other!r} seem to be the ends of paths; {advice}")
        if HOST.fullmatch(letters(other)) and len(set(map(tuple, rows))) > len({ends[0] for ends in rows}):
            warnings.warn(f"{table.text.file}: rows go by the {chosen}, though their {other} differs", stacklevel=2)
    if sources := _matching(SOURCE, table.header):
        warnings.warn(f"{table.text.file}: the {sources[0]} begins no path, so rows go by the {chosen}", stacklevel=2)
    elif (targets := _matching(TARGET, table.header)) and chosen not in ("path", *targets):
        warnings.warn(f"{table.text.file}: the {targets[0]} ends no path, so rows go by the {chosen}", stacklevel=2)


def _other_columns(table: Table, used: list[str]) -> list[str]:
    """Return the columns that are carried along, since they may hold the time."""
    ours = {"path", *OUTCOMES, *used}
    return [name for name in table.header if name not in ours and (names_a_time(name) or table.header.count(name) == 1)]


def _path_cells(names: PathNames, *ends: str) -> _PathCells:
    """Find the path of a host, or of a source and a target."""
    try:
        way = names.by_ends(*ends) if len(ends) == 2 else names.by_host(*ends)
    except ValueError as error:
        return _PathCells(" to ".join(ends), error=str(error))
    return _PathCells(way.path, "yes" * way.backwards)


def _headed(heading: str, names: PathNames) -> _PathCells:
    """Find the path that a heading names: by itself, by two ends and an arrow, or in a dashboard's labels."""
    labels = dict(LABEL.findall(heading))
    targets = _matching(TARGET, labels) or _matching(HOST, labels)
    senders = _matching(SOURCE, labels) + _matching(HOST, labels)
    readings = [[labels[key] for key in keys] for keys in [*product(senders, targets), *product(targets)]]
    if not readings:
        readings = [[heading], ARROW.split(heading, maxsplit=1)]
    found = [_path_cells(names, *map(names.respelled, ends)) for ends in readings]
    return next((path for path in found if not path.error), found[-1])


def _from_columns(table: Table, names: PathNames) -> Table:
    rows = [Row(line, ["" if cell in NO_DATA else cell for cell in cells]) for line, cells in table.padded_rows()]
    paths = dict(_columns_of_paths(table, rows, names))
    others = [place for place in range(len(table.header)) if place not in paths]
    outcomes = [
        Row(line, [*path, cells[place], *(cells[other] for other in others)])
        for line, cells in rows
        for place, path in paths.items()
        if cells[place] or not path.error
    ]
    header = ["path", BACKWARDS, NO_PATH, "status", *(table.header[place] for place in others)]
    return replace(table, header=header, rows=outcomes)


def _columns_of_paths(table: Table, rows: list[Row], names: PathNames) -> Iterator[tuple[int, _PathCells]]:
    """Yield each column that names a path, or that holds outcomes and so should. Any other is left out."""
    for place, heading in enumerate(table.as_typed):
        if not heading or (names_a_time(heading) and heading not in names.written):
            continue
        path, filled = _headed(heading, names), {cells[place] for _, cells in rows} - {""}
        if path.error and (not filled or None in map(works, filled)):
            warnings.warn(f"{table.text.file}: the column {heading!r} names no path, and is left out", stacklevel=2)
        else:
            metric = METRIC.search(heading)
            check_numbers(table.text.file, metric[0] if metric else "", filled)
            yield place, path
