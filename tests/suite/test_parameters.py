from enum import StrEnum
from pathlib import Path
from typing import Annotated

import click
import pytest

from regretless.cli.parameters import Argument, Option, parameters_of


class Shade(StrEnum):
    LIGHT = "light"
    DARK = "dark"


def command(
    names: Annotated[list[str], Argument("NAME...", "")],
    count: Annotated[int, Option(help="", min=1)] = 1,
    shares: Annotated[list[float] | None, Option("--share", "-s", help="")] = None,
    out_file: Annotated[Path | None, Option(help="")] = None,
    shade: Annotated[Shade, Option(help="")] = Shade.DARK,
    loud: Annotated[bool | None, Option("--loud/--no-loud", help="")] = None,
    unmarked=None,
): ...


def parsed(line):
    return click.Command("c", params=parameters_of(command)).make_context("c", line.split()).params


USUAL = {
    "names": ["a"],
    "count": 1,
    "shares": None,
    "out_file": None,
    "shade": Shade.DARK,
    "loud": None,
}


@pytest.mark.parametrize(
    ("line", "given"),
    [
        ("a", {}),
        ("a --count 30.0 b", {"names": ["a", "b"], "count": 30}),
        ("a -s 1 --share=-2e1", {"shares": [1.0, -20.0]}),
        ("a --out-file x/y --shade light", {"out_file": Path("x/y"), "shade": Shade.LIGHT}),
        ("a --no-loud", {"loud": False}),
    ],
)
def test_each_value_has_the_type_of_its_annotation(line, given):
    assert {k: repr(v) for k, v in parsed(line).items()} == {
        k: repr(v) for k, v in (USUAL | given).items()
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Missing argument 'NAME...'"),
        ("a --count 0", "'--count': 0 is not in the range x>=1"),
        ("a --count 2.5", "'2.5' is not a valid integer"),
        ("a --shade DARK", "not one of 'light', 'dark'"),
    ],
)
def test_a_bad_value_is_named(line, cause):
    with pytest.raises(click.UsageError) as caught:
        parsed(line)
    assert cause in caught.value.format_message()
