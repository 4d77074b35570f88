"""One hop, as traceroute, tracepath and tracert show it. Their prose is translated, so only its structure is read."""

import re

from tomo.operations.formats.hops import Hop, address

# AS numbers, labels and the like, which say nothing of who answered.
NOTES = re.compile(
    r"\^C|\[(?:AS|\*|MPLS|open|closed)[^\]]*\]|<MPLS:[^>]*>|\bAS(?:\d+|\?+)\s|'-?\d+'|\(ttl=\d+!?\)"
    r"|\b(?:asymm|pmtu)\s+\d+|\bF=\d+|\(This broken router.*|<[a-z]+(?:,[\w=]+)+>|\bMPLS Label.*"
    r"|\(ICMP type:3, code:3,[^)]*\)|\b0\.0\.0\.0(?=[\s*]+$)"
)
TIME = r"<?\s?\d+(?:[.,]\d+)?\s?(?:msec|ms|мсек|мс|毫秒|ミリ秒|[^\x00-\x7f€]{1,4})(?!\S)"
# What may stand on a Unix hop line. A host is a name and an address, or a lone word with a time or an error after it.
REPLY = re.compile(
    rf"\s*(?:(?P<lost>[*?]|no reply)|(?P<time>{TIME})|(?P<error>![\w<>=-]+|send failed|\(ICMP type[^)]*\))|!"
    r"|(?P<reached>reached)|(?P<name>[^\s(<]+)\s*[(<](?P<ip>[^\s()<>]+)[)>]"
    rf"|(?:\A|(?![\[(<]))(?!ms(?:ec)?\s)(?P<word>\S+)(?=(?:\s+\*)*\s+(?:{TIME}|!\w)))\s*"
)
NUMBERED = re.compile(r"\s*(\d{1,3})(\??:|\.(?:\s?[|`]+--)?|)(?:\s+|$)(.*)")  # a number, its mark and the rest
SEND_ERROR = r"\s*(?:traceroute6?: )?(?:connect|send|sendto): .*"  # the sending machine has no route
WINDOWS_LINE = re.compile(rf"((?:(?:\*|{TIME})\s*){{0,3}})(.*)")
WINDOWS_HOST = re.compile(r"(\S+)(?:\s+\[(\S+)\])?")
WINDOWS_ERROR = re.compile(rf"(?:{WINDOWS_HOST.pattern}\s+\D+[:：]\D+|\D+(?:[.。]|\s\d{{2,5}}\.?))")
ADDRESS_LIKE = re.compile(r"(?<![\d.@])\d{1,3}(?:\.\d{1,3}){3}(?!\d)|[\da-fA-F]{0,4}(?::[\da-fA-F]{0,4}){2,7}")


def addresses_in(text: str) -> list[str]:
    """Return the IP addresses that stand anywhere in a text."""
    return [found for candidate in ADDRESS_LIKE.findall(text) if (found := address(candidate))]


def unix_hop(text: str) -> Hop | None:
    """Read hosts, each with its times, stars and errors. Return None unless all of the text is understood."""
    hop, position, timed = Hop(), 0, False
    while position < len(text):
        if not (found := REPLY.match(text, position)):
            return None
        position, kind = found.end(), found.lastgroup
        if kind in ("ip", "word"):
            hop.add(found["name"] or found["word"], found["ip"] or "")
        elif kind == "error":
            hop.refused.update(hop.hosts[-1:] or [""])
        hop.is_target |= kind == "reached"
        hop.sent += kind in ("time", "lost") or (kind == "error" and not timed)
        hop.lost += kind == "lost"
        timed = kind == "time"
    return hop if hop.hosts or hop.refused or hop.lost == hop.sent else None


def windows_hop(text: str) -> Hop | None:
    """Read up to three times and then a host, or three stars and some prose."""
    times, rest = WINDOWS_LINE.findall(text)[0]
    hop = Hop(sent=len(re.findall(rf"\*|{TIME}", times)), lost=times.count("*"), windows=True)
    if hop.lost == 3:
        return None if re.search(r"[\d*]", rest) else hop
    host = WINDOWS_HOST.fullmatch(rest)
    if not host or hop.lost == hop.sent or (re.fullmatch(r"[\d.]+|\d*m?s?", rest) and not address(rest)):
        return None
    hop.add(host[1], host[2] or "")
    return hop


def windows_error(text: str) -> Hop | None:
    """Read "HOST reports: ...", or a sentence alone, which is the sending machine's own error."""
    times, rest = WINDOWS_LINE.findall(text)[0]
    hop = Hop(sent=times.count("*") + 1, lost=times.count("*"), windows=True)
    if not (found := WINDOWS_ERROR.fullmatch(rest)):
        return None
    if found[1] and address(found[2] or found[1]):
        hop.add(found[1], found[2] or "")
    hop.refused.update(hop.hosts or [""])
    return hop
