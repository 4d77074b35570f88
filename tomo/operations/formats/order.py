"""Which file is older, as far as their names or the order in which they were given can tell."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import NamedTuple

from tomo.files.tables import letters

EARLIER = {"before", "pre", "old", "older", "previous", "prev", "earlier", "yesterday", "baseline", "orig", "bak"}
LATER = {"after", "post", "new", "newer", "now", "current", "latest", "later", "today"}
ERAS = dict.fromkeys(EARLIER, -1) | {"during": 0} | dict.fromkeys(LATER, 1)
# trace.log.2 is older than trace.log.1. Any ending counts after a word, and the usual ones after an address too.
ROTATED = re.compile(r"(?P<ending>(?<=[a-z]{3})\.[a-z]+|\.(?:log|txt|out|jsonl?))\.(?P<age>\d{1,3})$")
DATE = re.compile(r"(?<!\d)(?:20\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[-_.t ]?\d\d(?:[-_.:h]?\d\d){0,2})?|1\d{9})(?!\d)")
# A number counts runs if it leads the name or follows such a word. In "host2" or "10.0.0.2" it does not.
COUNTER = re.compile(
    r"(?:^|(?<![a-z])(?:trace(?:route|rt)?|mtr|run|round|try|test|step|day|hour|out|log|t)[-_ ]?)(\d+)(?![-_.]?\d)"
)


class LogFile(NamedTuple):
    """A file of traces, and the `source` that was named for it.

    Files of one `batch` may have come in no order that anyone chose: from a folder, or a pattern such as `*.txt`.
    """

    path: Path
    source: str | None
    batch: int
    in_a_folder: bool

    @property
    def series(self) -> tuple[Path, str]:
        """What it has in common with its older and newer copies."""
        return self.path.parent, _clues(self.path.name).rest

    def is_named_like(self, other: "LogFile") -> bool:
        """Whether the names differ only in their clues and their numbers."""
        mine, theirs = (re.sub(r"\d+", "0", _clues(file.path.name).rest) for file in (self, other))
        return mine == theirs

    def follows(self, other: "LogFile") -> bool:
        """Whether this file is known to be the newer one."""
        pairs = zip(self.path.parts, other.path.parts, strict=False)
        mine, theirs = next(((a, b) for a, b in pairs if a != b), (self.path.name, other.path.name))
        clues, other_clues = _clues(mine), _clues(theirs)
        if self.batch > other.batch:
            return clues.rank >= other_clues.rank  # unless the names say otherwise
        return clues.rank > other_clues.rank and clues.can_be_compared(other_clues)


class _Clues:
    """What a name says of its place in time, and the `rest` of it. None stands for a clue that it lacks."""

    def __init__(self, name: str) -> None:
        name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower().removesuffix(".gz")
        rotated = ROTATED.search(name)
        self.rotations = int(rotated["age"]) if rotated else None
        name = ROTATED.sub(r"\g<ending>", name)
        dated = DATE.search(name)
        self.date = int(re.sub(r"\D", "", dated[0]).ljust(14, "0")) if dated else None
        name = DATE.sub("", name)
        counted = COUNTER.search(name)
        self.counter = int(counted[1]) if counted else None
        words = re.findall(r"[^\W\d_]+|\d+", name)
        eras = {ERAS[word] for word in words if word in ERAS}
        self.era = eras.pop() if len(eras) == 1 else None
        self.rest = " ".join(word for word in words if word not in ERAS)

    @property
    def rank(self) -> tuple[float, ...]:
        """The older the lower. A log that has no date, and was never rotated, is the one being written."""
        return self.date or inf, self.era or 0, -(self.rotations or 0), inf if self.counter is None else self.counter

    def can_be_compared(self, other: "_Clues") -> bool:
        """Whether the first clue in which they differ is in both, or else is all that they differ in."""
        for kind in ("date", "era", "rotations", "counter"):
            mine, theirs = getattr(self, kind), getattr(other, kind)
            if mine != theirs:
                return None not in (mine, theirs) or (self.rest == other.rest and kind != "counter")
        return False


_clues = lru_cache(maxsize=2**14)(_Clues)


def in_order(places: Iterable[str | os.PathLike[str]]) -> list[LogFile]:
    """List the files of these files and folders, oldest first. A place may be given as SOURCE=PLACE."""
    batches: dict[tuple[str | None, int], list[Path]] = defaultdict(list)
    batch, before = 0, ""
    for source, place in map(_with_source, places):
        batch += (source, batch) not in batches or not _is_alphabetical(before, str(place))
        batches[source, batch].append(place)
        before = str(place)
    ordered = [(place, *key) for key, given in batches.items() for place in _by_clues(given)]
    return [LogFile(path, source, n, place.is_dir()) for place, source, n in ordered for path in _files_in(place)]


def _with_source(place: str | os.PathLike[str]) -> tuple[str | None, Path]:
    source, mark, path = os.fspath(place).partition("=")
    if mark and source and path and not os.path.lexists(place) and Path(source).name == source:
        return source, Path(path).expanduser()  # shells leave a ~ after "=" alone
    return None, Path(place)


def _is_alphabetical(before: str, after: str) -> bool:
    """Whether a shell may list the matches of a pattern so. Most locales sort by letters and digits alone."""
    return before < after or letters(before) < letters(after)


def _by_clues(run: list[Path]) -> list[Path]:
    """Sort by the names. One that has no clue, and is not the newest copy of one that has, stays where it was given."""
    telling = {clues.rest for place in run if (clues := _clues(place.name)).rank != _clues("").rank}
    ranks, last = {}, []
    for place in run:
        if _clues(place.name).rest in telling:
            last = _ranks(place)[-1:]
        ranks[place] = _ranks(place.parent) + last
    return sorted(run, key=ranks.__getitem__)


def _ranks(path: Path) -> list[tuple[tuple[float, ...], str]]:
    """Order by what each part of the path tells, and then as a person would: 2 before 10."""
    return [(_clues(part).rank, re.sub(r"\d+", lambda n: n[0].zfill(20), part.lower())) for part in path.parts]


def _files_in(place: Path) -> list[Path]:
    """Return a file itself, or the visible files under a folder. An empty folder stands for itself."""
    visible = (file for file in place.rglob("*") if not any(p.startswith(".") for p in file.relative_to(place).parts))
    return sorted((file for file in visible if file.is_file()), key=lambda file: (_ranks(file), file)) or [place]
