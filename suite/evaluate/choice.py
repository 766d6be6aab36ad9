"""A policy as a user chooses it: by name with parameters, by ``file.py:Class``, or as a class.

Importing this loads no NumPy.
"""

import ast
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from regretless.options import spelled
from regretless.policies.building import arguments, builder
from regretless.policies.registry import POLICIES, Entry, Supports
from regretless.user_code import resolve, source_digest

PEER_PREFIX = "libcachesim:"
AUTO = "auto"
_WORDS = {"true": True, "false": False, "none": None}
_FROM_THE_RUN = ("weights", "sizes", "future")


@dataclass(frozen=True, eq=False)
class Choice:
    """A policy's name in tables, its label in print, its entry, and the parameters given to it.

    ``code`` is a user's own class, and ``digest`` changes with its source.
    """

    name: str
    label: str
    entry: Entry
    given: Mapping[str, Any] = field(default_factory=dict)
    kind: str = ""
    """The name without its parameters, from which it takes its look."""
    code: Callable[..., Any] | None = None
    digest: str = ""

    @property
    def stepped(self) -> bool:
        """Whether a run's step reaches it."""
        return self.entry.stepped and not self.given.keys() & {"step", "horizon"}

    @property
    def seeded(self) -> bool:
        """Whether a run's seed reaches it."""
        return self.entry.seeded and "seed" not in self.given

    @property
    def may_expire(self) -> bool:
        """Whether it may hold only whole files. A user's class is checked as it runs."""
        is_foreign = self.code is not None or self.kind.startswith(PEER_PREFIX)
        return is_foreign or Supports.WHOLE_FILES in self.entry.supports

    def labelled(self, label: str) -> "Choice":
        """Return it under another name, which a journal cannot mistake for another policy's."""
        return replace(self, name=label, label=label, digest=f"{self.name} {self.digest}")

    def keywords(self, **settings: Any) -> dict[str, Any]:
        """Return its parameters, and those of a run's ``settings`` that it takes."""
        given = dict(self.given)
        if given.get("step") == AUTO:
            settings["step"] = None
            del given["step"]
        if self.code is not None and not {"weights", "**"} & set(_keywords(self.code)):
            settings["weights"] = None  # the scorer applies them all the same
        return arguments(self.entry, given, **settings)

    def build(self, n_files: int, capacity: float, **settings: Any) -> Any:
        """Return a new policy."""
        return (self.code or builder(self.entry))(n_files, capacity, **self.keywords(**settings))

    def check_capacity(self, capacity: int) -> None:
        """Raise a ValueError if the policy cannot run at this capacity."""
        if capacity < (least := self.entry.least_capacity):
            raise ValueError(
                f"the capacity of {self.entry.label} must be at least {least}, not {capacity}"
            )


def _value(text: str) -> Any:
    with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return ast.literal_eval(text)
    with suppress(ValueError):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _split(text: str) -> tuple[str, dict[str, str]]:
    """Return the name in ``name,key=value,key=value``, and the text of each value."""
    kind, *pairs = re.split(r",\s*(?=[A-Za-z_][\w-]*\s*=)", text.strip())
    if "," in kind.rpartition(":")[2]:
        raise ValueError(
            f"a policy's parameters are written as in oga,step=0.1, not {text!r}; "
            "give each policy on its own"
        )
    given: dict[str, str] = {}
    for pair in pairs:
        key, _, value = (part.strip() for part in pair.partition("="))
        if (key := key.replace("-", "_")) in given:
            raise ValueError(f"{text} gives {key} twice")
        if not value:
            raise ValueError(f"{text} gives {key} no value")
        given[key] = value
    return kind.strip(), given


def _keywords(code: Callable[..., Any]) -> Iterator[str]:
    """Yield what ``code`` takes after n_files and capacity, following ``**`` to its bases."""
    inits = [
        vars(base)["__init__"] for base in getattr(code, "__mro__", ()) if "__init__" in vars(base)
    ]
    for function in inits[:-1] or [code]:
        parameters = list(inspect.signature(function).parameters.values())
        positional = [one for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]
        named = positional[2 + (function is not code) :]
        named += [one for one in parameters if one.kind is one.KEYWORD_ONLY]
        yield from (one.name for one in named)
        if not any(one.kind is one.VAR_KEYWORD for one in parameters):
            return
        yield "**"


def _users(code: Any, name: str) -> Choice:
    from regretless.policies.base import Policy

    if isinstance(code, Policy):
        raise TypeError(
            f"give the class {type(code).__name__} and not an instance: each run builds its own"
        )
    if not callable(code) or (inspect.isclass(code) and not issubclass(code, Policy)):
        raise ValueError(f"{name} must be a subclass of regretless.Policy or WholeFilePolicy")
    if inspect.isabstract(code):
        raise ValueError(f"{name} must define {' and '.join(sorted(code.__abstractmethods__))}")
    taken = list(dict.fromkeys(_keywords(code)))
    supports = Supports.NOTHING
    if "sizes" in taken or taken[-1:] == ["**"]:
        supports |= Supports.SIZES
    if "future" in taken:
        supports |= Supports.OFFLINE
    label = name.rpartition(":")[2]
    entry = Entry(
        label, "", None, tuple(key for key in taken if key not in _FROM_THE_RUN), supports
    )
    return Choice(name, label, entry, kind=name, code=code, digest=source_digest(code))


def _by_name(kind: str, table: Mapping[str, Entry], folder: Path | None = None) -> Choice:
    if kind in table:
        return Choice(kind, table[kind].label, table[kind], kind=kind)
    known = list(table)
    if table is POLICIES:
        if kind.startswith(PEER_PREFIX):
            from regretless.peers.library import peer_entry

            entry = peer_entry(kind.removeprefix(PEER_PREFIX))
            return Choice(kind, entry.label, entry, kind=kind)
        if ":" in kind:
            return _users(resolve(kind, folder), kind)
        known += [f"{PEER_PREFIX}NAME", "file.py:Class", "module:Class"]
    close = get_close_matches(kind.lower(), table, 1, 0.8)
    hint = f"name its class too, as in {kind}:Class" if kind.endswith(".py") else ""
    hint = (
        hint or (f"did you mean {close[0]}? " if close else "") + f"choose from {', '.join(known)}"
    )
    raise ValueError(f"unknown policy {kind!r}; {hint}")


def _from_text(text: str, table: Mapping[str, Entry], folder: Path | None) -> Choice:
    kind, given = _split(text)
    choice = _by_name(kind, table, folder)
    offered = [key for key in choice.entry.parameters if key != "**"]
    for key in given:
        if key in _FROM_THE_RUN or (key not in offered and "**" not in choice.entry.parameters):
            has = f"it has {', '.join(offered)}" if offered else "it has none"
            raise ValueError(f"{kind} has no parameter {key!r}; {has}")
    label = ", ".join([choice.label, *(f"{key}={value}" for key, value in given.items())])
    values = {key: _value(value) for key, value in given.items()}
    return replace(choice, name=text.strip(), label=label, given=values)


def _from_class(code: Any) -> Choice:
    home = getattr(code, "__module__", "").removeprefix("regretless.policies.")
    for name, entry in POLICIES.items():
        if entry.builder == f"{home}:{getattr(code, '__qualname__', '')}":
            return _by_name(name, POLICIES)
    if not callable(code) and not hasattr(code, "serve"):
        raise TypeError(f"{spelled('policies')} must be names or Policy subclasses, not {code!r}")
    return _users(code, getattr(getattr(code, "func", code), "__name__", type(code).__name__))


def choose(
    policy: Any, *, table: Mapping[str, Entry] = POLICIES, folder: Path | None = None
) -> Choice:
    """Return the choice that a text or a class stands for. A file's path starts at ``folder``."""
    return _from_text(policy, table, folder) if isinstance(policy, str) else _from_class(policy)
