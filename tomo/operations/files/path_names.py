"""Which path a row speaks of: by its name, by the host that was pinged, or by a source and a target."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import chain
from typing import NamedTuple

from tomo.files.writing import as_text, listed
from tomo.inference.paths import suggestion


class Way(NamedTuple):
    """A path, and whether it is taken from its last node to its first."""

    path: str
    backwards: bool = False


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


class PathNames:
    """Finds paths. Their ends are known only if `paths` maps each name to its nodes."""

    def __init__(self, paths: Collection[str]) -> None:
        self.written = {name: name for name in paths} | {as_text(name): name for name in paths}
        routes = {name: list(paths[name]) for name in paths} if isinstance(paths, Mapping) else {}
        self.ends = {name: (str(route[0]), str(route[-1])) for name, route in routes.items() if route}
        self._between: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._ending_at: dict[str, list[str]] = defaultdict(list)
        self._turned: dict[str, str] = {}
        for name, (first, last) in self.ends.items():
            self._between[first, last].append(name)
            self._ending_at[last].append(name)
            if name == f"{first}-{last}":
                self._turned[f"{last}-{first}"] = name
        self._spellings = defaultdict(set)
        for name in [*self.written, *self._turned, *chain(*self.ends.values())]:
            self._spellings[_plain(name)].add(name)

    def respelled(self, heading: str) -> str:
        """Return the one path or end that a heading names, whatever its letter case and spaces."""
        names = self._spellings.get(_plain(heading), set())
        return min(names) if len(names) == 1 else heading.strip()

    def by_name(self, name: str) -> Way | None:
        """Return the path of this name, if any. Where there is only A-B, B-A is its way back."""
        if name in self.written:
            return Way(self.written[name])
        return Way(self._turned[name], backwards=True) if name in self._turned else None

    def by_host(self, host: str) -> Way:
        """Return the path of this name, or else the one path that ends at this host."""
        if way := self.by_name(host):
            return way
        if not (ending := self._ending_at.get(host)):
            hint = suggestion(host, [*self.written.values(), *self._ending_at])
            raise ValueError(f"no path is named {host!r}, or ends there{hint}")
        if len(ending) > 1:
            raise ValueError(f"several paths end at {host!r} ({listed(ending, 3)}); add a column 'source'")
        return Way(ending[0])

    def by_ends(self, source: str, target: str) -> Way:
        """Return the one path from this source to this target, or else the one that leads the other way."""
        there, back = self._between.get((source, target)), self._between.get((target, source))
        if not (joining := there or back):
            nodes = {end for ends in self.ends.values() for end in ends}
            hints = [suggestion(end, sorted(nodes)) for end in (source, target) if end not in nodes]
            raise ValueError(f"no path joins {source!r} and {target!r}{''.join(hints[:1])}")
        if len(joining) > 1:
            raise ValueError(
                f"several paths join {source!r} and {target!r} ({listed(joining, 3)}); add a column 'path'"
            )
        return Way(joining[0], backwards=not there)
