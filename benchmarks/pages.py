"""Generated parts of Markdown pages.

A block lies between the lines ``<!-- begin NAME -->`` and ``<!-- end NAME -->``, which neither
GitHub nor Sphinx shows. Everything else on the page is written by hand, and is left alone.
"""

import platform
import re
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
FRONT_PAGES = "README.md", "docs/index.md"


@dataclass(frozen=True)
class Table:
    """A table of docs/speed.md. A benchmark class lists its own in the attribute ``page``.

    Attributes
    ----------
    caption
        A sentence or two on what was measured, and in what unit.
    tracks
        A ``track_`` method's name without that prefix. Several methods with the same parameters
        stand side by side, given as a mapping of their names to headings.
    columns
        The parameter whose values go across. The other parameters go down.
    only
        The values to keep, by parameter. A parameter that is left one value is not shown.
    names
        What to call some of the parameters' values. A policy has its usual label otherwise.
    """

    caption: str
    tracks: str | Mapping[str, str]
    columns: str | None = None
    only: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    names: Mapping[Any, str] = field(default_factory=dict)

    @property
    def headings(self) -> Mapping[str, str]:
        """Each track's heading, which is empty for a lone one."""
        return {self.tracks: ""} if isinstance(self.tracks, str) else self.tracks


def head() -> str:
    """Return the hash of the last commit."""
    return subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()


def stamp(commit: str, processor: str) -> str:
    """Return the sentence that says where a page's figures come from."""
    return f"Measured at commit {commit[:7]} on {processor or platform.machine()}."


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """Return a table whose first ``labels`` columns are set left, and the others right."""

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    rule = "|" + "---|" * labels + "--:|" * (len(header) - labels)
    return "\n".join([line(header), rule, *map(line, rows)])


def block(name: str, text: str = "") -> str:
    """Return a text between the two markers of a block."""
    parts = [f"<!-- begin {name} -->", text.strip(), f"<!-- end {name} -->"]
    return "\n\n".join(filter(None, parts))


def replace_block(page: Path, name: str, text: str) -> None:
    """Put ``text`` in a page's block. Unless the page has that block once, nothing changes."""
    begin, end = (re.escape(f"<!-- {edge} {name} -->") for edge in ("begin", "end"))
    old = page.read_text(encoding="utf-8")
    if len(re.findall(begin, old)) != 1 or not (found := re.search(f"(?s){begin}.*?{end}", old)):
        raise ValueError(f"{page} must have these two lines, once:\n{block(name)}")
    new = old[: found.start()] + block(name, text) + old[found.end() :]
    page.write_text(new, encoding="utf-8")
