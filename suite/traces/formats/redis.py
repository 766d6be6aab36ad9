"""What Redis' ``MONITOR`` prints: ``1740823200.000001 [0 192.0.2.1:5000] "GET" "key"``."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from regretless.kernels.parsing.layouts import DATE, GROWS, NUMBER, WORD
from regretless.kernels.parsing.spans import find_quoted
from regretless.kernels.parsing.values import read_digits
from regretless.traces.columns.batch import Batch, Texts
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Condition, Names, Schema
from regretless.traces.formats.web import OPTIONS as OPTIONS
from regretless.traces.reading import Reading
from regretless.traces.text.layouts import Matcher, spelled_out
from regretless.traces.text.spans import OTHER, Rows, column, numbers_of, parsed_blocks

if TYPE_CHECKING:
    pass

# The commands that read keys, by which of their arguments are keys.
_FIRST = """GET GETEX GETDEL GETSET GETRANGE SUBSTR STRLEN GETBIT BITCOUNT BITPOS BITFIELD_RO DUMP
TYPE TTL PTTL EXPIRETIME PEXPIRETIME HGET HMGET HGETALL HGETEX HGETDEL HKEYS HVALS HLEN HEXISTS
HSTRLEN HRANDFIELD HSCAN LINDEX LLEN LPOS LRANGE SCARD SISMEMBER SMISMEMBER SMEMBERS SRANDMEMBER
SSCAN SORT_RO ZCARD ZCOUNT ZLEXCOUNT ZMSCORE ZRANDMEMBER ZRANGE ZRANGEBYLEX ZRANGEBYSCORE ZRANK
ZREVRANGE ZREVRANGEBYLEX ZREVRANGEBYSCORE ZREVRANK ZSCAN ZSCORE GEODIST GEOHASH GEOPOS GEOSEARCH
GEORADIUS_RO GEORADIUSBYMEMBER_RO XLEN XPENDING XRANGE XREVRANGE JSON.GET"""
_EVERY = "MGET EXISTS TOUCH SDIFF SINTER SUNION PFCOUNT"
_COUNTED = "SINTERCARD ZDIFF ZINTER ZINTERCARD ZUNION"  # the first argument says how many follow
_SEVERAL = (*_EVERY.split(), *_COUNTED.split())
_READS = (*_FIRST.split(), *_SEVERAL)

_SCHEMA = Schema(
    ("time", "db", "client", "command", "key"),
    ids=("db", "key"),
    time="time",
    time_unit="s",
    only=Condition.equal("command", _READS, "each key that is read is a request", "not a read"),
    aliases={"op": "command", "operation": "command", "id": "key"},
)
_LAYOUTS = [
    spelled_out(
        f'{lead}{{time}} [{{db}} {{client}}] "{{command}}"{rest}',
        time=DATE | WORD,
        db=NUMBER,
        command=0,
        client=GROWS,
        key=GROWS,
    )
    for lead in ("", "+")  # as redis-cli prints it, and as the server sends it
    for rest in (" {key}", "")
]
_LINE = re.compile(r'\s*\+?\d+\.\d+ +\[\d+ .*?\] +"')
_NOTICE = r"^(\^C|\+?OK|(Error:|\(error\)|Reading commands\.\.\.) .*)\s*$"


def recognises(reading: Reading) -> bool:
    """Look for a time, a database and a client in brackets, and a quoted command."""
    lines = [line for line in reading.sample.values() if not re.match(_NOTICE, line)]
    is_like = 2 * sum(map(bool, map(_LINE.match, lines))) >= max(len(lines), 1)
    return is_like and not reading.options.describe_table


def _keys(rows: Rows, commands: Any) -> tuple[np.typing.NDArray[np.intp], Texts]:
    """Return a key for each request, and its row. A command that is no read has its first word."""
    import pyarrow as pa
    import pyarrow.compute as pc

    arguments = rows.fields["key"]
    several = pc.index_in(commands, pa.array(_SEVERAL, pa.binary())).fill_null(-1).to_numpy()
    most = np.where(several < 0, 1, (arguments.ends - arguments.starts) // 3 + 1).astype(np.int32)
    words, counts = np.empty((2, most.sum()), np.int32), np.empty(len(rows), np.int32)
    total = find_quoted(arguments.data, arguments.starts, arguments.ends, most, words, counts)
    rows[counts < 0].refuse(lambda _: "has an argument that is cut off, or is not in quotes")
    counts = np.maximum(counts, 0)
    owners = np.repeat(np.arange(len(rows)), counts)
    starts, ends = words[:, :total]
    if (is_counted := several >= len(_EVERY.split())).any():
        firsts = (np.cumsum(counts) - counts)[owners]
        numbers = numbers_of(Texts(arguments.data, starts, ends), read_digits)
        places = np.arange(total) - firsts
        is_key = ~is_counted[owners] | ((places > 0) & (places <= numbers[firsts]))
        owners, starts, ends = owners[is_key], starts[is_key], ends[is_key]
    is_empty = starts == ends  # such a key keeps its quotes, which no other key has bare
    return owners, Texts(arguments.data, starts - is_empty, ends + is_empty)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each key that a command reads. Its id is the database with the key as it is printed."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from regretless.traces.columns.cells import Cells
    from regretless.traces.columns.requests import requests

    names = _SCHEMA.names
    columns = choose_columns(reading, Names(len(names), (), names, _SCHEMA.aliases), _SCHEMA)
    match = Matcher(_LAYOUTS, {"command", "key", *(names[place] for place in columns.used)})

    def parse(rows: Rows) -> Iterator[Cells]:
        rows, bad = match(rows)
        bad.without(bad.matching(_NOTICE), OTHER).refuse(match.misfit)
        rows = rows.without(rows.fields["key"].starts == rows.fields["key"].ends, "not a read")
        commands = pc.ascii_upper(column(rows.fields["command"]).view(pa.string())).view(
            pa.binary()
        )
        owners, keys = _keys(rows, commands)
        fields = {name: texts[owners] for name, texts in rows.fields.items()} | {"key": keys}
        cells = {at: column(fields[names[at]]) for at in columns.used if names[at] != "command"}
        cells[names.index("command")] = commands.take(owners)
        yield Cells(cells, rows.numbers[owners], names=names)

    yield from requests(reading, columns, parsed_blocks(reading, parse))
