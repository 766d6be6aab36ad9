"""Printing. Results go to standard output; progress and notes go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0


def _printable(text: str) -> str:
    """Spell out control characters, which could drive the terminal, and what it cannot encode."""
    text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def note(message: str) -> None:
    """Print one line on standard error."""
    print(_printable(message), file=sys.stderr, flush=True)


def notes(text: str) -> None:
    """Print each line of a text, such as a traceback, on standard error."""
    for line in text.split("\n") if text else ():
        note(line)


def print_json(document: object) -> None:
    """Print strict JSON, which has no NaN or infinity."""
    print(json.dumps(document, indent=2, allow_nan=False))


def format_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> str:
    """Return a table, never wrapped or cut. The first ``left`` columns align left."""
    from rich.cells import cell_len

    lines = [[_printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    text = []
    for line in lines:
        cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            gap = " " * (width - cell_len(cell))
            cells.append(cell + gap if column < left else gap + cell)
        text.append("  ".join(cells).rstrip())
    return "\n".join(text)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> None:
    """Print ``format_table``'s text."""
    print(format_table(header, rows, left=left))


def _start_bar(stack: ExitStack, label: str, total: float | None) -> Callable[[float], None]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = stack.enter_context(bar).add_task(escape(_printable(label)), total=total)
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
