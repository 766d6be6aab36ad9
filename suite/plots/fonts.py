"""Finding fonts for users' text, such as a Chinese name, that Matplotlib's own cannot draw."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


@cache
def _installed() -> list[str]:
    """Return this machine's font files, with plain sans-serif ones first."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: ("Sans" not in path, "Regular" not in path, path))


def _has(path: str, char: str) -> bool:
    with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
        font = font_manager.get_font(path)
        return bool(font.scalable and font.get_char_index(ord(char)))
    return False


_found: dict[str, str] = {}
"""The family of each font file that has been of use."""


@cache
def _family(char: str) -> str | None:
    """Return a family that has a character: "" for the usual one, and None if there is none."""
    if char.isascii() or _has(font_manager.findfont(font_manager.FontProperties()), char):
        return ""
    for path in [*_found, *_installed()]:
        if _has(path, char):
            if path not in _found:
                font_manager.fontManager.addfont(path)  # Matplotlib's list may predate it
                _found[path] = font_manager.fontManager.ttflist[-1].name
            return _found[path]
    return None


def drawable(text: str) -> str:
    """Return text with an escape, and a warning, for each character that no font here has."""
    if all(_family(char) is not None for char in text):
        return text
    warnings.warn(
        f"no font on this machine can draw {text}, so the plot has escapes in its place; "
        "install one that can, such as Noto Sans CJK",
        stacklevel=1,
    )
    return "".join(ascii(char)[1:-1] if _family(char) is None else char for char in text)


def fit_fonts(figure: Figure) -> None:
    """Let each text of a figure fall back on the fonts that ``drawable`` found."""
    for text in figure.findobj(Text) if _found else ():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_found.values()])))
