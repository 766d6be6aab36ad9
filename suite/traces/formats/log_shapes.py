"""The layouts of a web log that none of the known ones fits, worked out from its first lines.

The common format is the model: who asked, the time, the quoted request, the status and the size.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from regretless.kernels.parsing.layouts import DATE, GROWS, WORD
from regretless.options import spelled
from regretless.traces.text.layouts import Layout
from regretless.traces.text.log_formats import parse

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"(?!\S)|\[[^\]\[]*\](?!\S)|\S+')
_DATE = r"(?:\d\d/\w{3}/\d{4}[: ]|\d{4}-\d\d-\d\d[T ])\d\d:\d\d[^\]\"]*"
_REQUEST = re.compile(r'"[A-Z]{3,} +\S')
_STATUS, _SIZE = r'"?(?:[1-3]0\d|4[0-59]\d|5[0-3]\d|0+|-)"?', r'"?(?:\d+|-)"?'
DOMAIN = r"(?i:(?:[a-z\d_*-]+\.)+[a-z]{2,}|localhost)(?::\d+)?"
_HOST = rf"{DOMAIN}|[\w.-]+:(?:80|443|8\d\d\d)|_"
_LONGEST = 1 << 12
_QUOTED = ' "$http_referer" "$http_user_agent"'
SECOND = "second_number"
"""A field of the layout for lines with two numbers, which none may lack."""
_WHO = "$remote_addr $remote_ident $remote_user "


def layout_advice() -> str:
    """Return the end of a warning about a field that is in doubt."""
    return f"{spelled('log_format')} takes the server's own layout"


@dataclass(frozen=True)
class _Line:
    """The words, and the texts in quotes or brackets, around a line's time and its request."""

    who: list[str]
    time: str
    between: list[str]
    tail: list[str]

    @property
    def shape(self) -> tuple[str, ...]:
        return tuple(map(_skipped, (self.time, *self.between)))


def _line(text: str) -> _Line | None:
    tokens = _TOKEN.findall(text[:_LONGEST])
    request = next((at for at, token in enumerate(tokens) if _REQUEST.match(token)), 0)
    for pattern in (rf"\[{_DATE}\]", rf'"?{_DATE}"?'):
        for at, token in enumerate(tokens[:request]):
            if re.fullmatch(pattern, token):
                return _Line(tokens[:at], token, tokens[at + 1 : request], tokens[request + 1 :])
    return None


def _skipped(token: str, variable: str = "$_") -> str:
    """Return a variable in the quotes or brackets that a token has."""
    is_enclosed = len(token) > 1 and token[0] + token[-1] in ('""', "[]")
    return f"{token[0]}{variable}{token[-1]}" if is_enclosed else variable


def _are(pattern: str, tokens: Sequence[str], share: float = 0.6) -> bool:
    return sum(bool(re.fullmatch(pattern, token)) for token in tokens) >= share * len(tokens)


def _columns(rows: Iterable[list[str]]) -> list[list[str]]:
    """Return the tokens at each place that most rows reach."""
    rows = list(rows)
    columns = ([row[at] for row in rows if at < len(row)] for at in range(_LONGEST))
    return list(takewhile(lambda tokens: 2 * len(tokens) >= len(rows), columns))


def _usual(tokens: list[str]) -> str:
    return Counter(tokens).most_common(1)[0][0]


def _status_and_size(columns: list[list[str]], first: int) -> tuple[dict[int, str], str]:
    """Return the variables at some places, and any doubt. The request precedes place ``first``."""
    places = range(len(columns))
    numbers = [at for at in places if _are(_SIZE, columns[at]) and set(columns[at]) != {'"-"'}]
    filled = [at for at in numbers if set(columns[at]) != {"-"}]
    statuses = [at for at in filled if _are(_STATUS, columns[at])]
    # A status stands before the request only if none follows it at once.
    status = min(statuses, key=lambda at: (at != first, at != first - 1, at < first), default=None)
    start = first if status is None else status + 1
    texts = (at for at in places[max(start, first) :] if at not in numbers)
    quoted = next((at for at in texts if _usual(columns[at])[0] == '"'), len(columns))
    sizes = [at for at in filled if start <= at < quoted]
    names = {} if status is None else {status: "$status"}
    if start < quoted:
        names[min(sizes, default=start)] = "$bytes_sent"
    if [_usual(tokens)[0] for tokens in columns[quoted : quoted + 2]] == ['"', '"']:
        names |= {quoted: "$http_referer", quoted + 1: "$http_user_agent"}
    if len(sizes) > 1:
        return names, two_numbers()
    is_guess = bool(sizes) and (status is None or sizes[0] != start)
    return (
        names,
        f"no number follows a status, so the size is a guess; {layout_advice()}" * is_guess,
    )


def _after_time(lines: list[_Line]) -> tuple[str, str]:
    """Return the layout of what follows the time, and any doubt about it."""
    between, tail = _columns(one.between for one in lines), _columns(one.tail for one in lines)
    columns, first = between + tail, len(between)
    names, doubt = _status_and_size(columns, first)
    parts = [_skipped(_usual(tokens), names.get(at, "$_")) for at, tokens in enumerate(columns)]
    if tail and names.get(len(columns) - 1) == "$bytes_sent":
        parts[-1] += _QUOTED  # some lines may be of the combined format
    after = parts[first : max(names, default=-1) + 1]
    return " ".join(["", *parts[:first], '"$request"', *after]), doubt


def two_numbers() -> str:
    """Return the warning for a size that could be another field."""
    return f"two numbers follow the status, and the first is taken for the size; {layout_advice()}"


def _before_time(lines: list[_Line]) -> tuple[list[str], bool]:
    """Return the layouts of what precedes the time, and whether their host is surely one."""
    forms = [_WHO, "$remote_addr $_text", ""]
    firsts = [
        one.who[0]
        for one in lines
        if len(one.who) == 4 and one.who[1][0] != "-" and one.who[0][-1] not in ',"'
    ]
    if 10 * len(firsts) < len(lines):
        return forms, True
    return ["$host " + _WHO, *forms], _are(_HOST, firsts, 0.5)


def guessed_layouts(sample: Iterable[str]) -> tuple[list[Layout], bool]:
    """Return the layouts to try on each line in turn, and whether their host is surely one."""
    lines = list(filter(None, map(_line, sample))) or [_Line([], "[]", [], ["200", "1"])]
    shape = Counter(line.shape for line in lines).most_common(1)[0][0]
    lines = [line for line in lines if line.shape == shape]
    time = _skipped(lines[0].time, "$time_iso8601")
    befores, is_sure = _before_time(lines)
    if time[0] != "[":  # nothing else marks where it begins
        who = _columns(line.who for line in lines)
        befores, is_sure = ["".join(_skipped(_usual(tokens)) + " " for tokens in who)], True
    plain = ' $_text"$request" $status $bytes_sent'
    afters = [
        _after_time(lines),
        (f"{plain} ${SECOND}", two_numbers()),
        (plain + _QUOTED, ""),
    ]

    def layouts() -> Iterator[Layout]:
        for before in befores:
            for after, doubt in afters:
                yield replace(parse(before + time + after), doubt=doubt)
            # Damage after the request matters only to what is read from there.
            *fields, status, size = (last := parse(before + time + plain)).fields
            damaged = replace(status, kind=DATE | WORD), replace(size, kind=WORD)
            yield replace(last, fields=(*fields, *damaged))

    return list(layouts()), is_sure


def from_time(layouts: Iterable[Layout]) -> list[Layout]:
    """Return guessed layouts that pass over all before a time in brackets, which is quicker."""

    def shortened(layout: Layout) -> Layout:
        before = layout.fields[: layout.reach(["time"]) - 1]
        if not before or not before[-1].after.endswith("[") or "host" in layout.names:
            return layout
        skipped = replace(before[0], name="", kind=GROWS, after="[")
        return replace(layout, fields=(skipped, *layout.fields[len(before) :]))

    return list(dict.fromkeys(map(shortened, layouts)))
