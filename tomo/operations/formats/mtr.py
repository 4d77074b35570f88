"""mtr's table, whether it comes as a report, a screen or JSON."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tomo.operations.formats.hops import Hop, Trace, trace_of

TITLES = re.compile(r"(?:Loss%|Drop|Rcv|Snt|Last|Best|Avg|Wo?rst|StDev|Gmean|Jttr|Javg|Jmax|Jint)(?!\S)")
HOST = r"(\([^)]*\)|\S+(?: \(\S*)?)"
ROW = re.compile(rf"{HOST}((?:\s+\d[\d.,]*%?)*)")
FURTHER = re.compile(rf"[\s|`+-]+(?:(?!\d+\.\W)(?=\S+[.:]|\(){HOST}(?:\s+[\d.,%]+)*)?")
USUAL_START = re.compile(r"\s+(\S+%|100[.,]0)\s+\d+\s+\d+[.,]")  # of a row with no header: loss, probes and a time
MOST_HOPS = 30


def table_row(text: str, titles: list[str]) -> Hop | None:
    """Read a host and its numbers, which -o may have put in any order."""
    if not (row := ROW.fullmatch(text)):
        return None
    cells = [cell.rstrip("%").replace(",", ".") for cell in row[2].split()]
    if not cells and row[1].startswith(("???", "(")):
        return counted_hop(row[1], {"Loss%": 100, "Snt": 0})
    if len(cells) < len(titles) or not (titles or USUAL_START.match(row[2])):
        return None
    try:
        return counted_hop(row[1], dict(zip(titles or ["Loss%", "Snt"], cells, strict=False)))
    except (KeyError, ValueError):
        return None


def further_host(line: str) -> Hop | None:
    """Read a line with no number under a row, which holds another of its hosts or only a note."""
    found = FURTHER.fullmatch(line)
    return counted_hop(found[1] or "???", {"Loss%": 0, "Snt": 0}) if found else None


def counted_hop(host: str, cells: Mapping[str, Any]) -> Hop:
    """Make a hop of a row's host and its cells by title. Words in brackets stand for silence, or for an error."""
    sent = int(cells["Snt"]) if "Snt" in cells else int(cells["Drop"]) + int(cells["Rcv"])
    if "Loss%" in cells:
        lost = round(sent * float(cells["Loss%"]) / 100)
    else:
        lost = int(cells["Drop"]) if "Drop" in cells else sent - int(cells["Rcv"])
    if not 0 <= lost <= sent < 10**9:
        raise ValueError("impossible counts")
    hop = Hop(sent=sent, lost=lost, tabled=True)
    name, _, ip = host.partition(" (")
    if host.startswith("(") and "waiting" not in host:
        hop.refused.add("")
    elif not host.startswith(("???", "(")) and (lost < sent or not sent):
        hop.add(name, ip[:-1] if ip.endswith(")") else "")  # without its bracket, the address was cut short
    return hop


def table_trace(ends: Trace, rows: list[Hop], tests: int = 1) -> Trace:
    """Make a trace of the rows. Only the last one's loss counts, since routers limit their own replies."""
    trace = trace_of(ends, rows, telling=rows[-1:])
    if trace.reached is None and trace.ends_in_numbers:  # only an error ends the table early, at a router
        trace = replace(trace, reached=False, unreachable=len(rows) < MOST_HOPS)
    sent = (rows[-1].sent if rows else 0) or max([tests, *(row.sent for row in rows)])
    return replace(trace, sent=sent, lost=sent if trace.reached is False else rows[-1].lost)
