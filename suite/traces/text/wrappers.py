"""What syslog, a container's runtime or a log shipper puts around each line of a log."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from regretless.kernels.parsing.layouts import DATE, GROWS, WORD
from regretless.traces.text.layouts import Matcher, spelled_out
from regretless.traces.text.objects import Extractor, decoded
from regretless.traces.text.spans import OTHER, Rows, byte_at, merged

_ISO = r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[-+][\d:]+)?"
_DEEPEST = 3


@dataclass(frozen=True)
class _Prefix:
    """Text before the line. ``pattern`` knows it in a sample, and ``layout`` passes over it."""

    name: str
    pattern: str
    layout: str

    def inside(self, line: str) -> str | None:
        found = re.match(self.pattern, line)
        return found and line[found.end() :]

    def remover(self) -> Callable[[Rows], Rows]:
        layout = spelled_out(self.layout + " {line}", line=GROWS, time=DATE | WORD)
        match = Matcher([layout], ["line"])

        def remove(rows: Rows) -> Rows:
            wrapped, bare = match(rows)
            return merged([replace(wrapped, lines=wrapped.fields["line"], fields={}), bare])

        return remove


@dataclass(frozen=True)
class _Object:
    """A JSON object that has the line under a ``key``."""

    key: str

    @property
    def name(self) -> str:
        return f"the JSON field {self.key!r}"

    def inside(self, line: str) -> str | None:
        found = decoded(line) if line.lstrip()[:1] == "{" and f'"{self.key}"' in line else None
        value = found and found.get(self.key)
        return value.rstrip("\r\n").replace("\n", " ") if isinstance(value, str) else None

    def remover(self) -> Callable[[Rows], Rows]:
        extract = Extractor({"line": (self.key,)})

        def remove(rows: Rows) -> Rows:
            rows, _, others = extract(rows)
            others.refuse(lambda _: "is not a JSON object")
            lines = rows.fields["line"]
            for byte in b"\n\r":
                ends_so = (byte_at(lines, -1) == byte) & (lines.ends > lines.starts)
                lines = replace(lines, ends=lines.ends - ends_so)
            return replace(rows, lines=lines, fields={}).without(lines.starts == lines.ends, OTHER)

        return remove


_WRAPPERS: tuple[_Prefix | _Object, ...] = (
    *map(_Object, ("log", "message", "MESSAGE", "textPayload")),
    _Prefix("Kubernetes' prefix", rf"{_ISO} std(?:out|err) [FP] +", "{time} {} {}"),
    _Prefix("syslog's prefix", r"<\d+>1 (?:\S+ ){5}- +", "<{} {} {} {} {} {} -"),
    *(
        _Prefix(
            "syslog's prefix", rf"(?:<\d+>)?{time}{host} [\w./-]+(?:\[\d+\])?: +", "{} " * n + "{}:"
        )
        for time, words in ((r"[A-Z][a-z][a-z] +\d+ [\d:.]{8,}", 3), (_ISO, 1))
        for host, n in (("", words), (r" \S+", words + 1))
    ),
    _Prefix("a program's name", r"[\w./-]+\[\d+\]: +", "{}]:"),
    _Prefix("a container's name", r"[A-Za-z][\w.-]* +\| +", "{} |"),
    _Prefix("a container's name", r"\[pod/\S+\] +", "[pod/{}]"),
    _Prefix("a container's time", r"\d{4}-\d\d-\d\dT[\d:]{8}\.\d{9}(?:Z|[-+][\d:]+) +", "{time}"),
)


@dataclass(frozen=True)
class Contents:
    """A ``sample`` of a log's lines, as it is without some ``wrappers``."""

    sample: dict[int, str]
    wrappers: tuple[_Prefix | _Object, ...] = ()

    @property
    def details(self) -> list[str]:
        """What to tell of the wrappers."""
        return [
            f"{'in' if isinstance(one, _Object) else 'after'} {one.name}" for one in self.wrappers
        ]

    @cached_property
    def _removers(self) -> list[Callable[[Rows], Rows]]:
        return [wrapper.remover() for wrapper in self.wrappers]

    def unwrapped(self, rows: Rows) -> Rows:
        """Return rows whose lines are the log's own."""
        for remove in self._removers:
            rows = remove(rows)
        return rows


def contents(
    sample: dict[int, str], wrappers: tuple[_Prefix | _Object, ...] = ()
) -> Iterator[Contents]:
    """Yield a sample without the wrappers that most of its lines have, then with more and more."""
    for wrapper in _WRAPPERS if len(wrappers) < _DEEPEST else ():
        inner = {at: text for at, line in sample.items() if (text := wrapper.inside(line))}
        if 2 * len(inner) > len(sample):
            yield from contents(inner, (*wrappers, wrapper))
            break
    yield Contents(sample, wrappers)
