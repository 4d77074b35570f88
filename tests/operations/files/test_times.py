from datetime import datetime, timedelta, timezone

import pytest

from tomo.files.decoding import Text
from tomo.operations.files.times import iso, read_times
from tomo.operations.options import read_since


def read(*cells):
    return [iso(time) for time in read_times(Text("f", "", "utf-8", "\n"), dict(enumerate(cells, start=2))).values()]


@pytest.mark.parametrize(
    "zone",
    [
        *["UTC+2", "GMT+02:00", "GMT+0200", "utc+2", "UTC +2", "UTC+02", "CEST+2", "SAST+0200", "+0200", "+0200 CEST"],
        *["CEST", "EET", "GMT+0200 (Central European Summer Time)"],
    ],
)
@pytest.mark.parametrize("clock", ["2026-03-11 14:32:45", "Wed Mar 11 2026 14:32:45", "11-Mar-2026 2:32:45 PM"])
def test_a_zone_ahead_of_utc_is_ahead(clock, zone):
    assert iso(read_since(f"{clock} {zone}")) == "2026-03-11T12:32:45Z"


@pytest.mark.parametrize("minutes", [-720, -210, -60, 0, 330, 345, 840])
def test_every_offset_as_python_names_it(minutes):
    moment = datetime(2026, 10, 11, 14, 32, 45, tzinfo=timezone(timedelta(minutes=minutes)))
    for layout in ("%Y-%m-%d %H:%M:%S %Z", "%a %b %d %H:%M:%S %Z %Y", "%d-%b-%Y %I:%M:%S %p %z", "%Y-%m-%dT%H:%M:%S%Z"):
        assert read_since(moment.strftime(layout)) == moment.timestamp()


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["20260311"], "2026-03-11T00:00:00Z"),
        (["202603111432"], "2026-03-11T14:32:00Z"),
        (["20260311143245"], "2026-03-11T14:32:45Z"),
        (["1773239565"], "2026-03-11T14:32:45Z"),
        (["260311", "261400"], "1970-01-04T00:18:31Z"),
        (["13-03-26", "14-03-26"], "2026-03-13T00:00:00Z"),
        (["3/13/26 9:00 PM"], "2026-03-13T21:00:00Z"),
        (["11.03.2026 14:32"], "2026-03-11T14:32:00Z"),
    ],
)
def test_dates_in_digits(cells, first):
    assert read(*cells)[0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["26-03-11", "26-03-12"],
        ["26/03/11 10:00", "26/03/12 10:00"],
        ["26.03.11", "26.03.12"],
        ["26-03-11 14:32"],
        ["26-3-1"],
        ["260311", "260312"],
        ["11032026"],
        ["2026031114"],
        ["11 03 2026"],
        ["2026-03-11 14:32 CST"],
    ],
)
def test_an_ambiguous_time_is_refused(cells):
    with pytest.raises(ValueError, match=f"f, line 2: the time '{cells[0]}' .*ambiguous"):
        read(*cells)


def test_a_short_year_that_the_file_does_not_settle_is_taken_by_custom_and_said():
    with pytest.warns(UserWarning, match="year is taken to come last in '15/03/26'"):
        assert read("15/03/26 10:00") == ["2026-03-15T10:00:00Z"]
