"""A Click command from a function, whose annotations and defaults say what its parameters are.

Typer does the same, but loads pydantic to do it, which takes a quarter of a small run.
"""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


class Option:
    """Marks a parameter as a flag, by default of its name. A whole number may have a ``min``."""

    def __init__(
        self, *names: str, help: str, metavar: str | None = None, min: int | None = None
    ) -> None:
        self.names, self.help, self.metavar, self.min = names, help, metavar, min


@dataclass(frozen=True)
class Argument:
    """Marks a parameter that is given by its position."""

    metavar: str
    help: str


class _Whole(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number, which a script may have written as 3.0."""

    name = "integer"

    def __init__(self, least: int | None) -> None:
        self._range = click.IntRange(least)

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        digits: Any = re.sub(r"\.0+\s*$", "", str(value))
        return self._range.convert(click.INT.convert(digits, param, ctx), param, ctx)


class _Positional(click.Argument):
    def __init__(self, name: str, mark: Argument, **settings: Any) -> None:
        super().__init__([name], **settings)
        self._mark = mark

    def make_metavar(self, *_: Any, **__: Any) -> str:
        return self._mark.metavar if self.required else f"[{self._mark.metavar}]"

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        usual = "required" if self.required else f"default: {self.default}"
        return self._mark.metavar, f"{self._mark.help}  [{usual}]"


def _conversion(kind: Any, least: int | None) -> dict[str, Any]:
    """Return the settings with which Click gives a value of this type."""
    if get_origin(kind) is list:
        as_list = {"callback": lambda _, __, values: list(values or ()) or None}
        return _conversion(get_args(kind)[0], least) | as_list
    if issubclass(kind, Enum):
        choices = click.Choice([member.value for member in kind])
        return {"type": choices, "callback": lambda _, __, value: kind(value)}
    return {"type": {int: _Whole(least), Path: click.Path(path_type=Path)}.get(kind, kind)}


def parameter(name: str, kind: Any, mark: Option | Argument, default: Any) -> click.Parameter:
    """Return what Click reads a parameter with. It is required if its default is ``empty``."""
    if isinstance(kind, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    repeats = get_origin(kind) is list
    usual = default.value if isinstance(default, Enum) else default
    settings = {"required": True} if default is inspect.Parameter.empty else {"default": usual}
    if isinstance(mark, Argument):
        settings |= _conversion(kind, None)
        return _Positional(name, mark, nargs=-1 if repeats else 1, **settings)
    if kind is bool:
        settings |= {"is_flag": True}
    else:
        settings |= _conversion(kind, mark.min) | {"show_default": default != ""}
    names = [*(mark.names or ["--" + name.replace("_", "-")]), name]
    return click.Option(names, multiple=repeats, metavar=mark.metavar, help=mark.help, **settings)


def parameters_of(function: Callable[..., None]) -> list[click.Parameter]:
    """Return those of a function's parameters that are annotated with a mark."""
    return [
        parameter(name, one.annotation.__origin__, one.annotation.__metadata__[0], one.default)
        for name, one in inspect.signature(function, eval_str=True).parameters.items()
        if hasattr(one.annotation, "__metadata__")
    ]
