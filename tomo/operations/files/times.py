"""Times, as people and spreadsheets write them."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from tomo.files.decoding import Text

NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")
GROUPED = re.compile(r"\d{1,3}([,. '\u202f])\d{3}(\1\d{3}){2,}")  # 1,700,000,000
DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)([/. -])(\d\d?)\2(\d{1,4})(?![\d:])")
MONTH_DAY = r"(?:0[1-9]|1[0-2])[0-3]\d"
COMPACT = re.compile(rf"20\d\d{MONTH_DAY}(\d{{4}}|\d{{6}})?")  # 20260311, perhaps with the time of day
DATE_OR_SECONDS = re.compile(rf"2\d{MONTH_DAY}|[0-3]?\d[0-3]\d20\d\d|20[0-2]\d{MONTH_DAY}[0-2]\d")
# dateutil takes UTC+2 to be behind UTC, as POSIX does, so it is shown the offset alone.
NAME_BY_OFFSET = re.compile(
    r"(?i)(?<![-/a-z])(?![ap]m)[a-z]{1,5} ?([+-]\d\d?(?::?\d\d)?(?: \d{4})?)(?: \(.*\))?$|(?<= [+-]\d{4}) [a-z]+$"
)
# Hours ahead of UTC. CST and IST are left out, since each is widely used for several zones.
ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3}
ZONES |= {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "JST": 9, "AEST": 10, "AEDT": 11}
LATEST = 1e11  # in Unix seconds, about the year 5000
OUR_AGE = 9e8, 4e9  # from 1998 to 2096: a count of finer units is told by landing here
SERIAL_DAYS = 36_000, 60_000  # a spreadsheet's count of days, from 1998 to 2064


def iso(time: float, precision: str = "seconds") -> str:
    """Write Unix seconds as ISO 8601, in UTC.

    >>> iso(0)
    '1970-01-01T00:00:00Z'
    """
    return datetime.fromtimestamp(time, UTC).isoformat(timespec=precision).replace("+00:00", "Z")


def per_second(count: float) -> int:
    """Return how many units make a second, in this count of Unix time.

    >>> per_second(1773129600), per_second(1773129600000)
    (1, 1000)
    """
    return next((units for units in (10**3, 10**6, 10**9) if OUR_AGE[0] < count / units < OUR_AGE[1]), 1)


def read_times(text: Text, cells: dict[int, str]) -> dict[int, float]:
    """Turn each line's cell into Unix seconds. A time with no zone is in UTC."""
    dates = [date for cell in cells.values() if (date := DAY_AND_MONTH.search(cell))]
    orders = {True for date in dates if int(date[1]) > 12 or date[2] == "."}
    orders |= {False for date in dates if int(date[3]) > 12}
    day_first = orders.pop() if len(orders) == 1 else None  # one telling date settles the whole file
    doubt = _doubt(text, cells.values(), dates)
    times, zoned = {}, set()
    for line, cell in cells.items():
        try:
            if doubt:
                raise ValueError(f"is ambiguous: {doubt}")
            moment = _read(cell, day_first)
        except ValueError as error:
            advice = "write it as 2026-01-31T14:05:00Z, or in Unix seconds"
            raise text.error(line, f"the time {cell!r:.60} {error}; {advice}") from None
        zoned.add(not isinstance(moment, datetime) or moment.tzinfo is not None)
        if isinstance(moment, datetime):
            moment = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        else:
            moment /= per_second(moment)
        if not 0 <= moment < LATEST:
            raise text.error(line, f"the time {cell!r:.60} is out of range")
        times[line] = moment
    if len(zoned) > 1:
        warnings.warn(f"{text.file}: only some times name their zone; the others are taken as UTC", stacklevel=2)
    if times and all(SERIAL_DAYS[0] < time < SERIAL_DAYS[1] for time in times.values()):
        message = "the times are taken as seconds; if they are a spreadsheet's days, format them as dates"
        warnings.warn(f"{text.file}: {message}", stacklevel=2)
    return times


def _doubt(text: Text, cells: Iterable[str], dates: list[re.Match[str]]) -> str | None:
    """Say what is ambiguous about the times as a whole."""
    if all(map(DATE_OR_SECONDS.fullmatch, cells)):
        return "it may be a date or a count of seconds"
    if not dates or any(len(date[4]) > 2 or int(date[3]) > 12 or int(date[4]) > 31 for date in dates):
        return None
    # The year may stand at either end. Days change more often than years.
    firsts, lasts = (len({date[end] for date in dates}) for end in (1, 4))
    if firsts < lasts or (firsts == lasts and dates[0][2] == "-"):
        return "its year has two digits, and may come first or last"
    if firsts == lasts:
        warnings.warn(f"{text.file}: the year is taken to come last in {dates[0][0]!r}", stacklevel=3)
    return None


@lru_cache(maxsize=1024)
def _read(cell: str, day_first: bool | None) -> float | datetime:
    if GROUPED.fullmatch(cell):
        return float(re.sub(r"\D", "", cell))
    if COMPACT.fullmatch(cell):
        cell = f"{cell[:8]}T{cell[8:] or '00'}"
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

    cell = NAME_BY_OFFSET.sub(r" \1", cell[:100].replace("\u2212", "-"))
    with suppress(ValueError, ArithmeticError, KeyError):
        # What the text leaves out is taken from `default`, so two defaults show whether the date is whole.
        one, other = (
            parser.parse(cell, default=default, dayfirst=bool(date and day_first), tzinfos=_offset)
            for default in (datetime(2001, 1, 1), datetime(2004, 3, 3))
        )
        if one == other:
            return one
    raise ValueError("cannot be read, or its zone's name is unknown or ambiguous")


def _offset(zone: str | None, seconds: int | None) -> int | None:
    return ZONES[zone] * 3600 if zone and seconds is None else seconds
