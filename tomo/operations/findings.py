"""The one record of what is wrong now, for outcomes and traces alike."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from tomo.files.writing import printable
from tomo.operations.all_clear import Doubt

MOST_LINES = 10

AnySuspect = TypeVar("AnySuspect")
AnyFailing = TypeVar("AnyFailing")


@dataclass(frozen=True)
class Findings(Generic[AnySuspect, AnyFailing]):
    """The `suspects`, the paths or pairs `failing`, the names of those that no suspect explains, and the `doubts`."""

    suspects: list[AnySuspect]
    failing: list[AnyFailing]
    unexplained: list[str]
    doubts: list[Doubt]

    @property
    def all_clear(self) -> bool:
        """Whether nothing fails, and nothing is in doubt. Only then may the words say "none", or the status be 0."""
        return not (self.suspects or self.unexplained or self.doubts)

    def none(self, words: str = "none") -> str:
        """Return what stands after "Suspects:" when there is none to name: these `words`, if they are earned."""
        if self.all_clear:
            return words
        return "cannot tell yet" if self.unexplained else "cannot tell, since the evidence is in doubt"

    def doubt_lines(self) -> list[str]:
        """Say what is in doubt, if anything is."""
        lines = cut_short([f"  {printable(doubt.text)}" for doubt in self.doubts])
        return ["In doubt:", *lines] if lines else []

    def as_json(self) -> dict[str, Any]:
        """Return the keys that every answer in JSON has."""
        return {"failing": as_dicts(self.failing), "all_clear": self.all_clear, "doubts": as_dicts(self.doubts)}


def as_dicts(records: list[Any]) -> list[dict[str, Any]]:
    """Write named tuples as JSON objects."""
    return [record._asdict() for record in records]


def cut_short(lines: list[str], most: int = MOST_LINES) -> list[str]:
    """Keep the first lines of a list, and count the rest."""
    return lines if len(lines) <= most else [*lines[:most], f"  and {len(lines) - most:,} more; --json has them all"]
