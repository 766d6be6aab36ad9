"""Printing. Results go to standard output; progress and notes go to standard error."""

import json
from collections.abc import Sequence

from regretless.output.console import format_table
from regretless.output.console import note as note
from regretless.output.console import progress as progress
from regretless.output.notes import Note, worded


def notes(text: Note) -> None:
    """Print each line of a note, such as a traceback, on standard error."""
    for line in worded(text).split("\n") if text else ():
        note(line)


def print_json(document: object) -> None:
    """Print strict JSON, which has no NaN or infinity."""
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> None:
    """Print ``format_table``'s text."""
    print(format_table(header, rows, left=left))
