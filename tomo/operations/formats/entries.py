"""What a reader finds in a file: each trace, and each thing that it has to skip, with its place."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from tomo.operations.formats.hops import Trace, between
from tomo.operations.formats.order import LogFile

NO_TRACE = between(None, None)


class Skip(Enum):
    """Why something is no evidence, as it is said of `many` and of `one`."""

    UNREAD = "traces with a hop line that is not understood", "a trace is not understood"
    MALFORMED = "records that are cut off or malformed", "a record is cut off or malformed"
    OTHER_JSON = "JSON of a kind that is not read", "this JSON is of a kind that is not read"
    UNREAD_FILE = "files that could not be read", "it could not be read"
    OTHER_MEASUREMENT = "measurements of a kind that is not read", "a measurement is of a kind that is not read"
    COULD_NOT_START = "runs that could not start", "a run could not start"
    FAILED_PING = "pings that got no reply", "a ping got no reply"
    NO_HOP = "traces with no hop", "a run shows no hop"
    EMPTY_ROUND = "rounds with no trace", "a round began, and shows no trace"
    STOPPED = "traces that were stopped early", "a trace was stopped early"
    HALF_WAY = "traces that end half way", "a trace ends half way"
    FRAGMENT = "traces that a log's rotation cut from their date", "a trace was cut from its date"

    def __init__(self, many: str, one: str) -> None:
        self.many, self.one = many, one


NOT_UNDERSTOOD = Skip.UNREAD, Skip.MALFORMED, Skip.OTHER_JSON, Skip.UNREAD_FILE


class Context(NamedTuple):
    """What the text around a trace says of it.

    Attributes
    ----------
    host : str
        The machine at whose prompt it was typed.
    heading : str
        The last line of prose above it, which may name its source.
    age : int
        Above 0 if it is quoted, as in a reply, or introduced as a thing of the past.
    """

    host: str = ""
    heading: str = ""
    age: int = 0


@dataclass(slots=True)
class Entry:
    """A trace or, with a reason in `skipped`, what is known of one. `words` quotes the line that shows the reason.

    It is `stamped` if its time is that of a line above it, and not its own.
    """

    trace: Trace
    line: int = 0
    skipped: Skip | None = None
    words: str = ""
    setting: Context = field(default_factory=Context)
    stamped: bool = False


class Found(NamedTuple):
    """An entry, and its `number` in its file. That is its place in time too, unless the file's times are shuffled."""

    entry: Entry
    file: LogFile
    number: int
    shuffled: bool
    newest_first: bool

    @property
    def place(self) -> str:
        """The file and the line."""
        return f"{self.file.path}, line {self.entry.line}" if self.entry.line else str(self.file.path)

    def follows(self, other: "Found") -> bool:
        """Whether it is known to be the newer one."""
        time, other_time = self.entry.trace.time, other.entry.trace.time
        if time is not None and other_time is not None and time != other_time:
            return time > other_time and not self.was_written_before(other)
        if self.file != other.file:
            return self.file.follows(other.file)
        if self.shuffled and time != other_time:
            return False
        return self.number > other.number and self.entry.setting.age <= other.entry.setting.age

    def was_written_before(self, other: "Found") -> bool:
        """Whether it stands earlier in one log. If its time is later all the same, the clock may have been put back."""
        if not (self.entry.stamped and other.entry.stamped):
            return False
        if self.file == other.file:
            return self.number < other.number and not self.newest_first
        is_one_log = (self.file.series, self.file.batch) == (other.file.series, other.file.batch)
        return is_one_log and other.file.follows(self.file)
