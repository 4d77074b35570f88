"""The lines between traces. Most are banners, prompts and comments, but some show a run that gave no trace."""

import re

from tomo.operations.formats.entries import NO_TRACE, Context, Entry, Skip
from tomo.operations.formats.headers import NAME, ends_in, is_header, stamp_in
from tomo.operations.formats.hop_lines import addresses_in
from tomo.operations.formats.hops import Trace, between
from tomo.operations.formats.pasted import Line

PROMPT = re.compile(
    r"\s*(?:\(\S+\) |PS )?(?:"
    r"\[?[\w.-]+@(?P<unix>[\w.-]+)[^$#>%]*[$#>%]"  # me@host:~$ and Junos
    r"|<(?P<huawei>[\w.-]+)>"
    r"|(?:\S+:)?(?P<router>[\w.-]+)(?:\(\S+\))?[#>]"
    r"|[A-Z]:\\[^>]*>|\S*\s?[$❯](?!\S)"  # these name no host
    r")\s*(?P<command>.*)"
)
PROGRAM = r"(?:\w*traceroute6?|tracert|tracepath6?|trace|mtr)"
# A command that traces, perhaps behind one that runs it. With its output sent to a file, there is nothing to see.
RUNNER = r"(?:sudo|time|timeout|execute|run|ssh)\s.*?(?<!\S)"
TRACING = re.compile(rf"(?i)(?:{RUNNER})?(?:\S*/)?{PROGRAM}(?:\.exe)?\s[^>]*")
SSH = re.compile(r"ssh (?:-[a-zA-Z]+ )*(?:\S+@)?([\w.-]+) ")
NO_WAY = re.compile(
    r"(?i:name resolution|name or service not known|nodename nor servname|no address associated|bad address"
    r"|(?:unknown|unrecognized) host|(?:unable to|failed to|cannot|can't|could not) (?:resolve|find host)"
    r"|cannot handle \"host\"|host not found|unable to contact|general failure|transmit (?:error|failed)"
    r"|(?:network|net|host) (?:is )?(?:unreachable|down\W*$)|no route to host|connection (?:timed out|refused)"
    r"|nicht aufgelöst|impossible de résoudre|no se puede resolver|impossibile risolvere|не удается разрешить|无法解析)"
)
NOT_RUN = re.compile(
    r"(?i)command not found|: not found|: no such |not recognized as|operation not permitted|permission denied"
    r"|enough privileges|segmentation fault|timed out\W*$|\w failed(?:\W*$| with|:)|exit (?:code|status):? [1-9]"
    r"|^\s*(?:usage:|(?:error|fatal|traceback|cannot|unable to|failed to|could not)\b|(?:killed|terminated)$)"
    r"|^(?-i:% ?[A-Z])"  # a router's error
)
# An error begins with the name of the program, of a system call, or of the host that could not be found.
HOST = rf"(?!\S+\.(?:sh|py):){NAME.pattern}"
OURS = rf"(?:\S*/)?{PROGRAM}|mtr-packet|ssh|sudo|timeout|connect|socket|bind|send(?:to|msg)?|{HOST}"
SPEAKER = re.compile(rf"\s*(?:{OURS}): \S")
# Any other name is another program's. What a shell says is about the program that it names.
OTHER_PROGRAM = rf"\S*sh: (?:line )?\d+|(?!(?:{OURS}|error|fatal|usage):)[a-z./-][\w./-]*|Note|NOTE|TODO"
OTHER_SPEAKER = re.compile(rf"(?!.*\b{PROGRAM}\b)\s*(?:{OTHER_PROGRAM}): (?!Name or|Temporary)")
# A command that may show a trace's errors.
RELAY = re.compile(rf"\S*[/\\.]|(?:(?:ba|z)?sh|cat|tail|type|for|while)\s|.*\b{PROGRAM}\b")
COMPLAINT = re.compile(r"(?i:fail|error|invalid|unable|cannot|can't|\b(?:no|not|bad)\b|required|unknown)")
NO_REPLY = re.compile(r"(?i)(?<![\d.])100(?:\.0+)?% (?:packet )?loss|success rate is 0 percent|^ping6?: .*unreachable")
STARS = re.compile(r"\d(?:[^\w*]+\*){3}(?! \*)|\?\?\?\W+100")  # a silent hop, in a layout that is not read
BOILERPLATE = re.compile(r"\s*(?:Type escape|VRF info|Trace complete|Resume:|Start:|My traceroute)")
PAST = re.compile(
    r"(?i)\b(?:before|yesterday|earlier|previous(?:ly)?|last (?:night|week|month)|ago|baseline|normal(?:ly)?"
    r"|usual(?:ly)?|for (?:comparison|reference)|used to|when it (?:was|worked))\b"
    r"|^(?:old|working|good)(?: \w+)?$"
)
PRESENT = re.compile(r"(?i)\b(?:after|today|now|later|current(?:ly)?|new|again)\b")
# These are not read as times, but still show whether a file goes back in time.
BARE_DATE = re.compile(r"(?P<day>)(?P<value>20\d\d-\d\d-\d\d(?:.\d\d:\d\d)?)")
CLOCK_ON_A_DAY = re.compile(r"(?P<day>\w+[ /.-]+\d+(?:[/.-]\d+)?) (?P<value>\d\d:\d\d)(?![:\d]* ?[AP]M)")
WEEKDAY = re.compile(r"\b(?:\w+day|[^\W\d]{2,3}\.?),? $")
# A heading with one of these words is a remark, and names no source.
STATE = re.compile(r"(?i)\b(?:up|down|good|bad|ok|fine|during|outage|broken|(?:fail|work|fix|repair|recover)\w*)\b")


class Prose:
    """Reads a file's prose, one stretch at a time. It keeps the `stamps`, and the `setting` of what follows."""

    def __init__(self) -> None:
        self.stamps: dict[int, str] = {}  # each date and time as it is written, by line
        self.setting = Context()
        self._commented = False  # whether the traces themselves stand behind the mark of a comment
        self._in_the_past = False
        self._latest: dict[str, str] = {}  # the latest date so far, and the latest time of each day
        self._forms: list[list[str]] = []  # of the dated lines above each trace

    def read(self, lines: list[Line], prefix: str | None) -> list[Entry]:
        """Return the runs that gave no trace. A trace with this `prefix` follows, or with None the file ends here."""
        runs, dated = _Runs(at_the_end=prefix is None), {}
        for line in lines:
            whole = line.prefix + line.text
            if written := stamp_in(whole):
                self.stamps[line.number], self._in_the_past = written, False
            self._take_moment(whole)
            is_comment = bool(re.search("#|//", line.prefix)) and not self._commented
            if is_comment or not runs.take(line):
                if not runs.announced:
                    self._take_heading(line)
                if written and not is_comment and not runs.other_command:
                    dated[line] = re.sub(r"\d+", "", _undated(whole)).strip()  # its form, the same in each round
        if prefix is None:
            return runs.ended() or self._empty_round(dated, lines)
        self._forms.append(list(dated.values()))
        self._commented = bool(re.search("#|//", prefix))
        age = prefix.count(">") + self._in_the_past
        self.setting = self.setting._replace(host=runs.host or self.setting.host, age=age)
        return runs.found

    def _take_moment(self, line: str) -> None:
        if found := BARE_DATE.search(line) or CLOCK_ON_A_DAY.search(line):
            day, value = found["day"], found["value"]
            self._latest[day] = max(value, self._latest.get(day, value))
            self._in_the_past = not self._latest[day].startswith(value)

    def _take_heading(self, line: Line) -> None:
        text = _undated(line.text).strip(" \t=-*#:[]")
        if PAST.search(text) or PRESENT.search(text):
            self._in_the_past = not PRESENT.search(text) or text.lower().startswith("before")
        elif text and not (BOILERPLATE.match(line.text) or STATE.search(text)):
            self.setting = self.setting._replace(heading=text)

    def _empty_round(self, dated: dict[Line, str], lines: list[Line]) -> list[Entry]:
        """Find a round that began at the end of the file. A script that prints the date after each too has none."""
        first, *later = self._forms or [[]]
        openers = {*first, *(forms[-1] for forms in later if forms)}.intersection(dated.values())
        usual = {form: min((forms.count(form) for forms in later if form in forms), default=1) for form in openers}
        begun = {form for form in openers if list(dated.values()).count(form) >= usual[form]}
        if not (opener := next((line for line in reversed(dated) if dated[line] in begun), None)):
            return []
        shown = next((line for line in lines if line.number > opener.number), opener)
        return [Entry(NO_TRACE, shown.number, Skip.EMPTY_ROUND, shown.text.strip())]


def _undated(text: str) -> str:
    """Take out a date and time, with the day of the week before it."""
    if not (written := stamp_in(text)):
        return text
    before, _, after = text.partition(written)
    return WEEKDAY.sub("", before) + after


class _Runs:
    """Follows one stretch of prose. A run is `announced` by its command or its header, and should then show hops."""

    def __init__(self, at_the_end: bool) -> None:
        self._at_the_end = at_the_end
        self.found: list[Entry] = []
        self.announced: Entry | None = None
        self._by_header = False
        self.other_command = False  # whether the lines are the output of some other program
        self._relays = False
        self.host = ""

    def take(self, line: Line) -> bool:
        """Take a line, and return whether it is a prompt, a header or an error."""
        if is_header(line.text):
            self._announce(line, by_header=True)
        elif prompt := PROMPT.fullmatch(line.text):
            self._take_prompt(line, prompt)
        elif reason := self._trouble(line.text):
            self._take_trouble(line, reason)
        else:
            return False
        return True

    def ended(self) -> list[Entry]:
        """Return the runs that gave no trace, given that no hop follows."""
        self.found += [self.announced] if self.announced else []
        self.announced = None
        return self.found

    def _take_prompt(self, line: Line, prompt: re.Match[str]) -> None:
        self.ended()
        command = prompt["command"]
        self.other_command = not TRACING.fullmatch(command)
        self._relays = not command or bool(RELAY.match(command))
        if not self.other_command:
            remote = SSH.match(command)
            self.host = remote[1] if remote else prompt["unix"] or prompt["huawei"] or prompt["router"] or ""
            if ends_in([command]).target:
                self._announce(line, by_header=False)

    def _announce(self, line: Line, by_header: bool) -> None:
        if self._by_header:
            self.ended()
        ends = ends_in([line.text])
        if self.announced and not ends.target:  # mtr's header names none
            ends = self.announced.trace
        self.announced = Entry(ends, line.number, Skip.NO_HOP, line.text.strip())
        self._by_header, self.other_command = by_header, False

    def _trouble(self, text: str) -> Skip | None:
        if NO_REPLY.search(text):
            return Skip.FAILED_PING
        if STARS.search(text):
            return Skip.UNREAD
        if "warning" in text.lower() or OTHER_SPEAKER.match(text) or (self.other_command and not self._relays):
            return None
        # Above a trace, "mtr: ..." may be a heading. At the end it is the program, in whatever language.
        complains = SPEAKER.match(text) and (self._at_the_end or COMPLAINT.search(text))
        if NO_WAY.search(text) or (not self.other_command and (complains or NOT_RUN.search(text))):
            return Skip.COULD_NOT_START
        return None

    def _take_trouble(self, line: Line, reason: Skip) -> None:
        ends = self.announced.trace if self.announced else _named_in(line.text)
        last = self.found[-1] if self.found else None
        goes_on = last and last.line == line.number - 1 and ends.target in (None, last.trace.target)
        if not goes_on:  # one error may take two lines
            self.found.append(Entry(ends, line.number, reason, line.text.strip()))
        self.announced = None


def _named_in(error: str) -> Trace:
    """Return the ends of the run that an error is about, if it names just one host."""
    named = {*NAME.findall(re.sub("[`'\"]", " ", error)), *addresses_in(error)}
    return between(None, named.pop()) if len(named) == 1 else NO_TRACE
