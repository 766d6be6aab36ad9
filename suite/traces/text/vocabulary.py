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
TIME_NAMES = frozenset({"time", "timestamp", "ts", "datetime", "clocktime", "relativeunix"})
SIZE_NAMES = frozenset({"size", "objsize", "objectsize", "filesize", "bytes", "responsesize"})
OPERATION_NAMES = frozenset({"op", "operation", "method"})


def plain_name(name: str) -> str:
    """Return a name in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.casefold())


def same_name(asked: str, name: str) -> bool:
    """Tell whether a column has the name asked for, in any letter case."""
    first, second = (
        unicodedata.normalize("NFKC", text).casefold().lstrip("#").strip() for text in (asked, name)
    )
    return first == second
