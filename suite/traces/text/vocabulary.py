"""The names that columns usually have, and how names are compared."""

import re
import unicodedata

_THINGS = ("", "obj", "object", "file", "item", "content", "video", "movie", "page", "block")
WIKIMEDIA_IDS = frozenset({"hashedpathquery", "hashedhostpathquery"})
ID_NAMES = WIKIMEDIA_IDS | frozenset(
    {thing + ending for thing in _THINGS for ending in ("", "id", "key")} - {""}
    | {"lbn", "lba", "url", "uri", "path", "filename", "cachekey", "ids", "keys", "files"}
)
"""Names that are taken for the id's column, as ``plain_name`` spells them."""
SECTOR_NAMES = frozenset({"lba", "lbn", "sector"})
OFFSET_NAMES = SECTOR_NAMES | {"offset", "byteoffset", "iooffset"}
BLOCK_NAMES = OFFSET_NAMES | {"block", "blockid", "blockno", "blocknumber", "blkno"}
"""Names of numbers that are ids only together with a volume."""
OTHER_ID_NAMES = BLOCK_NAMES | {"hashids", "blockids", "blockhashes", "requesturi", "requesturl"}
"""Names that are taken for the id's column where none of ``ID_NAMES`` is found."""
_VOLUMES = ("volume", "vol", "disk", "device", "dev", "drive", "lun", "asu", "partition")
VOLUME_NAMES = frozenset(
    {name + ending for name in _VOLUMES for ending in ("", "id", "no", "num", "number", "name")}
)
HOST_NAMES = frozenset({"host", "hostname", "hostid", "vhost", "domain", "httphost", "servername"})
COUNT_NAMES = frozenset(
    {"count", "cnt", "opcount", "repeat", "repeats", "repeatcount", "frequency", "freq", "hits"}
    | {"requests", "nrequests", "numrequests", "requestcount", "hitcount", "accesscount", "views"}
)
TIME_NAMES = frozenset({"time", "timestamp", "ts", "datetime", "clocktime", "relativeunix"})
UNIT_NAMES = {
    name + unit: unit for name in ("time", "timestamp", "ts") for unit in ("ms", "us", "ns")
}
OTHER_TIME_NAMES = frozenset({*UNIT_NAMES, "date", "optime", "timelocal", "timeiso8601"})
SIZE_NAMES = (
    *("size", "objsize", "objectsize", "filesize", "sizebytes", "bytes", "responsesize"),
    *("iosize", "contentlength", "bodybytessent", "bytessent", "scbytes"),
)
"""Names that are taken for the size's column, the likeliest first."""
LENGTH_NAMES = ("length", "len")
"""Further names of a size, beside an offset."""
OPERATION_NAMES = frozenset({"op", "opcode", "operation", "method", "requestmethod", "csmethod"})
KNOWN_NAMES = ID_NAMES.union(
    OTHER_ID_NAMES,
    VOLUME_NAMES,
    TIME_NAMES,
    OTHER_TIME_NAMES,
    SIZE_NAMES,
    OPERATION_NAMES,
    HOST_NAMES,
    COUNT_NAMES,
    LENGTH_NAMES,
)


def plain_name(name: str) -> str:
    """Return a name in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.casefold())


def same_name(asked: str, name: str) -> bool:
    """Tell whether a column has the name asked for, in any letter case."""
    first, second = (
        unicodedata.normalize("NFKC", text).casefold().lstrip("#").strip() for text in (asked, name)
    )
    return first == second
