"""The default output of ``blkparse``, which has a line for each stage that an I/O passes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from regretless.kernels.parsing.layouts import DATE, GROWS, NUMBER, WORD
from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import SECTOR, choose_columns
from regretless.traces.columns.schema import Condition, Names, Schema
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.text.layouts import Matcher, spelled_out
from regretless.traces.text.spans import Rows, byte_at, column, parsed_blocks

if TYPE_CHECKING:
    pass

OPTIONS = COLUMN_OPTIONS | {"encoding", "comment"}
_STAGES = {
    "Q": "queued",
    "D": "issued",
    "C": "completed",
    "I": "inserted",
    "G": "given a request",
    "A": "remapped",
}
"""The stages that can stand for an I/O, the best first. Merging comes after the first."""
_SCHEMA = Schema(
    (
        *("device", "cpu", "sequence", "time", "pid", "action", "rwbs", "sector", "sectors"),
        *("size", "process"),
    ),
    ids=("device", "sector"),
    time="time",
    time_unit="s",
    size="size",
    aliases={"op": "rwbs", "operation": "rwbs", "stage": "action", "lba": "sector"},
)
_SIZE = _SCHEMA.names.index("size")
_START = "{device} {cpu} {sequence} {time} {pid} {action} {rwbs} "
_KINDS = dict.fromkeys(("cpu", "sequence", "pid", "sector", "sectors"), NUMBER)
_KINDS |= {"time": DATE | WORD, "process": 0, "text": GROWS}
# Between the length and the process may stand the origin of a remap, or the time since queueing.
_TRANSFERS = [
    spelled_out(_START + "{sector} + {sectors}" + rest, **_KINDS)
    for rest in (" [{process}]", " ({text}) [{process}]", "")
]
_OTHER_EVENTS = [
    spelled_out(form, **_KINDS)
    for form in (
        *(_START + rest for rest in ("[", "{sector} [", "{sector} (", "{sector} / ", "(")),
        _START.replace("{action}", "m"),
    )
]
_EVENT = re.compile(r"\s*(\d+,\d+) +\d+ +\d+ +\d+\.\d+ +\d+ +(\w\w?) +([A-Z]+) +(\d+ \+ \d)?")
_SUMMARY = r"^\s*([^\d\s].*(: |\):?$)|Input file |\^C)"


def recognises(reading: Reading) -> bool:
    """Look for a device's two numbers, then four more, an action and an operation."""
    lines = [line for line in reading.sample.values() if not re.match(_SUMMARY, line)]
    is_like = 2 * sum(map(bool, map(_EVENT.match, lines))) >= max(len(lines), 1)
    return is_like and not reading.options.given & {"delimiter", "header", "quotes"}


def _stage(reading: Reading) -> str:
    events = filter(None, map(_EVENT.match, reading.sample.values()))
    seen = {event[2] for event in events if event[4]}
    return next((stage for stage in _STAGES if stage in seen), "Q")


def _moves_data(rows: Rows) -> np.typing.NDArray[np.bool_]:
    """Mark the reads and the writes. An F may come first, for a flush; WD is an old discard."""
    first, second = (byte_at(rows.fields["rwbs"], place) for place in (0, 1))
    letter = np.where(first == ord("F"), second, first)
    return np.asarray((letter == ord("R")) | ((letter == ord("W")) & (second != ord("D"))))


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each read and each write once, at the earliest stage that the capture has."""
    import pyarrow as pa

    from regretless.traces.columns.cells import Cells
    from regretless.traces.columns.requests import requests, sifted

    stage, names = _stage(reading), _SCHEMA.names
    detail = f"each read or write that is {_STAGES[stage]} ({stage}) is a request"
    only = Condition.equal("action", (stage,), detail, "of another stage")
    named = Names(len(names), (), names, _SCHEMA.aliases)
    columns = choose_columns(reading, named, replace(_SCHEMA, only=only))
    is_own = any(condition is only for _, condition in columns.conditions)
    fields = {at: "sectors" if at == _SIZE else names[at] for at in columns.used}
    match = Matcher(_TRANSFERS, {"action", "rwbs", *fields.values()}, ["sectors"])
    is_event = Matcher(_OTHER_EVENTS)

    def parse(rows: Rows) -> Iterator[Cells]:
        rows, others = match(rows)
        if len(others):
            events, others = is_event(others)
            rows.tally.skipped["not a read or a write"] += len(events)
            others.without(others.matching(_SUMMARY), "of the summary").refuse(match.misfit)
        rows = rows.without(~_moves_data(rows), "not a read or a write")
        if is_own:
            actions = byte_at(rows.fields["action"], 0)
            rows.tally.warnings += [
                f"its first lines have no stage {better}, but later ones do; "
                f"{spelled('where', f'action={better}')} takes that stage"
                for better in list(_STAGES)[: list(_STAGES).index(stage)]
                if ord(better) in actions
            ]
            rows = rows.without(actions != ord(stage), only.reason)
        cells = {at: column(rows.fields[name]) for at, name in fields.items()}
        yield Cells(cells, rows.numbers, names=names)

    def in_bytes(cells: Cells) -> Cells:
        if _SIZE in cells.columns:
            rule = "a length must be a whole number of sectors below 2^32"
            cells, sectors = sifted(
                reading, cells, lambda one: one.amounts(_SIZE, rule, most=2**32)
            )
            cells.columns[_SIZE] = pa.array(SECTOR * sectors)
        return cells

    yield from requests(reading, columns, map(in_bytes, parsed_blocks(reading, parse)))
