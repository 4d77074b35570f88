"""Traces as terminals show them: which lines are hops, where each trace begins, and how it ended.

A hop line that is not understood makes its whole trace no evidence, since what is left could pass for a good trace or
for a failed one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tomo.files.decoding import Text
from tomo.operations.formats import mtr
from tomo.operations.formats.headers import HEADER, ends_in, stamp_in, times_of
from tomo.operations.formats.hop_lines import NOTES, TIME, addresses_in, unix_hop, windows_error, windows_hop
from tomo.operations.formats.hops import Hop, Trace, address, ends_in_loop, trace_of

UNREAD = "traces with a hop line that is not understood"
RECORDS = "\0"  # no text holds this
LONGEST_LINE = 2000
QUOTED = re.compile(r"(?:\s*(?:>|#|//))*")
FIRST_LINE = re.compile(r"\s*(?:traceroute6? to|Tracing |Start: |HOST: |1\?: )")
SEND_ERROR = r"\s*(?:traceroute6?: )?(?:connect|send|sendto): .*"  # the sending machine has no route
PROMPT = re.compile(r"\s*(?:\S+ ){0,2}\S*[#>$%\]]")
NUMBERED = re.compile(r"\s*(\d{1,3})(\??:|\.(?:\s?[|`]+--)?|)(?:\s+|$)(.*)")
# A hop's number, even behind other text, and then stars, a host with times, or a row of mtr.
HOP_LIKE = re.compile(rf"(?<!\S)(\d\d?)(?:\.\|--|[.:]?\s+(?:\*[\s*]+$|\S+\.\S+\s.*\d ?ms|{TIME}\s+{TIME}))")
MILLISECONDS = re.compile(r"(?<![\d.])[\d.]+ ?ms")
MOST_HOPS = re.compile(r"(\d+) hops (?:max|at most)|(?i:max)\D{1,12}(\d+)(?! byte| probe|\d)")
MTR_HOST_END = 33  # the column at which a report cuts its hosts, without -w
INTRODUCTION = 7  # lines: mtr's screen has the longest


class HopLine(NamedTuple):
    """A line that is a hop. `hop` is None if it is not understood."""

    text: str
    number: int
    hop: Hop | None

    @property
    def of_tracepath(self) -> bool:
        """Whether its number is written as tracepath writes it."""
        return re.match(r"\s*\d+\??:", self.text) is not None


@dataclass
class Draft:
    """A trace being read: the prose above it, its hops by number, and the prose since its last hop."""

    above: list[str]
    stamp: tuple[int, str] | None = None  # the last line before it that held a time
    hops: dict[int, Hop] = field(default_factory=dict)
    below: list[str] = field(default_factory=list)
    last: int = -1
    tracepath: bool = False
    cut_off: bool = False
    unread: str = ""  # the first line that was not understood
    cut_hosts: list[str] = field(default_factory=list)


def from_text(text: Text, runs: list[list[Trace]], skipped: Counter[str]) -> list[Trace]:
    """Return every trace in the text, and count in `skipped` those that cannot be read.

    Each line `RECORDS` stands for the next of `runs`, which came as JSON. The text must end in such a line.
    """
    drafts = list(_drafts(text.content))
    headers = sum(map(_is_header, text.content.split("\n")))
    skipped["traces with no hop"] += max(0, headers - sum(any(map(_is_header, draft.above)) for draft in drafts))
    times = times_of(text, dict(draft.stamp for draft in drafts if draft.stamp))
    traces, records = [], iter(runs)
    for draft in drafts:
        time = times.get(draft.stamp[0]) if draft.stamp else None
        # Cut names still tell routers apart, unless two are equal. A cut address may pass for another.
        if cut := [host for host in draft.cut_hosts if ":" in host or draft.cut_hosts.count(host) > 1]:
            skipped[f"{UNREAD}, such as {cut[0]!r}, a host that mtr cut short (run it with -w)"] += 1
        elif draft.unread:
            skipped[f"{UNREAD}, such as {draft.unread.strip()[:120]!r}"] += 1
        elif draft.hops:
            traces.append(_finish(draft, time))
        elif draft.above == [RECORDS]:
            traces += [replace(trace, time=time) if time and not trace.time else trace for trace in next(records)]
    return traces


def _is_header(line: str) -> bool:
    return "HOST: " in line or (" to " in line and bool(HEADER.search(line[:LONGEST_LINE])))


def _lines(content: str) -> Iterator[tuple[int, str, str]]:
    """Yield each line's number, the line, and the line without what a mail or a log put before it."""
    content = content.replace("\xa0", " ").replace("\u200b", "")  # as pasted from a web page
    content = re.sub(rf"(?<=packets\n){SEND_ERROR}", " 1 send failed", content)
    prefix = QUOTED
    for number, whole in enumerate(content.split("\n"), start=1):
        line = whole[:LONGEST_LINE].rstrip()
        if (first := FIRST_LINE.search(line)) and first.start() and not NUMBERED.fullmatch(line[: first.start()]):
            pattern = re.escape(line[: first.start()])
            if re.search(r"\d:\d\d", pattern):  # a log's clock moves on from line to line
                pattern = re.sub(r"\d+", r"\\d+", pattern)
            prefix = re.compile(f"{pattern}(?: |$)|{QUOTED.pattern}")
        yield number, line, prefix.sub("", line, count=1)


def _drafts(content: str) -> Iterator[Draft]:
    """Sort the lines into traces. A line is more of the last hop, or a new hop, or prose."""
    draft, stamp = Draft([]), None
    for line_number, whole, raw in _lines(content):
        if whole == RECORDS:
            yield draft
            yield Draft([RECORDS], stamp)
            draft = Draft([])
            continue
        line = NOTES.sub(" ", raw).rstrip()
        draft.cut_off |= "^C" in raw and not draft.below
        if not line or _continue_hop(draft, line):
            continue
        found = _hop_line(draft, line)
        if found is None:
            stamp = (line_number, written) if (written := stamp_in(whole)) else stamp
            _add_prose(draft, line)
            continue
        if _starts_anew(draft, found.number, "[LOCALHOST]" in line):
            yield draft
            draft = _next_draft(draft.below, stamp, found)
        elif _hides_hops(draft, found):
            draft.unread = draft.unread or draft.below[0]
        _add_hop(draft, found, raw)


def _add_prose(draft: Draft, line: str) -> None:
    """Keep the first line, which may say how this trace ended, and the last few, which introduce the next."""
    draft.below = [*draft.below[:1], *draft.below[1:][-INTRODUCTION:], line]


def _next_draft(above: list[str], stamp: tuple[int, str] | None, first: HopLine) -> Draft:
    draft = Draft(above, stamp, tracepath=first.of_tracepath)
    if first.number > 1 and above and above[-1].split()[0] == str(first.number - 1):
        draft.unread = above[-1]  # the hop before this one was taken for prose
    return draft


def _hides_hops(draft: Draft, found: HopLine) -> bool:
    """Whether hops are missing before this one, and the prose in their place may be what is left of them."""
    return found.number > draft.last + 1 and bool(draft.below)


def _add_hop(draft: Draft, found: HopLine, raw: str) -> None:
    draft.last, draft.below = found.number, []
    hop = found.hop
    if hop is None:
        draft.unread = draft.unread or raw
        if _is_header(found.text):  # a trace that was killed runs into the next one's header
            draft.below = [found.text]
    elif hop.sent or hop.tabled or hop.hosts:
        draft.hops.setdefault(found.number, Hop(windows=hop.windows, tabled=hop.tabled)).join(hop)
        if hop.tabled and _is_cut(raw, hop, draft.above):
            draft.cut_hosts += hop.hosts
    elif not found.of_tracepath:  # a number alone: the program was stopped while it waited
        draft.cut_off = True


def _continue_hop(draft: Draft, line: str) -> bool:
    """Take a line with no number for more of the last hop, if it reads as that."""
    hop = draft.hops.get(draft.last)
    if not hop or draft.below or (NUMBERED.match(line) and not MILLISECONDS.match(line.lstrip())):
        return False
    more = mtr.further_host(line) if hop.tabled else unix_hop(line)
    if MILLISECONDS.match(line.lstrip()) and hop.hosts:  # a line that was wrapped goes on with its host's times
        more = unix_hop(f"{hop.hosts[-1]} {line}")
    if more and (more.hosts or line[0].isspace()):
        hop.join(more)
    elif MILLISECONDS.search(line) and addresses_in(line) and not HOP_LIKE.search(line):
        draft.unread = draft.unread or line
    else:
        return False
    return True


def _hop_line(draft: Draft, line: str) -> HopLine | None:
    """Read a line as a hop. Return None if it is prose."""
    if numbered := NUMBERED.match(line):
        number, mark, text = int(numbered[1]), numbered[2], numbered[3]
        begins = _starts_anew(draft, number)
        above = draft.below if begins else draft.above
        if hop := _plain_hop(mark, text, above):
            return HopLine(line, number, hop)
        # The text is none of the usual ones. It is a hop all the same if it stands where a hop would.
        if not begins and _stands_as_next_hop(draft, number, mark, text) and not stamp_in(line):
            return HopLine(line, number, _odd_next_hop(draft, text))
        if number <= 1 and text and (first := _odd_first_hop(HopLine(line, number, None), mark, text, above)):
            return first
    like_a_hop = HOP_LIKE.search(line)
    return HopLine(line, int(like_a_hop[1]), None) if like_a_hop else None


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
    return unix_hop(text) or windows_hop(text)


def _stands_as_next_hop(draft: Draft, number: int, mark: str, text: str) -> bool:
    """Whether the number goes on from the last hop, and is not that of a list in the prose below the trace."""
    unbroken = all(prose[0].isspace() for prose in draft.below)
    names_a_host = not mark and bool(addresses_in(text))
    return number - draft.last in (0, 1) and (unbroken or names_a_host)


def _odd_next_hop(draft: Draft, text: str) -> Hop | None:
    """Read a sentence as tracert's error, or a number alone as a hop that was never finished."""
    before = draft.hops.get(draft.last)
    if before and before.windows:
        return windows_error(text)
    return None if text else Hop()


def _odd_first_hop(unread: HopLine, mark: str, text: str, above: list[str]) -> HopLine | None:
    """Take a line for a first hop if a program has just announced a trace. It may be tracert's error."""
    announced = ends_in(above, windows=True).target or mtr.TITLES.search("".join(above[-1:]))
    if not announced:
        return None
    if not mark and "traceroute" not in above[-1] and (error := windows_error(text)):
        return unread._replace(hop=error)
    return unread if addresses_in(text) or any(map(_is_header, above[-2:])) else None


def _starts_anew(draft: Draft, number: int, is_localhost: bool = False) -> bool:
    if draft.tracepath and not draft.below:  # it shows late replies out of order
        return False
    announced = is_localhost or draft.last < 0 or any(map(_is_header, draft.below))
    return announced or number < draft.last + bool(draft.below)


def _is_cut(row: str, hop: Hop, above: list[str]) -> bool:
    """Whether a row's host fills the width of a narrow report, or is the start of an IPv6 address."""
    if any(host.count(":") > 1 and not address(host) for host in hop.hosts):
        return True
    narrow = bool(above) and above[-1].startswith("HOST: ") and len(above[-1]) == len(row)
    return narrow and any(row[:MTR_HOST_END].endswith(host) and row[MTR_HOST_END] == " " for host in hop.hosts)


def _finish(draft: Draft, time: float | None) -> Trace:
    hops = [draft.hops.get(number, Hop()) for number in range(min(draft.hops), max(draft.hops) + 1)]
    ends = replace(ends_in(draft.above, any(hop.windows for hop in hops), hops[0].tabled), time=time)
    if hops[0].tabled:
        return mtr.table_trace(ends, hops)
    trace = trace_of(ends, hops)
    if arrived := [hop.hosts[-1] for hop in hops if hop.is_target and hop.hosts]:
        trace = replace(trace, target=address(trace.target or "") or arrived[-1])
    if arrived or any(hop.shows(trace) for hop in hops):
        return replace(trace, reached=True, unreachable=False)
    after = "".join(draft.below[:1])
    if re.match(SEND_ERROR, after):
        return replace(trace, reached=False, unreachable=True)
    if trace.unreachable or not trace.hops[-1] or ends_in_loop(trace.hops) or "Too many hops" in after:
        return replace(trace, reached=False)
    if draft.cut_off or draft.tracepath:
        return replace(trace, cut_off=True)
    return replace(trace, reached=_arrived_elsewhere(draft, trace, after))


def _arrived_elsewhere(draft: Draft, trace: Trace, after: str) -> bool | None:
    """Whether a trace that ends at another host reached its target, which may answer from its nearest interface."""
    if not address(trace.target or "") or not all(map(address, trace.hops[-1])):
        return None
    header = " ".join(draft.above[-4:])
    if max(draft.hops) >= min((int(one or other) for one, other in MOST_HOPS.findall(header)), default=30):
        return False
    if draft.hops[max(draft.hops)].windows or re.search(rf"\s{max(draft.hops)}(?:\s(?!probe)|$)", header):
        return None  # an echo would have come from the target's own address; or the number may be a limit on hops
    # Only what follows shows that the program stopped by itself.
    return True if PROMPT.match(after) or _is_header(after) or stamp_in(after) else None
