"""Tables of pings as other programs write them, each rewritten as one row for each outcome of a path."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product

from tomo.files.decoding import Row, Text
from tomo.files.tables import Table, letters, search_table
from tomo.operations.files.path_lists import ARROW
from tomo.operations.files.path_names import SENDER, PathNames
from tomo.operations.files.statuses import OUTCOMES, check_numbers, works
from tomo.operations.files.time_columns import names_a_time

TOP = 200  # rows in which the header is looked for, and on which the columns are compared

# Headings are matched by their letters, so that "IP Address" and "ip_address" are the same.
ADDRESS = "(host(name)?|name|node|ip(v[46])?(addr(ess)?)?|addr(ess)?)"
SOURCE = re.compile(f"(source|src|from|origin|probe|monitor){ADDRESS}?")
TARGET = re.compile(f"(target|dest(ination)?|dst|to|peer|remote|url){ADDRESS}?")
HOST = re.compile(f"path|(host|device|server|computer|site|website|domain|instance|endpoint){ADDRESS}?|{ADDRESS}")
NO_DATA = {"null", "NaN", "undefined"}  # as dashboards write an empty cell
LABEL = re.compile(r'(\w+)="([^"]+)"')  # as dashboards name a series
METRIC = re.compile(r'(?<=__name__=")\w+|^\w+(?= ?\{| \w+=")')  # and what it measures

HEAD = 'BEGIN {print "host,sent,received"}'
FPING = f"""awk -F'[ /,]+' '{HEAD} /xmt/ {{print $1","$7","$8}} $2=="is" {{print $1",1,"($3=="alive")}}' fping.txt"""
PING = f"""awk '{HEAD} / ping statistics/ {{host=$2}} /packets transmitted/ {{print host","$1","$4}}' ping.txt"""
OUTPUTS = {
    f"fping's own output, not a table; convert it with: {FPING} > outcomes.csv": (
        r"(?m)xmt/rcv/%|^\S+ is (alive|unreachable)\b|^\S+ +: (\[\d+\],|([\d.]+|-)( ([\d.]+|-))*$)"
    ),
    f"ping's own output, not a table; convert it with: {PING} > outcomes.csv": (
        r"(?mi)^PING \S+.* bytes|ping statistics|bytes from .*seq|^Pinging \S+|^Reply from \S+:"
    ),
}
MTR_CSV = r"""(?mi)^"?(Mtr.?Version\b|MTR\.\d[^,;\n]*[,;]"?\d)"""
# Tables that have a column named like a status, which says something else.
LOOKALIKES = {
    "mtr's CSV, with a row for each hop; run mtr with --json, and give that to --traces": MTR_CSV,
    "InfluxDB's CSV; export one field in which 1 is up, and rename '_value' to 'success'": r"(?i)\b_value\b",
}


def read_ping_table(text: Text, names: PathNames) -> Table | None:
    """Return a table of hosts, of sources and targets, or with a column for each path. None if it is none of them."""
    text.refuse(LOOKALIKES)
    if table := search_table(text, _heads_rows_of_hosts, TOP):
        return _from_rows(table, names)
    text.refuse(OUTPUTS)
    is_a_path = partial(_is_a_path, names=names)
    table = search_table(text, lambda cells: any(map(names_a_time, cells)) and any(map(is_a_path, cells)), TOP)
    # With no time in it, a row further down could be of some other table.
    table = table or search_table(text, lambda cells: all(map(is_a_path, filter(None, cells))), within=1)
    return _from_columns(table, names) if table else None


def check_other_names(table: Table, names: PathNames) -> None:
    """Warn if a table that names its paths has other columns, which are left out, that may speak of other paths."""
    left_out = [name for name in table.header if letters(name) in ("route", "nodes")]
    for pair in product(_matching(SOURCE, table.header), _matching(TARGET, table.header)):
        ways = ((names.by_name(path), names.by_ends(*ends)) for _, (path, *ends) in table.columns("path", *pair))
        left_out += pair if any(named.path != joined.path and not joined.error for named, joined in ways) else ()
    if left_out:
        message = f"rows go by 'path', not by {' or '.join(map(repr, left_out))}; give routes as 'probed_route'"
        warnings.warn(f"{table.text.file}: {message}", stacklevel=2)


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
    sender, target = _naming_columns(table, names)
    if to_itself := {line for line, ends in table.columns(sender, target) if ends[0] == ends[1] != ""}:
        warnings.warn(f"{table.text.file}: rows from a host to itself are left out: {len(to_itself):,}", stacklevel=2)
    ours = {name: f"{name}_" for name in ("path", *OUTCOMES)}  # those that are not used must not pass for ours
    ours |= {heading: name for name, heading in outcomes.items()} | {sender: SENDER, target: "path"}
    header = [ours.get(name, name) for name in table.header] + [SENDER] * (sender == SENDER)
    return replace(table, header=header, rows=[row for row in table.padded_rows() if row.line not in to_itself])


def _naming_columns(table: Table, names: PathNames) -> tuple[str, str]:
    """Choose the columns of senders and of targets by which most rows find their path. `SENDER` stands for none."""
    sources, targets, hosts = (_matching(pattern, table.header) for pattern in (SOURCE, TARGET, HOST))
    senders = sources + hosts if targets else sources  # beside a target, a host may be the one that pings
    choices = [*product(senders, targets), *product(sources, hosts)]
    # To pass over a column of several sources would mix their rows.
    if all(len({cell for _, (cell,) in table.columns(source)}) < 2 for source in sources):
        choices += product([SENDER], targets + hosts)
    misses = {pair: sum(bool(names.by_ends(*ends).error) for _, ends in table.columns(*pair)) for pair in choices}
    sender, target = min(choices, key=misses.__getitem__)
    if sender == SENDER:
        _check_lone_column(replace(table, rows=table.rows[:TOP]), target, names)
    return sender, target


def _check_lone_column(table: Table, chosen: str, names: PathNames) -> None:
    """Refuse to go by one column where another names other paths, and warn of passing over a source or a target."""
    for other in (name for name in table.header if name != chosen and table.header.count(name) == 1):
        pairs = {(host, cell) for _, (host, cell) in table.columns(chosen, other) if cell}
        ways = [(names.by_ends(host, cell), names.by_ends("", host)) for host, cell in pairs]
        if any(not both.error and both.path != alone.path for both, alone in ways):
            advice = "name the column of the sender 'source', and that of the host which it pings 'target'"
            raise ValueError(f"{table.text.file}: {chosen!r} and {other!r} seem to be the ends of paths; {advice}")
        is_sender = _matching(SOURCE, [other]) or (_matching(HOST, [other]) and len(pairs) > len(dict(pairs)))
        if is_sender or (_matching(TARGET, [other]) and chosen != "path" and _matching(HOST, [chosen])):
            verb = "begins" if is_sender else "ends"
            warnings.warn(f"{table.text.file}: the {other} {verb} no path, so rows go by the {chosen}", stacklevel=2)


def _ends_in(heading: str, names: PathNames) -> list[str]:
    """Return the sender and the target that a heading names: by itself, with an arrow, or in a dashboard's labels."""
    labels = dict(LABEL.findall(heading))
    senders = [labels[key] for key in _matching(SOURCE, labels) + _matching(HOST, labels)]
    targets = [labels[key] for key in _matching(TARGET, labels) or _matching(HOST, labels)]
    around_an_arrow = ["", *ARROW.split(heading)][-2:]
    readings = [*product([*senders, ""], targets)] or [("", heading), around_an_arrow]
    respelled = [list(map(names.respelled, ends)) for ends in readings]
    return next((ends for ends in respelled if not names.by_ends(*ends).error), respelled[-1])


def _is_a_path(heading: str, names: PathNames) -> bool:
    return not names.by_ends(*_ends_in(heading, names)).error


def _from_columns(table: Table, names: PathNames) -> Table:
    """Make a row of each cell. A column that names no path is left out, unless it holds outcomes and so should."""
    rows = [Row(line, ["" if cell in NO_DATA else cell for cell in cells]) for line, cells in table.padded_rows()]
    paths = {}
    for place, heading in enumerate(table.as_typed):
        if not heading or (names_a_time(heading) and heading not in names.written):
            continue
        filled = {cells[place] for _, cells in rows} - {""}
        if _is_a_path(heading, names) or (filled and None not in map(works, filled)):
            metric = METRIC.search(heading)
            check_numbers(table.text.file, metric[0] if metric else "", filled)
            paths[place] = _ends_in(heading, names)
        else:
            warnings.warn(f"{table.text.file}: the column {heading!r} names no path, and is left out", stacklevel=2)
    others = [place for place in range(len(table.header)) if place not in paths]
    outcomes = [
        Row(line, [*ends, cells[place], *(cells[other] for other in others)])
        for line, cells in rows
        for place, ends in paths.items()
    ]
    return replace(table, header=[SENDER, "path", "status", *(table.header[n] for n in others)], rows=outcomes)
