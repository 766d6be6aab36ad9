"""Reading a TOML file of settings, such as a sweep's or a network's."""

import json
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

FORMAT = 1
_LONGEST = 1 << 24


def _document(data: bytes) -> dict[str, Any]:
    if len(data) > _LONGEST:
        raise ValueError(f"a file of settings can be at most {_LONGEST >> 20} MiB")
    try:
        text = data.decode(json.detect_encoding(data))
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid TOML: {error}") from None


def read_settings(
    path: str | os.PathLike[str], parse: Callable[[dict[str, Any]], T], *, format_hint: str = ""
) -> T:
    """Return what ``parse`` makes of a file's keys, ``format`` apart. Errors name the file.

    ``format_hint`` is added to the error for a ``format`` that is text and so no version.
    """
    with Path(path).open("rb") as file:
        data = file.read(_LONGEST + 1)
    try:
        document = _document(data)
        if (version := document.pop("format", FORMAT)) != FORMAT:
            hint = format_hint * isinstance(version, str)
            raise ValueError(f"its format is {version!r}, and this version reads {FORMAT}{hint}")
        return parse(document)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
