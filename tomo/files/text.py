"""Text and tables as people save them: the one place that decodes input and finds delimiters and headers."""

import codecs
import csv
import io
import json
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from uuid import uuid4

__all__ = ["DELIMITERS", "File", "Row", "Table", "Text", "as_text", "atomic", "clean", "read_table", "read_text"]

File: TypeAlias = str | os.PathLike[str]

DELIMITERS = ",;\t|"
MARKED_ENCODINGS = ["utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"]  # UTF-32's mark starts as UTF-16's

csv.field_size_limit(max(csv.field_size_limit(), 2**24))


class Row(NamedTuple):
    """The cells of one row, and the line on which it starts."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Text:
    """A decoded file. Its lines end in a line feed; `newline` is what the file itself uses."""

    file: str
    content: str
    encoding: str
    newline: str

    def error(self, line: int, message: str) -> ValueError:
        """Make an error that points at a line."""
        return ValueError(f"{self.file}, line {line}: {message}")

    def rows(self, delimiter: str, strict: bool = True) -> Iterator[Row]:
        """Yield the rows that hold something. A space as delimiter stands for any run of blanks."""
        content = re.sub(r"[^\S\n]", " ", self.content) if delimiter == " " else self.content
        # Blanks after a closing quote are harmless, but the strict parser would refuse them.
        content = re.sub(r'(?<=") +(?=$|[,;\t|])', "", content, flags=re.MULTILINE)
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for raw in reader:
                cells = [clean(cell) for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.error(line, f"a quotation mark is unmatched or misplaced ({error})") from None

    def warn_of_typos(self, names: Iterable[str]) -> None:
        """Warn of names that differ only in letter case or closing punctuation. They stay different nodes."""
        seen: dict[str, str] = {}
        for name in dict.fromkeys(names):
            other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:"), name)
            if other != name:
                warnings.warn(f"{self.file}: {other!r} and {name!r} are taken as different nodes", stacklevel=3)

    def json(self) -> Any:
        """Parse JSON, keeping numbers as typed and refusing repeated keys."""

        def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            found: dict[str, Any] = {}
            for key, value in pairs:
                if clean(key) in found:
                    raise ValueError(f"{self.file}: the key {key!r} appears twice")
                found[clean(key)] = value
            return found

        try:
            return json.loads(self.content, parse_int=str, parse_float=str, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"not valid JSON: {error.msg}") from None
        except RecursionError:
            raise ValueError(f"{self.file}: the JSON is nested too deeply") from None


def clean(name: str) -> str:
    """Drop the differences between names that no reader can see."""
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", name).replace("\xa0", " ")).strip()


def read_text(file: File, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else as UTF-16 or UTF-8, else as Windows-1252 with a warning."""
    try:
        data = Path(file).read_bytes()
    except OSError as error:
        raise ValueError(f"{file}: cannot be read: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError(f"{file}: this is a workbook or an archive; save it as CSV, or unpack it")
    marked = next((name for name in MARKED_ENCODINGS if data.startswith("\ufeff".encode(name))), None)
    try:
        encoding = codecs.lookup(marked or encoding or _guess_encoding(file, data)).name
        content = data.decode(encoding)
    except LookupError:
        raise ValueError(f"unknown text encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{file}, line {line}: not {encoding} text; name the right encoding (--encoding)") from None
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise ValueError(f"{file}, line {line}: holds a NUL character, so it is damaged or is not text")
    newline = re.search(r"\r\n?|\n|$", content)
    content = re.sub(r"\r*\n|\r", "\n", content.lstrip("\ufeff").rstrip("\x1a")) + "\n"
    return Text(str(file), content, encoding.removesuffix("-sig"), newline[0] if newline and newline[0] else "\n")


def _guess_encoding(file: File, data: bytes) -> str:
    if data.count(0) > len(data) / 10:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data):
        return declared[1].decode()
    # A file with any valid accent in UTF-8 is UTF-8, and a bad byte in it is an error.
    if not data.isascii() and data.decode("utf-8", "ignore").isascii():
        message = f"{file} is not UTF-8, so it was read as Windows-1252; if names look wrong, use --encoding"
        warnings.warn(message, stacklevel=4)
        return "cp1252"
    return "utf-8"


@dataclass(frozen=True)
class Table:
    """The rows under a header, with `header` in lower case."""

    text: Text
    delimiter: str
    header: list[str]
    rows: list[Row]

    def columns(self, *names: str) -> Iterator[Row]:
        """Yield the rows cut down to the named columns."""
        for name in names:
            if self.header.count(name) > 1:
                raise ValueError(f"{self.text.file}: there are two columns named {name!r}")
        for line, cells in self.rows:
            if len(cells) > len(self.header):
                message = f"{len(cells)} cells under {len(self.header)} headings; quote a value that holds"
                raise self.text.error(line, f"{message} {self.delimiter!r}")
            by_name = dict(zip(self.header, cells, strict=False))
            yield Row(line, [by_name.get(name, "") for name in names])


def read_table(text: Text, columns: Sequence[str]) -> Table:
    """Find the delimiter and the header row that holds `columns`. Whatever is above the header is a title."""
    for delimiter in DELIMITERS + " ":
        for line, cells in text.rows(delimiter, strict=False):
            header = [cell.casefold().lstrip("# ") for cell in cells]
            if set(columns) <= set(header):
                below = Text(text.file, "\n" * line + text.content.split("\n", line)[-1], text.encoding, text.newline)
                rows = [
                    row
                    for row in below.rows(delimiter)
                    if row.cells != cells and not (row.cells[0].startswith("#") and len(row.cells) == 1)
                ]
                return Table(text, delimiter, header, rows)
    first = text.content.strip().partition("\n")[0]
    found = f"it starts with {first[:60]!r}" if first else "the file is empty"
    raise text.error(1, f"expected a header with the columns {','.join(columns)}, but {found}")


def as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula.

    >>> as_text("=1+1"), as_text("m1")
    ("'=1+1", 'm1')
    """
    return f"'{cell}" if cell.lstrip("'").startswith(("=", "+", "-", "@", "\t", "\r")) else cell


@contextmanager
def atomic(file: File) -> Iterator[Path]:
    """Give a path to write to, which replaces `file` only once the writing has succeeded."""
    target = Path(file)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid4().hex}{target.suffix}")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
