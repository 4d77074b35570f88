"""Which path a row speaks of: by its name, by the host that was pinged, or by a source and a target."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from itertools import chain
from typing import NamedTuple

from tomo.files.writing import as_text, listed
from tomo.inference.paths import suggestion
from tomo.operations.grouping import grouped

SENDER = " sender"  # a column that no file can have, since headings are trimmed


class Way(NamedTuple):
    """A path, and whether it is taken from its last node to its first. With an `error`, no one path was found."""

    path: str
    backwards: bool = False
    error: str = ""


class PathNames:
    """Finds paths. Their ends are known only if `paths` maps each name to its nodes."""

    def __init__(self, paths: Collection[str]) -> None:
        self._paths = paths
        self.written = {name: name for name in paths} | {as_text(name): name for name in paths}
        routes = {name: list(paths[name]) for name in paths} if isinstance(paths, Mapping) else {}
        self.ends = {name: (str(route[0]), str(route[-1])) for name, route in routes.items() if route}
        self._named = {written: Way(name) for written, name in self.written.items()}
        self._between: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name, (first, last) in self.ends.items():
            self._between[first, last].append(name)
            self._between["", last].append(name)
            if name == f"{first}-{last}":
                self._named.setdefault(f"{last}-{first}", Way(name, backwards=True))
        self._known = dict.fromkeys(chain(self._named, *self.ends.values()))
        self._spellings = grouped(("".join(name.casefold().split()), name) for name in self._known)
        self.by_name, self.by_ends = cache(self._by_name), cache(self._by_ends)  # a hint takes long to find

    def respelled(self, heading: str) -> str:
        """Return the one path or end that a heading names, whatever its letter case and spaces."""
        names = self._spellings["".join(heading.casefold().split())]
        return names[0] if len(names) == 1 else heading.strip()

    def _by_name(self, name: str) -> Way:
        """Return the path of this name. Where there is only A-B, B-A is its way back."""
        return self._named.get(name) or Way(name, error=f"unknown path {name!r}{suggestion(name, self._paths)}")

    def _by_ends(self, source: str, target: str) -> Way:
        """Return the one path that joins these two, if need be backwards. With no source, the target may be a path."""
        if not source and target in self._named:
            return self._named[target]
        there, back = self._between.get((source, target)), self._between.get((target, source))
        joining = there or back or []
        if len(joining) == 1:
            return Way(joining[0], backwards=not there)
        if joining and source:
            error = f"several paths join {source!r} and {target!r} ({listed(joining, 3)}); add a column 'path'"
        elif joining:
            error = f"several paths end at {target!r} ({listed(joining, 3)}); add a column 'source'"
        else:
            error = f"joins {source!r} and {target!r}" if source else f"is named {target!r}, or ends there"
            strangers = [end for end in (source, target) if end and end not in self._known]
            error = f"no path {error}{suggestion(strangers[0], self._known) if strangers else ''}"
        return Way(f"{source} to {target}" if source else target, error=error)
