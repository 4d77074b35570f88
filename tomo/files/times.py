"""Times, as people and spreadsheets write them."""

import re
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from tomo.files.decoding import Text

__all__ = ["NUMBER", "iso", "read_times"]

NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")
GROUPED = re.compile(r"\d{1,3}([,. '\u202f])\d{3}(\1\d{3}){2,}")  # 1,700,000,000
DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)([/.-])(\d\d?)\2\d{2,4}(?!\d)")
LATEST = 1e11  # in Unix seconds, about the year 5000
SERIAL_DAYS = 36_000, 60_000  # a spreadsheet's count of days, from 1998 to 2064


def iso(time: float, precision: str = "seconds") -> str:
    """Write Unix seconds as ISO 8601, in UTC.

    >>> iso(0)
    '1970-01-01T00:00:00Z'
    """
    return datetime.fromtimestamp(time, UTC).isoformat(timespec=precision).replace("+00:00", "Z")


def read_times(text: Text, cells: dict[int, str]) -> dict[int, float]:
    """Turn each line's cell into Unix seconds. A time with no zone is in UTC."""
    dates = [date for cell in cells.values() if (date := DAY_AND_MONTH.search(cell))]
    orders = {True for date in dates if int(date[1]) > 12 or date[2] == "."}
    orders |= {False for date in dates if int(date[3]) > 12}
    day_first = orders.pop() if len(orders) == 1 else None  # one telling date settles the whole file
    times, zoned = {}, set()
    for line, cell in cells.items():
        try:
            moment = _read(cell, day_first)
        except ValueError as error:
            advice = "write it as 2026-01-31T14:05:00Z, or in Unix seconds"
            raise text.error(line, f"the time {cell!r:.60} {error}; {advice}") from None
        zoned.add(not isinstance(moment, datetime) or moment.tzinfo is not None)
        if isinstance(moment, datetime):
            moment = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if not 0 <= moment < LATEST:
            raise text.error(line, f"the time {cell!r:.60} is out of range; if it counts milliseconds, divide by 1000")
        times[line] = moment
    if len(zoned) > 1:
        warnings.warn(f"{text.file}: only some times name their zone; the others are taken as UTC", stacklevel=2)
    if times and all(SERIAL_DAYS[0] < time < SERIAL_DAYS[1] for time in times.values()):
        message = "the times are taken as seconds; if they are a spreadsheet's days, format them as dates"
        warnings.warn(f"{text.file}: {message}", stacklevel=2)
    return times


@lru_cache(maxsize=1024)
def _read(cell: str, day_first: bool | None) -> float | datetime:
    if GROUPED.fullmatch(cell):
        return float(re.sub(r"\D", "", cell))
    if NUMBER.fullmatch(cell):
        digits, _, exponent = cell.lower().partition("e")
        if exponent and len(re.sub(r"\D", "", digits)) < min(7, int(exponent[:6])):
            raise ValueError("has lost its last digits, as when a spreadsheet saves a narrow column")
        return float(cell.replace(",", "."))
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    date = DAY_AND_MONTH.search(cell)
    if date and day_first is None and int(date[1]) != int(date[3]):
        raise ValueError("is ambiguous: the file does not show whether the day or the month comes first")
    from dateutil import parser

    with warnings.catch_warnings(action="error"), suppress(ValueError, ArithmeticError, Warning):
        # What the text leaves out is taken from `default`, so two defaults show whether the date is whole.
        defaults = datetime(2001, 1, 1), datetime(2004, 3, 3)
        one, other = (
            parser.parse(cell[:100], default=default, dayfirst=bool(date and day_first)) for default in defaults
        )
        if one == other:
            return one
    raise ValueError("cannot be read")
