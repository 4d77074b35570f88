"""Whether a row says up or down: the words, the headings that they stand under, and columns that disagree."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping
from math import isnan

from tomo.files.tables import Table, letters
from tomo.networks.links import is_number, parse_number

UP = "up ok true yes 1 1.0 y reachable alive online success successful succeeded pass passed available responding"
DOWN = "down failed false no 0 0.0 n unreachable dead offline fail failure unsuccessful unavailable unresponsive lost"
WORKS = dict.fromkeys(f"{UP} connected healthy".split(), True)
WORKS |= dict.fromkeys(f"{DOWN} disconnected unhealthy".split(), False)
NO_REPLY = re.compile(
    r"(request|connection|ping)?(timeout|timedout)|no(response|reply|answer)"
    r"|not(reachable|responding|available|alive|ok|connected)|(destination)?(host|net|network)?unreachable"
)

# Headings are matched by their letters, so that "Packets Sent" and "packets_sent" are the same.
ONE_IS_UP = re.compile("(is|ping|probe)?(success|succeeded|reachable|alive|online|connected|up|ok)")
ONE_IS_DOWN = re.compile("loss|lost|drop|fail|error|down(?!load)|unreachable|(result|exit|return)code")
PACKETS = "(packets?|pkts?|probes|pings)?"
OUTCOMES = {
    "status": re.compile(f"(ping|host)?(status|state|result)|{ONE_IS_UP.pattern}"),
    "sent": re.compile(f"{PACKETS}(sent|snt|transmitted|xmt|tx){PACKETS}|probes"),
    "received": re.compile(f"{PACKETS}(received|rcvd?|recv|rx|replies){PACKETS}"),
    "lost": re.compile(f"{PACKETS}lost{PACKETS}"),
}
# These only check a row's outcome, and so they may take in more.
SENT = re.compile(f"{OUTCOMES['sent'].pattern}|requests|attempts|count")
GOT_THROUGH = re.compile(
    f"(percent|pct)?({OUTCOMES['received'].pattern}|{ONE_IS_UP.pattern}|responses|answered|successes|availability)"
    "(rate|ratio|percent|pct)?"
)
LOST = re.compile(f"(percent|pct)?{PACKETS}(lost|dropped){PACKETS}(percent|pct)?")
TROUBLE = re.compile(rf"{NO_REPLY.pattern}|^(down|failed)$|critical|loss[1-9]|[1-9]\d*percent(packet)?loss")
SOME_LOSS = 0.5  # stands for trouble of unknown size, which overrules no status


def works(status: str) -> bool | None:
    """Read a word for up or down. Return None for any other.

    >>> works("Reachable"), works("Request timed out."), works("maybe")
    (True, False, None)
    """
    word = status.casefold()
    return WORKS[word] if word in WORKS else False if NO_REPLY.fullmatch(letters(word)) else None


def check_numbers(file: str, heading: str, cells: set[str]) -> None:
    """Refuse a status that measures failure, and warn of one in numbers whose `heading` does not say which is good."""
    advice = "write up and down, or counts of probes sent and lost"
    if ONE_IS_DOWN.search(letters(heading)):
        raise ValueError(f"{file}: {heading!r} measures loss or failure, and is no status; {advice}")
    if any(map(is_number, cells)) and not ONE_IS_UP.fullmatch(letters(heading)):
        message = "1 is read as up and 0 as down, which the heading does not confirm. Nagios means the opposite"
        warnings.warn(f"{file}: {message}, and so does a table of losses; {advice}", stacklevel=2)


def overruled(table: Table, is_up: Mapping[int, bool], by_counts: bool, understood: Collection[str]) -> set[int]:
    """Return the lines that are up where a column not `understood` shows most probes lost. Warn of any conflict."""
    lines = set()
    for place, heading in ((place, name) for place, name in enumerate(table.header) if name not in understood):
        losses = {line: share for line, share in _losses(table, place) if line in is_up}
        failed = [line for line, share in losses.items() if is_up[line] and share > 0.5]
        odd = [line for line, share in losses.items() if (share and not by_counts if is_up[line] else not share)]
        if by_counts:
            outcome = "the outcome; the counts are used"
        elif failed:
            outcome = "the status; a row that has lost most probes is taken as down"
            lines.update(failed)
        else:
            outcome = "the status; the status is used" + ", and the counts only by --noisy" * (heading in OUTCOMES)
        if line := min(failed or odd, default=0):
            warnings.warn(f"{table.text.file}, line {line}: {heading!r} disagrees with {outcome}", stacklevel=2)
    return lines


def _losses(table: Table, place: int) -> Iterator[tuple[int, float]]:
    """Yield the lines of which a column says something, each with the share of probes that it shows to be lost."""
    name, rows = letters(table.header[place]), list(table.padded_rows())
    sent = next((other for other, heading in enumerate(table.header) if SENT.fullmatch(letters(heading))), None)
    is_share = re.search("loss|rate$|ratio$|availability", name)
    exceeds_one = is_share and any(_amount(cells[place]) > 1 for _, cells in rows)
    in_percent = exceeds_one or re.search("perc|pct", name) or any("%" in cells[place] for _, cells in rows)
    scale = 100 if in_percent else 1 if is_share or ONE_IS_UP.fullmatch(name) else None
    for line, cells in rows:
        cell, _, of = cells[place].partition("/")  # as in 1/10
        amount = _amount(cell)
        whole = _amount(of) if of else scale or _amount("" if sent is None else cells[sent])
        if amount >= 0 and GOT_THROUGH.fullmatch(name):
            yield line, max(1 - amount / whole, 0) if whole > 0 else not amount
        elif amount >= 0 and whole > 0 and ("loss" in name or LOST.fullmatch(name)):
            yield line, amount / whole
        elif isnan(amount) and works(cell) is not None and OUTCOMES["status"].fullmatch(name):
            yield line, not works(cell)
        elif TROUBLE.search(letters(cells[place])) or (ONE_IS_DOWN.search(name) and (amount > 0 or works(cell))):
            yield line, SOME_LOSS


def _amount(cell: str) -> float:
    """Read a number, perhaps of per cent. Anything else is NaN."""
    return parse_number(unicodedata.normalize("NFKC", cell).removesuffix("%"))
