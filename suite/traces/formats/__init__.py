"""The table of trace formats. Importing it loads none of them.

A format is a module with ``OPTIONS``, the reading options that apply to it; ``recognises``, true
only where the format is certain; and ``read``, which yields batches. One that ``convert`` can
write also has ``write``.
"""

import importlib
from dataclasses import dataclass
from enum import Enum, auto
from types import ModuleType


class Kind(Enum):
    """How a format's files are told from others."""

    MARKED = auto()  # by their first bytes
    RECORDS = auto()  # binary, with no mark
    TEXT = auto()


@dataclass(frozen=True)
class Format:
    """A format's label and module, and the endings of a name that make ``convert`` write it."""

    label: str
    home: str
    kind: Kind
    aliases: tuple[str, ...] = ()
    written_as: tuple[str, ...] = ()
    sign: str = ""
    """A pattern that its first lines always have. Without it, the module need not be loaded."""

    @property
    def module(self) -> ModuleType:
        """The module that reads it."""
        return importlib.import_module(f"{__name__}.{self.home}")


# Formats of one kind are tried in this order.
FORMATS = {
    "parquet": Format("Parquet", "parquet", Kind.MARKED, written_as=(".parquet", ".pq")),
    "npy": Format("NumPy", "npy", Kind.MARKED, written_as=(".npy",)),
    "mat": Format("MATLAB", "mat", Kind.MARKED),
    "lcs": Format("lcs", "lcs", Kind.MARKED),
    "oracleGeneral": Format(
        "oracleGeneral",
        "oracle_general",
        Kind.RECORDS,
        written_as=(".oraclegeneral", ".oraclegeneral.bin"),
    ),
    "vscsi": Format("vscsi", "vscsi", Kind.RECORDS),
    "scarab": Format("Scarab", "scarab", Kind.RECORDS),
    "cache2k": Format("cache2k", "cache2k", Kind.RECORDS),
    "jsonl": Format("JSON Lines", "jsonl", Kind.TEXT, ("ndjson", "json"), sign="{"),
    "w3c": Format("a W3C log", "w3c", Kind.TEXT, ("iis", "cloudfront"), sign="#"),
    "access-log": Format(
        "an access log",
        "access_log",
        Kind.TEXT,
        ("apache", "nginx", "common", "combined", "clf"),
        sign='"',
    ),
    "redis": Format("Redis' MONITOR", "redis", Kind.TEXT, ("valkey",), sign='"'),
    "blkparse": Format("blkparse", "blkparse", Kind.TEXT, ("blktrace",), sign=r",\d+ "),
    "twitter": Format("Twitter", "twitter", Kind.TEXT),
    "squid": Format("Squid's log", "squid", Kind.TEXT, sign=r"[A-Z_]/\d"),
    "text": Format("plain text", "text", Kind.TEXT, ("lirs", "txt"), written_as=(".txt",)),
    "arc": Format("ARC", "arc", Kind.TEXT, ("lis",)),
    "cachelib": Format("CacheLib", "cachelib", Kind.TEXT),
    "spc": Format("SPC", "spc", Kind.TEXT),
    "msr": Format("MSR Cambridge", "msr", Kind.TEXT),
    "wikimedia": Format("Wikimedia CDN", "wikimedia", Kind.TEXT),
    "umass": Format("UMass YouTube", "umass", Kind.TEXT),
    "movielens": Format("MovieLens", "movielens", Kind.TEXT),
    "lrb": Format("LRB", "lrb", Kind.TEXT, ("webcachesim",)),
    "csv": Format("delimited text", "csv", Kind.TEXT, ("tsv",)),
}
WRITABLE = tuple(name for name, entry in FORMATS.items() if entry.written_as)


def find_format(name: str) -> str:
    """Return the table's key for a format's name or alias, in any letter case."""
    for key, entry in FORMATS.items():
        if name.lower() in (key.lower(), *entry.aliases):
            return key
    raise ValueError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
