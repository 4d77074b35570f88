"""Tables as people save them: the one place that finds delimiters and headers."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from tomo.files.decoding import Row, Text

DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Table:
    """The rows under a header, with `header` in lower case and `as_typed` in its own."""

    text: Text
    delimiter: str
    header: list[str]
    rows: list[Row]
    as_typed: Sequence[str] = ()

    def columns(self, *names: str) -> Iterator[Row]:
        """Yield the rows cut down to the named columns."""
        for name in names:
            if self.header.count(name) > 1:
                raise ValueError(f"{self.text.file}: there are two columns named {name!r}")
        for line, cells in self.padded_rows():
            by_name = dict(zip(self.header, cells, strict=True))
            yield Row(line, [by_name.get(name, "") for name in names])

    def with_headings(self, *names: str) -> "Table":
        """Return the table with each of these names in place of a heading that has the same `letters`."""
        ours = {letters(name): name for name in names}
        return replace(self, header=[ours.get(letters(heading), heading) for heading in self.header])

    def padded_rows(self) -> Iterator[Row]:
        """Yield the rows, each with one cell for each heading."""
        for line, cells in self.rows:
            if len(cells) > len(self.header):
                message = f"{len(cells)} cells under {len(self.header)} headings; quote a value that holds"
                raise self.text.error(line, f"{message} {self.delimiter!r}")
            yield Row(line, cells + [""] * (len(self.header) - len(cells)))


def letters(heading: str) -> str:
    """Return a heading's letters and digits, in lower case. Nothing else in it matters, but that "%" is a word."""
    return re.sub(r"[\W_]", "", heading.casefold().replace("%", "percent"))


def headings(cells: list[str], delimiter: str) -> list[str]:
    """Return a header's cells in lower case, without the mark of a comment."""
    return [name.casefold() for name in _uncommented(cells, delimiter)]


def _uncommented(cells: list[str], delimiter: str) -> list[str]:
    names = [cell.lstrip("# ") for cell in cells]
    return names[1:] if delimiter == " " and not names[0] else names


def read_table(text: Text, columns: Sequence[str]) -> Table:
    """Find the table whose header holds `columns`, or raise a `ValueError`."""
    wanted = set(map(letters, columns))
    if table := search_table(text, lambda cells: wanted <= set(map(letters, cells))):
        return table.with_headings(*columns)
    raise missing_header(text, ",".join(columns))


def search_table(text: Text, is_header: Callable[[list[str]], bool], within: int | None = None) -> Table | None:
    """Find the delimiter and the header, `within` so many rows. Whatever is above the header is a title."""
    for delimiter in DELIMITERS + " ":
        for line, cells in islice(text.rows(delimiter, strict=False), within):
            if is_header(as_typed := _uncommented(cells, delimiter)):
                rows = [row for row in text.below(line).rows(delimiter) if row.cells != cells]
                rows = [row for row in rows if len(row.cells) > 1 or not row.cells[0].startswith("#")]
                return Table(text, delimiter, headings(cells, delimiter), rows, as_typed)
    return None


def missing_header(text: Text, columns: str) -> ValueError:
    """Make the error for a file whose header lacks these columns."""
    first = text.content.strip().partition("\n")[0]
    found = f"it starts with {first[:60]!r}" if first else "the file is empty"
    return text.error(1, f"expected a header with the columns {columns}, but {found}")
