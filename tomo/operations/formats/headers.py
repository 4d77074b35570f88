"""What the lines above a trace say of it: its source, its target and its time."""

import re
import warnings

from tomo.files.decoding import Text
from tomo.operations.files.times import ZONES, read_times
from tomo.operations.formats.hop_lines import addresses_in
from tomo.operations.formats.hops import Trace, between

HEADER = re.compile(
    r"(?:traceroute6?|Tracing (?:the )?(?:route|path)) to\s+(?:IP node |\S+ (?=[\d.]+ ?\())?(?P<name>[^\s,(\[]*),?"
    r"(?:\s*[(\[](?P<ip>[^\s()\]]+)[)\]])?(?: from (?!1 )(?P<source>[^\s,]+)(?: \((?P<source_ip>\S+)\))?)?"
)
MTR_SOURCE = re.compile(r"HOST: (?!Loss%)(\S+)|^\s*(\S+) \([\da-f.:]+\)(?: -> (\S+)(?: \((\S+)\))?|\s\s|$)")
COMMAND = re.compile(r"(?i)\b(?:mtr|trac[\w.]*)\s([^|>;&#]*)")
NOT_THE_TARGET = re.compile(r"(?<!\S)(?:-\w*[aFg]|-s|-S|--address|--filename|source|from)[\s=]+\S+")
NAME = re.compile(r"(?<!\S)\w[\w-]*(?:\.[\w-]+)*\.[A-Za-z][\w-]*(?=\.?(?:[\s,:]|$))")
MONTH = r"[^\W\d]{3,9}\.?"
DATE = rf"\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}}|\d\d?\.? {MONTH} \d{{4}}|{MONTH} \d\d?,? \d{{4}}"
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M\b)?(?P<zone> [A-Z]{3,5}\b|Z)?(?: ?[+-]\d\d?:?\d{0,2})?"
# The year comes with the date or, as `date` writes it, after the clock. Unix seconds stand alone.
STAMP = re.compile(rf"\b(?:(?P<date>{DATE})|{MONTH} +\d\d?)[ T,]+{CLOCK}(?(date)| \d{{4}})|^1\d{{9}}$")


def is_header(line: str) -> bool:
    """Whether a program announces a trace with this line."""
    return "HOST: " in line or (" to " in line and bool(HEADER.search(line)))


def ends_in(prose: list[str], windows: bool = False, tabled: bool = False) -> Trace:
    """Return a trace with no hops yet, from its program's header or else from the command as typed."""
    source = None
    for distance, line in enumerate(reversed(prose[-7 if tabled else -4 :])):
        if tabled and (found := MTR_SOURCE.search(line)):
            source = source or found[1] or found[2]
            if found[3]:
                return between(source, found[3], found[4])
        elif not tabled and (found := HEADER.search(line)):
            return between(found["source_ip"] or found["source"], found["name"], found["ip"])
        elif windows and distance < 2 and (addresses := addresses_in(line)):
            named = re.search(r"([\w.-]+) \[", line, re.ASCII)
            return between(None, named[1] if named else None, addresses[-1])
        elif commands := COMMAND.findall(line):
            words = NOT_THE_TARGET.sub("", " ".join(commands))
            names = NAME.findall(words)
            addresses = addresses_in(NAME.sub("", words))
            if len(set(addresses or names)) == 1:
                return between(source, names[0] if len(names) == 1 else None, addresses[0] if addresses else None)
    return between(source, None)


def stamp_in(line: str) -> str | None:
    """Return the date and time that a line holds, as it is written."""
    found = None if "ast login" in line else STAMP.search(line)
    return found[0] if found else None


def times_of(text: Text, stamps: dict[int, str]) -> dict[int, float]:
    """Read the times at these lines. If one cannot be read, none is used, and the order of the traces stands in."""
    zones = {(found["zone"] or "").strip() for stamp in stamps.values() if (found := STAMP.search(stamp))}
    for zone in sorted(zones - {"", "Z", *ZONES}):
        warnings.warn(f"{text.file}: {zone} names no one zone, so its times are taken as UTC", stacklevel=2)
        stamps = {line: stamp.replace(f" {zone}", "") for line, stamp in stamps.items()}
    try:
        return read_times(text, stamps)
    except ValueError as error:
        warnings.warn(f"{error}; the traces are taken in their order instead", stacklevel=2)
        return {}
