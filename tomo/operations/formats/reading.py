"""Files of traceroutes: telling the format from the content, and counting whatever is skipped."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tomo.files.decoding import File, Text, decode, read_bytes
from tomo.operations.formats.hops import Trace
from tomo.operations.formats.json_formats import NoOutcome, from_record
from tomo.operations.formats.text_formats import RECORDS, UNREAD, from_text

READ = (
    "the formats that are read are traceroute, tracepath, tracert, mtr's report and JSON, RIPE Atlas and scamper's JSON"
)
REFUSED = {
    "mtr's CSV; run mtr with --json or --report": r"(?m)^Mtr_Version[,;]|^MTR\.\d[^,;\n]*[,;]\d",
    "WinMTR's table; use tracert": r"WinMTR statistics",
    "pathping's table; use tracert": r"\d/ *\d+ = *\d+% +\|",
    "NextTrace's output; use traceroute or mtr": r"NextTrace v?\d",
}
WARTS_MARK = b"\x12\x05"
MALFORMED = "records that are cut off or malformed"
UNREAD_FILES = "files that could not be read"
RECORD_START = re.compile(r'(?m)^[^\S\n]{0,80}\[?[^\S\n]{0,80}\{(?=\s*(?:"|$))')
NEXT_IN_ARRAY = re.compile(r"\s*,?\s*(?=\{)")


class Reading(NamedTuple):
    """The traces of some files, and how much was skipped, by reason."""

    traces: list[Trace]
    skipped: Counter[str]

    @property
    def unread(self) -> int:
        """How many traces, records and files were not understood. Any of them may have shown a fault."""
        return sum(count for why, count in self.skipped.items() if why.startswith((UNREAD, MALFORMED, UNREAD_FILES)))


def read_traces(file: File, *, encoding: str | None = None) -> list[Trace]:
    """Read traceroute, tracepath, tracert, mtr, RIPE Atlas or scamper output, in the file's order.

    The file may be gzipped, hold many traces, or be pasted from a terminal. What is skipped is counted in a warning.
    """
    traces, skipped = _read(file, encoding)
    for reason, count in _gathered(skipped).items():
        warnings.warn(f"{file}: skipped {reason}: {count:,}", stacklevel=2)
    return traces


def read_all_traces(places: Iterable[File], encoding: str | None = None) -> Reading:
    """Read files and folders in order. In a folder, files go by name, and one that cannot be read is only warned of."""
    everything = Reading([], Counter())
    for place in map(Path, places):
        for file in _files_in(place) if place.is_dir() else [place]:
            try:
                traces, skipped = _read(file, encoding)
            except ValueError as error:
                if file == place:
                    raise
                warnings.warn(str(error), stacklevel=2)
                traces, skipped = [], Counter({UNREAD_FILES: 1})
            everything.traces.extend(trace for trace in traces if not trace.cut_off)
            everything.skipped["traces that were stopped early"] += sum(trace.cut_off for trace in traces)
            everything.skipped.update(skipped)
    return Reading(everything.traces, _gathered(everything.skipped))


def _gathered(skipped: Counter[str]) -> Counter[str]:
    """Show only the first few lines that were not understood."""
    others = [reason for reason in skipped if reason.startswith(UNREAD)][3:]
    skipped[f"{UNREAD}, besides those"] = sum(map(skipped.pop, others))
    return +skipped


def _files_in(folder: Path) -> list[Path]:
    """List a folder as a person would order it: 2 before 10, and "before" before "after"."""

    def order(file: Path) -> list[str]:
        name = re.sub(r"\bbefore", "0before", str(file.relative_to(folder)).lower())
        return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]

    visible = (file for file in folder.rglob("*") if not any(p.startswith(".") for p in file.relative_to(folder).parts))
    return sorted((file for file in visible if file.is_file()), key=lambda file: (order(file), file))


def _read(file: File, encoding: str | None) -> Reading:
    content, skipped = _content(file, encoding), Counter[str]()
    for name, pattern in REFUSED.items():
        if re.search(pattern, content[:5000]):
            raise ValueError(f"{file}: this is {name}")
    prose, runs = [], [list[Trace]()]  # in the prose, a mark stands for each run of records
    for piece in _pieces(content):
        if isinstance(piece, str):
            if runs[-1] and piece.strip():
                prose.append(f"\n{RECORDS}\n")
                runs.append([])
            prose.append(piece if piece.strip() else "")
            continue
        try:
            runs[-1] += [trace] if (trace := from_record(piece)) else []
        except NoOutcome as reason:
            skipped[str(reason)] += 1
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            skipped[MALFORMED] += 1
    traces = from_text(Text(str(file), "".join(prose) + f"\n{RECORDS}", "utf-8", "\n"), runs, skipped)
    if not traces and (unread := [reason for reason in skipped if reason.startswith(UNREAD)]):
        raise ValueError(f"{file}: holds only {unread[0]}; {READ}")
    if not traces and set(+skipped) <= {MALFORMED}:
        damaged = ", or its JSON is malformed" if skipped[MALFORMED] else ""
        raise ValueError(f"{file}: holds no trace in a known format{damaged}; {READ}")
    return Reading(traces, +skipped)


def _content(file: File, encoding: str | None) -> str:
    data = read_bytes(file)
    if data.startswith(WARTS_MARK):
        raise ValueError(f"{file}: this is scamper's binary warts; convert it with sc_warts2json")
    try:
        with warnings.catch_warnings(action="ignore"):  # a console's code page changes only prose, which is not read
            return decode(file, data, encoding).content
    except ValueError as error:
        if encoding or b"\0" in data or data.startswith(b"PK"):
            raise ValueError(f"{error}; {READ}") from None
        return decode(file, data, "latin-1").content


def _pieces(content: str) -> Iterator[Any]:
    """Yield the JSON objects one at a time, so that a bad one costs only itself, and the text between them.

    A bad one is yielded as None.
    """
    decoder, position = json.JSONDecoder(), 0
    while found := RECORD_START.search(content, position):
        start = found.end() - 1
        yield content[position : found.start()]
        while True:
            try:
                record, position = decoder.raw_decode(content, start)
            except (ValueError, RecursionError):
                record, position = None, _next_record(content, start)
            yield record
            if not (following := NEXT_IN_ARRAY.match(content, position)):
                break
            start = following.end()
    yield content[position:]


def _next_record(content: str, start: int) -> int:
    """Return where the next record may begin: on a line with the same indent, or else with the same first key."""
    line_start = max(content.rfind("\n", max(start - 80, 0), start) + 1, start - 80)
    before = content[line_start:start]
    if not before.strip() and (following := content.find(f"\n{before}{{", start)) >= 0:
        return following
    following = content.find(content[start : content.find(":", start, start + 80) + 1] or "\0", start + 1)
    return len(content) if following < 0 else following
