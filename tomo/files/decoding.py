"""Text as people save it: the one place that unpacks and decodes input."""

import codecs
import csv
import gzip
import io
import json
import os
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

File: TypeAlias = str | os.PathLike[str]

MARKED_ENCODINGS = ["utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"]  # UTF-32's mark starts as UTF-16's
GZIP_MARK = b"\x1f\x8b"
MAX_UNPACKED = 500_000_000  # bytes
# A tag, a colour, bold type, a second line, or what is left of a list.
MARKUP = re.compile(r"<|\x1b|^\*\*\w|\n|\[[^]]*$|^\w?\([^)]*$|^'.*'$|^(\.\.\.|None|nan)$")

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

    def refuse(self, kinds: Mapping[str, str]) -> None:
        """Raise a `ValueError` if it begins as one of these `kinds` of file does. Each is mapped to its pattern."""
        for kind, pattern in kinds.items():
            if re.search(pattern, self.content[:5000]):
                raise ValueError(f"{self.file}: this is {kind}")

    def below(self, line: int) -> "Text":
        """Return the text with all lines up to this one left blank."""
        return replace(self, content="\n" * line + self.content.split("\n", line)[-1])

    def rows(self, delimiter: str, strict: bool = True) -> Iterator[Row]:
        """Yield the rows that hold something. A space as delimiter stands for any run of blanks."""
        content = re.sub(r"[^\S\n]", " ", self.content) if delimiter == " " else self.content
        # Blanks after a closing quote are harmless, but the strict parser would refuse them.
        content = re.sub(r'" +(?=$|[,;\t|])', '"', content, flags=re.MULTILINE)
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True, strict=strict)
        line, tidy = 1, str.strip if content.isascii() else clean
        try:
            for raw in reader:
                cells = list(map(tidy, raw))
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.error(line, f"a quotation mark is unmatched or misplaced ({error})") from None

    def warn_of_typos(self, names: Iterable[str]) -> None:
        """Warn of names that differ only in letter case or in an ending such as "," or ".0". They stay different.

        Warn too of the first name that looks like markup.
        """
        seen: dict[str, str] = {}
        names = dict.fromkeys(names)
        if marked := next(filter(MARKUP.search, names), None):
            warnings.warn(f"{self.file}: {marked!r:.60} is taken as a name, though it looks like markup", stacklevel=3)
        for name in names:
            plain = re.sub(r"^(\d+)\.0+$", r"\1", unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:"))
            other = seen.setdefault(plain, name)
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
    if name.isascii():
        return name.strip()
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", name).replace("\xa0", " ")).strip()


def read_bytes(file: File) -> bytes:
    """Read a file, and unpack it if it is gzipped."""
    try:
        data = Path(file).read_bytes()
    except OSError as error:
        raise ValueError(f"{file}: cannot be read: {error.strerror}") from None
    if not data.startswith(GZIP_MARK):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(MAX_UNPACKED + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{file}: the gzip data is damaged or cut off: {error}") from None
    if len(data) > MAX_UNPACKED:
        raise ValueError(f"{file}: unpacks to more than the limit of {MAX_UNPACKED:,} bytes; split it")
    return data


def read_text(file: File, encoding: str | None = None) -> Text:
    """Read and `decode` a file."""
    return decode(file, read_bytes(file), encoding)


def decode(file: File, data: bytes, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else as UTF-16 or UTF-8, else as Windows-1252 with a warning."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xfd7zXZ", GZIP_MARK)) or data[4:10] == b"1AY&SY":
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
    content = content.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in content:
        content = re.sub(r"\r+\n?", lambda run: "\n" if run[0][-1] == "\n" else "\n" * len(run[0]), content)
    content += "\n"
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
