"""Files of traceroutes: telling the format from the content, and keeping track of whatever is skipped."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from tomo.files.decoding import File, Text, decode, read_bytes
from tomo.operations.files.ping_tables import MTR_CSV
from tomo.operations.formats.entries import NO_TRACE, NOT_UNDERSTOOD, Entry, Found, Skip
from tomo.operations.formats.hops import Trace, address
from tomo.operations.formats.json_formats import from_record
from tomo.operations.formats.order import LogFile, in_order
from tomo.operations.formats.pasted import Line, lines_of
from tomo.operations.formats.prose import COMPLAINT, NO_WAY, OURS
from tomo.operations.formats.text_formats import from_text

READ = (
    "the formats that are read are traceroute, tracepath, tracert, mtr's report and JSON, RIPE Atlas and scamper's JSON"
)
REFUSED = {
    "mtr's CSV; run mtr with --json or --report": MTR_CSV,
    "WinMTR's table; use tracert": r"WinMTR statistics",
    "pathping's table; use tracert": r"\d/ *\d+ = *\d+% +\|",
    "NextTrace's output; use traceroute or mtr": r"NextTrace v?\d",
}
# What a tracing program prints, in a file that gave no trace. A note may speak of these things, but in other words.
SIGNS = [
    r"(?m)^[^\w\n]*(traceroute6? to \S+ \(|Tracing (the )?route to |HOST: .*Loss%)",
    r'"hops" *: *\[|"hubs"|"prb_id"',
    r"(?m)^[^\w\n]*\d\d?\W(?!bytes)(?=.*\d\.\d+\.\d).*\d ?ms",  # a hop
    rf"(?im)^{NO_WAY.pattern}|(^|: )({OURS}): .*({NO_WAY.pattern}|{COMPLAINT.pattern})",
    *REFUSED.values(),
]
WARTS_MARK = b"\x12\x05"
RECORD_START = re.compile(r'(?m)^[^\S\n]{0,80}`*\[?[^\S\n]{0,80}\{(?=\s*(?:"|$))')
NEXT_IN_ARRAY = re.compile(r"\s*,?\s*\{")


def read_traces(file: File, *, encoding: str | None = None) -> list[Trace]:
    """Read traceroute, tracepath, tracert, mtr, RIPE Atlas or scamper output, in the file's order.

    The file may be gzipped, hold many traces, or be pasted from a terminal. What is skipped is counted in a warning.

    Parameters
    ----------
    file : str or path
        The output of one or more runs.
    encoding : str, optional
        The file's encoding, if it is not UTF-8, UTF-16 or UTF-32.
    """
    entries = _read(file, encoding)
    _check_understood(file, entries)
    for reason, count in count_skipped(entries).items():
        warnings.warn(f"{file}: skipped {reason}: {count:,}", stacklevel=2)
    return [entry.trace for entry in entries if not entry.skipped]


def read_logs(places: Iterable[File], encoding: str | None = None) -> list[Found]:
    """Read files and folders, oldest first. In a folder, a file that cannot be read is skipped with a warning."""
    files = in_order(places)
    logs = [(file, _entries_of(file, files, encoding)) for file in files]
    with_traces = [file for file, entries in logs if any(map(_is_a_trace, entries))]
    found = []
    for file, entries in logs:
        if any(map(_is_a_trace, entries)) or not _is_stray(file, with_traces):
            times = [entry.trace.time for entry in entries if entry.trace.time is not None]
            shuffled, newest_first = times != sorted(times), times == sorted(times, reverse=True)
            found += [Found(entry, file, number, shuffled, newest_first) for number, entry in enumerate(entries)]
    return found


def _entries_of(file: LogFile, files: list[LogFile], encoding: str | None) -> list[Entry]:
    rotated_copies = (re.match(rf"{re.escape(str(file.path))}[-.]\d", str(other.path)) for other in files)
    if file.path.is_file() and not file.path.stat().st_size and any(rotated_copies):
        return []  # it is empty only because it is new
    entries = []
    try:
        entries = _read(file.path, encoding)
        _check_understood(file.path, entries)
        if file.in_a_folder and not any(map(_is_a_trace, entries)):
            raise ValueError(f"{file.path}: holds no trace")
    except ValueError as error:
        if not file.in_a_folder:
            raise
        warnings.warn(f"{file.path}: holds no files" if file.path.is_dir() else str(error), stacklevel=3)
    for entry in entries if file.source else []:
        own_address = entry.trace.source_address or address(entry.trace.source or "")
        entry.trace = replace(entry.trace, source=file.source, source_address=own_address)
    return entries or [Entry(NO_TRACE, skipped=Skip.UNREAD_FILE)]


def _is_a_trace(entry: Entry) -> bool:
    """Whether it was read, and is more than a numbered line that happens to look like a hop."""
    return not entry.skipped and bool(entry.trace.target or len(entry.trace.hops) > 1)


def _is_stray(file: LogFile, with_traces: list[LogFile]) -> bool:
    """Whether neither the name nor the content of a folder's file shows that it was meant to hold traces."""
    if not file.in_a_folder or any(map(file.is_named_like, with_traces)):
        return False
    try:
        data = read_bytes(file.path)
    except ValueError:
        return False
    content = data.replace(b"\0", b"").decode("utf-8", "ignore")
    content += "".join(f"\n{line.text}" for line in lines_of(content, 1))  # and without its quotes and markup
    return not (data.startswith(WARTS_MARK) or any(re.search(sign, content) for sign in SIGNS))


def count_skipped(entries: Iterable[Entry]) -> Counter[str]:
    """Count what was skipped, by reason, with the first line that shows it."""
    counts = Counter[str]()
    reasons: dict[Skip, str] = {}
    for entry in entries:
        if entry.skipped:
            is_quoted = entry.words and entry.skipped in (Skip.UNREAD, Skip.COULD_NOT_START)
            example = f", such as {entry.words!r:.120}" if is_quoted else ""
            counts[reasons.setdefault(entry.skipped, entry.skipped.many + example)] += 1
    return counts


def _read(file: File, encoding: str | None) -> list[Entry]:
    text = _decoded(file, encoding)
    text.refuse(REFUSED)
    return from_text(text, _pieces(text.content))


def _check_understood(file: File, entries: list[Entry]) -> None:
    """Refuse a file in which nothing is understood."""
    if all(entry.skipped in NOT_UNDERSTOOD for entry in entries):
        why = f"all of this is {' or '.join(count_skipped(entries))}" if entries else "holds no trace in a known format"
        raise ValueError(f"{file}: {why}; {READ}")


def _decoded(file: File, encoding: str | None) -> Text:
    data = read_bytes(file)
    if data.startswith(WARTS_MARK):
        raise ValueError(f"{file}: this is scamper's binary warts; convert it with sc_warts2json")
    try:
        with warnings.catch_warnings(action="ignore"):  # a console's code page changes only prose, which is not read
            return decode(file, data, encoding)
    except ValueError as error:
        if encoding or b"\0" in data or data.startswith(b"PK"):
            raise ValueError(f"{error}; {READ}") from None
        return decode(file, data, "latin-1")


def _pieces(content: str) -> Iterator[Line | Entry]:
    """Yield the JSON records one at a time, so that a bad one costs only itself, and the lines between them."""
    decoder, position, line = json.JSONDecoder(), 0, 1
    while found := (position and NEXT_IN_ARRAY.match(content, position)) or RECORD_START.search(content, position):
        start = found.end() - 1
        yield from lines_of(content[position : found.start()], line) if found.start() > position else ()
        line += content.count("\n", position, start)
        try:
            record, position = decoder.raw_decode(content, start)
        except (ValueError, RecursionError):
            record, position = None, _next_record(content, start)
        if entry := from_record(record):
            entry.line = line
            yield entry
        line += content.count("\n", start, position)
    yield from lines_of(content[position:], line)


def _next_record(content: str, start: int) -> int:
    """Return where the next record may begin: on a line with the same indent, or else with the same first key."""
    line_start = max(content.rfind("\n", max(start - 80, 0), start) + 1, start - 80)
    before = content[line_start:start]
    if not before.strip() and (following := content.find(f"\n{before}{{", start)) >= 0:
        return following
    following = content.find(content[start : content.find(":", start, start + 80) + 1] or "\0", start + 1)
    return len(content) if following < 0 else following
