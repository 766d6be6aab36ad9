"""Tables of text, and notes and progress on standard error."""

import html
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, repeat

Advance = Callable[[float], object]
"""Called with each amount of work done. It may raise an error to stop the work."""

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0


def printable(text: str) -> str:
    """Spell out control characters, which could drive the terminal, and what it cannot encode."""
    text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def note(message: str) -> None:
    """Print one line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def format_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> str:
    """Return a table, never wrapped or cut. The first ``left`` columns align left."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    text = []
    for line in lines:
        cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            gap = " " * (width - _width(cell))
            cells.append(cell + gap if column < left else gap + cell)
        text.append("  ".join(cells).rstrip())
    return "\n".join(text)


def format_lines(lines: Sequence[Mapping[str, str]], *, left: int = 1) -> str:
    """Return the table of lines that each give their cells by heading. The longest has all."""
    header = max((list(line) for line in lines), key=len)
    return format_table(
        header, [[line.get(name, "") for name in header] for line in lines], left=left
    )


def html_table(lines: Sequence[Mapping[str, str]], *, left: int = 1) -> str:
    """Return the table of ``format_lines`` for a notebook."""

    def row(tag: str, cells: Iterable[str]) -> str:
        cell = '<{0} style="text-align: {1}">{2}</{0}>'.format
        sides = chain(["left"] * left, repeat("right"))
        return f"<tr>{''.join(map(cell, repeat(tag), sides, map(html.escape, cells)))}</tr>"

    body = "".join(row("td", line.values()) for line in lines)
    # The classes keep MathJax from reading a name with $ in it as mathematics.
    return (
        '<table class="dataframe tex2jax_ignore mathjax_ignore">'
        f"<thead>{row('th', lines[0])}</thead><tbody>{body}</tbody></table>"
    )


def _start_bar(stack: ExitStack, label: str, total: float | None) -> Callable[[float], None]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = stack.enter_context(bar).add_task(escape(printable(label)), total=total)
    return lambda done: bar.update(task, completed=done)


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done.

    Quick work shows nothing. Then a terminal gets a bar, and a log gets a line now and then.
    """
    terminal = sys.stderr.isatty()
    due: float | None = None
    done = 0.0
    draw: Callable[[float], None] | None = None

    def advance(amount: float) -> None:
        nonlocal done, due, draw
        done += amount
        if due is None:  # counted from the first work done, which may have waited for the compiler
            due = time.monotonic() + (_QUIET_SECONDS if terminal else _LOG_SECONDS / 2)
        if time.monotonic() < due:
            return
        if terminal:
            draw = draw or _start_bar(stack, label, total)
            draw(done)
        else:
            note(f"{label}: {done / total:.0%}" if total else f"{label}: {done:,.0f}")
            due = time.monotonic() + _LOG_SECONDS

    with ExitStack() as stack:
        yield advance
