"""Traces as terminals show them: which lines are hops, where each trace begins, and how it ended.

A hop line that is not understood makes its whole trace no evidence, since what is left could pass for a good trace or
for a failed one.
"""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from tomo.files.decoding import Text
from tomo.operations.formats import hop_lines, mtr
from tomo.operations.formats.entries import Context, Entry, Skip
from tomo.operations.formats.headers import COMMAND, ends_in, is_header, stamp_in, times_of
from tomo.operations.formats.hop_lines import NUMBERED, SEND_ERROR, TIME, addresses_in
from tomo.operations.formats.hops import ONE_GO, Hop, Trace, address, trace_of
from tomo.operations.formats.pasted import Line
from tomo.operations.formats.prose import Prose

PROMPT = re.compile(r"\s*(?:\S+ ){0,2}\S*[#>$%\]]")
# A hop's number, even behind other text, and then stars, a host with times, or a row of mtr.
HOP_LIKE = re.compile(rf"(?<!\S)(\d\d?)(?:\.\|--|[.:]?\s+(?:\*[\s*]+$|\S+\.\S+\s.*\d ?ms|{TIME}\s+{TIME}))")
TRACEPATH = re.compile(r"\s*\d+\??:")  # how it numbers its hops
MILLISECONDS = re.compile(r"(?<![\d.])[\d.]+ ?ms")
MOST_HOPS = re.compile(r"(\d+) hops (?:max|at most)|(?<!/)(?i:max)\D{1,12}(\d+)(?! byte| probe|\d)")
LEFT_OUT = re.compile(r"(?i)\.\.\.|…|snip|omit|trim|trunc")  # where someone has shortened a trace
MTR_HOST_END = 33  # the column at which a report cuts its hosts, without -w
INTRODUCTION = 8  # lines: mtr's screen has the longest


@dataclass
class Draft:
    """A trace being read, from this `line` on."""

    line: int = 0
    setting: Context = field(default_factory=Context)
    above: list[str] = field(default_factory=list)  # the last few lines of prose, which introduce this trace
    below: list[str] = field(default_factory=list)  # the same of the prose since this trace's last hop
    hops: dict[int, Hop] = field(default_factory=dict)  # by number
    last: int = -1
    tracepath: bool = False
    cut_off: bool = False
    unread: str = ""  # the first line that was not understood
    cut_hosts: list[str] = field(default_factory=list)


def from_text(text: Text, pieces: Iterable[Line | Entry]) -> list[Entry]:
    """Return every trace in the text's lines and records, and every run that gave none, with the time above each."""
    prose = Prose()
    entries = list(_entries(pieces, prose))
    dated = list(prose.stamps)
    stamp_above = {entry.line: dated[place - 1] for entry in entries if (place := bisect(dated, entry.line))}
    times = times_of(text, {line: prose.stamps[line] for line in stamp_above.values()})
    for entry in entries:
        if times and entry.line in stamp_above and entry.trace.time is None:
            entry.trace = replace(entry.trace, time=times[stamp_above[entry.line]])
            entry.stamped = True
    return entries[:-1] if _is_closing_date(entries) else entries


def _is_closing_date(entries: list[Entry]) -> bool:
    """Whether a date at the end of the file follows the last trace so soon that it only tells when that was done."""
    if len(entries) < 2 or entries[-1].skipped is not Skip.EMPTY_ROUND or not stamp_in(entries[-1].words):
        return False
    before, last = (entry.trace.time for entry in entries[-2:])
    return before is not None and last is not None and last - before < ONE_GO


def _entries(pieces: Iterable[Line | Entry], prose: Prose) -> Iterator[Entry]:
    """Sort the lines into traces. A line is more of the last hop, or a new hop, or prose."""
    draft, between = Draft(), list[Line]()
    for line in pieces:
        if isinstance(line, Entry):
            if draft.line or between:
                yield from _closed(draft) + prose.read(between, prefix="")
                draft, between = Draft(), []
            line.setting = prose.setting
            yield line
            continue
        text = hop_lines.NOTES.sub(" ", line.text).rstrip()
        draft.cut_off |= "^C" in line.text and not draft.below
        if not text or _continue_hop(draft, text):
            continue
        found = _hop_line(draft, text)
        if found is None:
            if not _is_last_word(draft, text):
                between.append(line)
            draft.below.append(text)
            del draft.below[1:-INTRODUCTION]  # the first may say how this trace ended, and the last introduce the next
            continue
        number, hop = found
        if _starts_anew(draft, number, "[LOCALHOST]" in text) or _follows_an_arrival(draft, number):
            yield from _closed(draft) + prose.read(between, line.prefix)
            draft = Draft(line.number, prose.setting, draft.below, unread=_lost_start(draft.below, number))
            draft.tracepath = bool(TRACEPATH.match(text))
        elif _hides_hops(draft, number, hop):
            draft.unread = draft.unread or draft.below[0]
        draft.last, draft.below, between = number, [], []
        _add_hop(draft, hop, line.text)
    yield from _closed(draft) + prose.read(between, prefix=None)


def _closed(draft: Draft) -> list[Entry]:
    """Return the draft's entry, if it has begun."""
    # Cut names still tell routers apart, unless two are equal. A cut address may pass for another.
    if cut := [host for host in draft.cut_hosts if ":" in host or draft.cut_hosts.count(host) > 1]:
        draft.unread = f"{cut[0]}, a host that mtr cut short (run it with -w)"
    if draft.hops and not draft.unread:
        return [Entry(_finish(draft), draft.line, setting=draft.setting)]
    ends = ends_in(draft.above, tabled="HOST: " in "".join(draft.above[-1:]))
    reason = Skip.UNREAD if draft.unread else Skip.NO_HOP
    return [Entry(ends, draft.line, reason, draft.unread.strip(), draft.setting)] if draft.line else []


def _is_last_word(draft: Draft, line: str) -> bool:
    """Whether this is the error with which a trace broke off, and not that of a new run."""
    if not draft.hops or draft.below or not re.match(f"{SEND_ERROR}|Killed|Terminated", line):
        return False
    return not _finish(draft).reached


def _lost_start(above: list[str], first_number: int) -> str:
    """Return the line above a trace, if it shows that the first hops were cut off or not understood."""
    before = "".join(above[-1:])
    was_a_hop = before.split()[:1] == [str(first_number - 1)]
    return before if first_number > 1 and (was_a_hop or LEFT_OUT.search(before)) else ""


def _follows_an_arrival(draft: Draft, number: int) -> bool:
    """Whether a hop stands apart from a trace that has arrived, and so is the end of another whose start was cut."""
    stands_apart = number > draft.last + 1 or bool(draft.below)
    return stands_apart and bool(draft.hops) and not draft.tracepath and _finish(draft).shows_target


def _hides_hops(draft: Draft, number: int, after: Hop | None) -> bool:
    """Whether hops are missing before this one, and the prose in their place may be what is left of them.

    Nothing is hidden where someone has put "..." in the place of some silent hops among others.
    """
    if number <= draft.last + 1 or not draft.below:
        return False
    around = [draft.hops.get(draft.last), after]
    return not all(hop and not hop.hosts for hop in around) or bool(addresses_in(" ".join(draft.below)))


def _add_hop(draft: Draft, hop: Hop | None, raw: str) -> None:
    if hop is None:
        draft.unread = draft.unread or raw
        if is_header(raw):  # a trace that was killed runs into the next one's header
            draft.below = [raw]
    elif hop.sent or hop.tabled or hop.hosts:
        draft.hops.setdefault(draft.last, Hop(windows=hop.windows, tabled=hop.tabled)).join(hop)
        if hop.tabled and _is_cut(raw, hop, draft.above):
            draft.cut_hosts += hop.hosts
    elif not TRACEPATH.match(raw):  # a number alone: the program was stopped while it waited
        draft.cut_off = True


def _continue_hop(draft: Draft, line: str) -> bool:
    """Take a line with no number for more of the last hop, if it reads as that."""
    hop = draft.hops.get(draft.last)
    if not hop or draft.below or (NUMBERED.match(line) and not MILLISECONDS.match(line.lstrip())):
        return False
    more = mtr.further_host(line) if hop.tabled else hop_lines.unix_hop(line)
    if MILLISECONDS.match(line.lstrip()) and hop.hosts:  # a line that was wrapped goes on with its host's times
        more = hop_lines.unix_hop(f"{hop.hosts[-1]} {line}")
    if more and (more.hosts or line[0].isspace()):
        hop.join(more)
    elif MILLISECONDS.search(line) and addresses_in(line) and not HOP_LIKE.search(line):
        draft.unread = draft.unread or line
    else:
        return False
    return True


def _hop_line(draft: Draft, line: str) -> tuple[int, Hop | None] | None:
    """Return a line's number and its hop, which is None if it is not understood. Return None if the line is prose."""
    if numbered := NUMBERED.match(line):
        number, mark, text = int(numbered[1]), numbered[2], numbered[3]
        begins = _starts_anew(draft, number)
        above = draft.below if begins else draft.above
        if hop := _plain_hop(mark, text, above):
            return number, hop
        # The text is none of the usual ones. It is a hop all the same if it stands where a hop would.
        if not begins and _stands_as_next_hop(draft, number, mark, text) and not stamp_in(line):
            if draft.hops.get(draft.last, Hop()).windows:
                return number, hop_lines.windows_error(text)
            return number, None if text else Hop()  # a number alone is a hop that was never finished
        if number <= 1 and text and (ends_in(above, windows=True).target or mtr.TITLES.search("".join(above[-1:]))):
            error = None if mark or "traceroute" in above[-1] else hop_lines.windows_error(text)
            if error or addresses_in(text) or any(map(is_header, above[-2:])):
                return number, error
    like_a_hop = HOP_LIKE.search(line)
    return (int(like_a_hop[1]), None) if like_a_hop else None


def _plain_hop(mark: str, text: str, above: list[str]) -> Hop | None:
    """Read the `text` after a hop's number and its `mark`, in the way of each program in turn."""
    if "[LOCALHOST]" in text:  # tracepath's first line, which is of the machine itself
        return Hop()
    if not text:
        return None
    if mark.startswith(".") or "%" in text:
        titles = mtr.TITLES.findall(above[-1]) if above else []
        if row := mtr.table_row(text, titles):
            return row
    return hop_lines.unix_hop(text) or hop_lines.windows_hop(text)


def _stands_as_next_hop(draft: Draft, number: int, mark: str, text: str) -> bool:
    """Whether the number goes on from the last hop, and is not that of a list in the prose below the trace."""
    unbroken = all(prose[0].isspace() for prose in draft.below)
    names_a_host = not mark and bool(addresses_in(text))
    return number - draft.last in (0, 1) and (unbroken or names_a_host)


def _starts_anew(draft: Draft, number: int, is_localhost: bool = False) -> bool:
    if draft.tracepath and not draft.below:  # it shows late replies out of order
        return False
    announced = is_localhost or draft.last < 0 or any(map(is_header, draft.below))
    return announced or number < draft.last + bool(draft.below)


def _is_cut(row: str, hop: Hop, above: list[str]) -> bool:
    """Whether a row's host fills the width of a narrow report, or is the start of an IPv6 address."""
    if any(host.count(":") > 1 and not address(host) for host in hop.hosts):
        return True
    narrow = bool(above) and above[-1].startswith("HOST: ") and len(above[-1]) == len(row)
    return narrow and any(row[:MTR_HOST_END].endswith(host) and row[MTR_HOST_END] == " " for host in hop.hosts)


def _finish(draft: Draft) -> Trace:
    hops = [draft.hops.get(number, Hop()) for number in range(min(draft.hops), max(draft.hops) + 1)]
    ends = ends_in(draft.above, any(hop.windows for hop in hops), hops[0].tabled)
    if hops[0].tabled:
        return mtr.table_trace(ends, hops)
    trace = trace_of(ends, hops, telling=hops)
    if arrived := [hop.hosts[-1] for hop in hops if hop.is_target and hop.hosts]:
        return replace(trace, target=address(trace.target or "") or arrived[-1], reached=True, unreachable=False)
    after = "".join(draft.below[:1])
    if not trace.reached and re.match(SEND_ERROR, after):
        return replace(trace, reached=False, unreachable=True)
    if trace.reached is not None or "Too many hops" in after:
        return replace(trace, reached=bool(trace.reached))
    if draft.cut_off or draft.tracepath:
        return replace(trace, cut_off=True)
    return replace(trace, reached=_arrived_elsewhere(draft, trace, after))


def _arrived_elsewhere(draft: Draft, trace: Trace, after: str) -> bool | None:
    """Whether a trace that ends at another host reached its target, which may answer from its nearest interface."""
    if not trace.ends_in_numbers:
        return None
    # The limit on hops is in the command, in the header or right below it. Other lines may be of other programs.
    announcing = [line for line in draft.above[-4:-1] if is_header(line) or COMMAND.search(line)]
    header = " ".join(announcing + draft.above[-1:])
    if max(draft.hops) >= min((int(one or other) for one, other in MOST_HOPS.findall(header)), default=30):
        return False
    if draft.hops[max(draft.hops)].windows or re.search(rf"\s{max(draft.hops)}(?:\s(?!probe)|$)", header):
        return None  # an echo would have come from the target's own address; or the number may be a limit on hops
    # Only what follows shows that the program stopped by itself.
    return True if PROMPT.match(after) or is_header(after) or stamp_in(after) else None
