"""Whether a row says up or down: the words, the headings that they stand under, and columns that disagree."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator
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


def overruled(table: Table, by_counts: bool, understood: Collection[str]) -> set[int]:
    """Return the lines that say up where a column not yet `understood` shows most probes lost. Warn of any conflict."""
    lines = set()
    for heading in (name for name in table.header if name not in understood and table.header.count(name) == 1):
        losses, is_count = list(_losses(table, heading)), heading in OUTCOMES
        failed = [line for line, up, share in losses if up and share > 0.5]
        unfounded = [line for line, up, share in losses if up is False and not share]
        lossy = [line for line, up, share in losses if up and share]
        if by_counts and is_count:
            odd, outcome = failed + unfounded, "the counts are used"
        elif failed:
            odd, outcome = failed, "a row that has lost most probes is taken as down"
        else:
            odd, outcome = unfounded + lossy, "the status is used" + ", and the counts only by --noisy" * is_count
        if odd:
            message = f"{heading!r} disagrees with the status; {outcome}"
            warnings.warn(f"{table.text.file}, line {min(odd)}: {message}", stacklevel=2)
        lines.update(failed)
    return lines


def _losses(table: Table, heading: str) -> Iterator[tuple[int, bool | None, float]]:
    """Yield each line, whether its status is up, and the share of probes that this column shows it to have lost."""
    name = letters(heading)
    kind = next((kind for kind, pattern in OUTCOMES.items() if pattern.fullmatch(name)), "loss" * ("loss" in name))
    sent_heading = next((other for other in table.header if OUTCOMES["sent"].fullmatch(letters(other))), "sent")
    rows = list(table.columns("status", heading, sent_heading))
    in_percent = re.search("%|perc|pct", heading) or any("%" in cell or _amount(cell) > 1 for _, (_, cell, _) in rows)
    for line, (status, cell, sent_cell) in rows:
        amount, sent = _amount(cell), _amount(sent_cell)
        if kind == "status" and works(cell) is not None and (isnan(amount) or ONE_IS_UP.fullmatch(name)):
            yield line, works(status), not works(cell)
        elif kind == "loss" and amount >= 0:
            yield line, works(status), amount / (100 if in_percent else 1)
        elif kind == "lost" and amount >= 0 and sent > 0:
            yield line, works(status), amount / sent
        elif kind == "received" and amount >= 0:
            yield line, works(status), 1 - amount / sent if sent > 0 else not amount
        elif NO_REPLY.search(letters(cell)) or (ONE_IS_DOWN.search(name) and (amount > 0 or works(cell))):
            yield line, works(status), SOME_LOSS


def _amount(cell: str) -> float:
    """Read a number, perhaps of per cent. Anything else is NaN."""
    return parse_number(unicodedata.normalize("NFKC", cell).removesuffix("%"))
