"""A terminal's lines, without what a mail, a log, a web page or an editor's hand has added to them."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from tomo.operations.formats.hop_lines import NUMBERED, SEND_ERROR

LONGEST_LINE = 2000
QUOTED = re.compile(r"(?:\s*(?:>|#|//))*")
FIRST_LINE = re.compile(r"\s*(?:traceroute6? to|Tracing |Start: |HOST: |1\?: )")
FENCES = re.compile(r"`(?![|-])|~~~|</?(?:pre|code|tt|br|p|div|span)\b[^<>\n]{0,200}>|\[/?code\]|\{(?:code|noformat)\}")
COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
ESCAPED = re.compile(r"\\(?=[*_\[\]|<!])|(?<=\d)\\(?=\.)")
ENTITY = re.compile(r"&(?:[gl]t|nbsp|#\d+);")
SILENT_RANGE = re.compile(r"(?<!\S)(\d\d?) ?(?:-|–|\.{2,3}|…|to) ?\d\d?(?=[ \t]+\*)")  # 3-30 * * *


class Line(NamedTuple):
    """A line's `text`, and the `prefix` that a mail, a log or the mark of a comment put before it."""

    number: int
    prefix: str
    text: str


def lines_of(content: str, first_number: int) -> Iterator[Line]:
    """Yield the lines. Whatever stands before a trace's first line is taken to stand before its others too."""
    prefix = QUOTED
    for number, whole in enumerate(_without_markup(content).split("\n"), start=first_number):
        line = whole[:LONGEST_LINE].rstrip()
        if (first := FIRST_LINE.search(line)) and first.start() and not NUMBERED.fullmatch(line[: first.start()]):
            pattern = re.escape(line[: first.start()])
            if re.search(r"\d:\d\d", pattern):  # a log's clock moves on from line to line
                pattern = re.sub(r"\d+", r"\\d+", pattern)
            prefix = re.compile(f"{pattern}(?: |$)|{QUOTED.pattern}")
        text = prefix.sub("", line, count=1)
        yield Line(number, line.removesuffix(text), text)


def _without_markup(content: str) -> str:
    content = FENCES.sub("", COLOUR.sub("", content))  # but for the backticks with which mtr draws its branches
    content = ENTITY.sub(lambda entity: html.unescape(entity[0]).strip("\n"), ESCAPED.sub("", content))
    content = content.replace("\xa0", " ").replace("\u200b", "")
    content = SILENT_RANGE.sub(r"\1", content)
    return re.sub(rf"(?<=packets\n){SEND_ERROR}", " 1 send failed", content)
