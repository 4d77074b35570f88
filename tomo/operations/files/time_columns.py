"""Which columns of a table hold the time. One that is named `time` may hold a ping's latency instead."""

import re
from collections.abc import Iterator

from tomo.files.tables import Table, letters
from tomo.networks.links import parse_number
from tomo.operations.files.path_names import SENDER
from tomo.operations.files.times import per_second
from tomo.operations.grouping import grouped

UNIT = "[mnuμ]s|millis|micros|nanos"
# Matched against a heading's letters, so that "@timestamp", "Date/Time" and "time (UTC)" count.
TIME_HEADING = re.compile(
    r"(?:(?:unix|utc|start|check|test|log|local)?(?:timestamp|datetime|time|date|epoch|ts)(?:utc|gmt|iso|unix)?"
    rf"|(?:checked|created|logged|measured|recorded)at|lastcheck(?:ed)?)(?:{UNIT})?"
)
LATENCY = re.compile(r"<? ?[\d.,]+ ?(?:ms|msec)")
LONGEST_LATENCY = 30_000  # milliseconds; a spreadsheet's count of days is larger
LEAST_COUNTDOWN = 3  # values: two latencies are as likely as not to look like times with the newest first


def names_a_time(heading: str) -> bool:
    """Whether a column of this name may hold the time."""
    return TIME_HEADING.fullmatch(letters(heading)) is not None


def time_columns(table: Table) -> list[str]:
    """Return the headings of the columns that hold the time. The one to read comes first."""
    named = [name for name in table.header if names_a_time(name)]
    named = [name for name in named if not _holds_latency(table, name, alone=len(named) == 1)]
    return sorted(named, key=lambda name: ("date" in name and "time" not in name, name == "time"))


def small_numbers(table: Table, heading: str) -> dict[int, float]:
    """Return a column's numbers by line, if they could be latencies as well as seconds since some start."""
    numbers = {}
    for line, cell in _with_digits(table, heading):
        numbers[line] = parse_number(cell)
        if not numbers[line] < LONGEST_LATENCY:  # a large number, or a date
            return {}
    return numbers


def _with_digits(table: Table, heading: str) -> Iterator[tuple[int, str]]:
    """Yield a column's cells by line, but for words such as "timeout", which may stand among latencies."""
    place = table.header.index(heading)
    return ((line, cell) for line, cells in table.rows for cell in cells[place : place + 1] if re.search(r"\d", cell))


def _holds_latency(table: Table, heading: str, alone: bool) -> bool:
    first = next((cell for _, cell in _with_digits(table, heading) if re.search("[1-9]", cell)), "")
    if letters(heading) != "time":  # "time_ms" is the time only if it is Unix time
        return bool(re.search(f"({UNIT})$", letters(heading))) and per_second(parse_number(first)) == 1
    numbers = small_numbers(table, heading)
    return bool(LATENCY.fullmatch(first) or (numbers and not (alone and _runs_like_a_clock(table, numbers))))


def _runs_like_a_clock(table: Table, numbers: dict[int, float]) -> bool:
    """Whether the numbers never fall for any one path, or else fall from the first row to the last."""
    by_path = grouped((tuple(ends), numbers[line]) for line, ends in table.columns(SENDER, "path") if line in numbers)
    values = list(numbers.values())
    counts_down = len(set(values)) >= LEAST_COUNTDOWN and values == sorted(values, reverse=True)
    return counts_down or all(own == sorted(own) for own in by_path.values())
