"""Which columns of a table hold the time. One that is named `time` may hold a ping's latency instead."""

import re
from collections import defaultdict
from collections.abc import Iterator

from tomo.files.tables import Table, letters
from tomo.operations.files.path_names import SENDER
from tomo.operations.files.times import NUMBER, per_second

# Matched against a heading's letters, so that "@timestamp", "Date/Time" and "time (UTC)" count.
TIME_HEADING = re.compile(
    r"(?:(?:unix|utc|start|check|test|log|local)?(?:timestamp|datetime|time|date|epoch|ts)(?:utc|gmt|iso|unix)?"
    r"|(?:checked|created|logged|measured|recorded)at|lastcheck(?:ed)?)(?P<unit>[mnuμ]s|millis|micros|nanos)?"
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
    for line, cell in _filled(table, heading):
        if NUMBER.fullmatch(cell):
            numbers[line] = float(cell.replace(",", "."))
            if numbers[line] >= LONGEST_LATENCY:
                return {}
        elif re.search(r"\d", cell):  # a date; a word such as "timeout" may stand among latencies
            return {}
    return numbers


def _filled(table: Table, heading: str) -> Iterator[tuple[int, str]]:
    place = table.header.index(heading)
    return ((line, cells[place]) for line, cells in table.rows if place < len(cells) and cells[place])


def _holds_latency(table: Table, heading: str, alone: bool) -> bool:
    first = next((cell for _, cell in _filled(table, heading) if re.search("[1-9]", cell)), "")
    found = TIME_HEADING.fullmatch(letters(heading))
    if found and found["unit"]:  # "time_ms" is the time only if it is Unix time
        return not (NUMBER.fullmatch(first) and per_second(float(first.replace(",", "."))) > 1)
    if letters(heading) != "time":
        return False
    if LATENCY.fullmatch(first):
        return True
    numbers = small_numbers(table, heading)
    return bool(numbers) and not (alone and _runs_like_a_clock(table, numbers))


def _runs_like_a_clock(table: Table, numbers: dict[int, float]) -> bool:
    """Whether the numbers never fall for any one path, or else fall from the first row to the last."""
    by_path = defaultdict(list)
    for line, ends in table.columns(SENDER, "path"):
        if line in numbers:
            by_path[tuple(ends)].append(numbers[line])
    values = list(numbers.values())
    counts_down = len(set(values)) >= LEAST_COUNTDOWN and values == sorted(values, reverse=True)
    return counts_down or all(own == sorted(own) for own in by_path.values())
