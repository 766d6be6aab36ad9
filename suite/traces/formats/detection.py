"""Choosing a file's format, and refusing options that the format cannot follow."""

import re
from collections.abc import Set
from contextlib import suppress

from regretless.options import spelled
from regretless.traces.formats import FORMATS, Kind
from regretless.traces.reading import Reading
from regretless.traces.text.blocks import CONTROLS

_UNREAD = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it first",
    rb"7z\xbc\xaf": "a 7z archive; unpack it first",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; pipe it through lz4 -dc",
    rb"\x89HDF": "an HDF5 file; save its ids as .npy or Parquet",
    rb"%PDF-\d": "a PDF document, not a trace",
    rb"\s*(\{\s*\"[^\"\n]*\"\s*:|\[\s*\{)": (
        "JSON, not JSON Lines; jq -c can convert it, with '.[]' for a list"
    ),
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML, not a trace",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the trace with git lfs pull",
}


def _is(reading: Reading, name: str) -> bool:
    entry = FORMATS[name]
    if entry.sign and not re.search(entry.sign, "\n".join(reading.lines.values())):
        return False
    return bool(entry.module.recognises(reading))


def _recognised(reading: Reading, kind: Kind) -> str | None:
    names = (name for name, entry in FORMATS.items() if entry.kind is kind)
    return next((name for name in names if _is(reading, name)), None)


def _refuse_unread(reading: Reading) -> None:
    for magic, what in _UNREAD.items():
        if re.match(magic, reading.stream.head):
            raise ValueError(f"it is {what}")


def _detect(reading: Reading) -> str:
    if name := _recognised(reading, Kind.MARKED):
        return name
    if reading.is_text and reading.options.log_format is not None:
        return "access-log"
    for name in ("jsonl", "access-log"):  # either may begin as JSON does
        if reading.is_text and _is(reading, name):
            return name
    _refuse_unread(reading)
    if name := _recognised(reading, Kind.TEXT if reading.is_text else Kind.RECORDS):
        return name
    for name in (
        "w3c",
        "access-log",
    ):  # clients send any bytes, and IIS pads an open log with zeros
        if FORMATS[name].module.begins(reading):
            return name
    known = ", ".join(name for name, entry in FORMATS.items() if entry.kind is Kind.RECORDS)
    head = reading.stream.head
    first = min((head.index(byte) for byte in CONTROLS if byte in head), default=None)
    why = "" if first is None else f" (byte {first:,} is a control character)"
    raise ValueError(
        f"it is not text{why}, and nothing shows its format; name it with {spelled('format')} "
        f"({known}), or give {spelled('encoding')} if it is text"
    )


def _doubt(reading: Reading, given: str) -> None:
    """Warn if the content, whatever the name, is plainly that of another format."""
    name, reading.file_name = reading.file_name, ""
    found, kind = _recognised(reading, Kind.MARKED), FORMATS[given].kind
    with suppress(ValueError):
        # These are how one asks for a format's rules not to apply.
        is_general = given in ("csv", "text") or reading.options.log_format is not None
        if not found and not is_general and reading.is_text == (kind is Kind.TEXT):
            found = _recognised(reading, Kind.TEXT if reading.is_text else Kind.RECORDS)
    reading.file_name = name
    if found not in (None, given, "csv", "text", "movielens"):
        reading.report.warnings.append(
            f"it looks like {FORMATS[found or given].label}, not {FORMATS[given].label}; "
            f"leave out {spelled('format')}"
        )


def refuse_unusable(reading: Reading, label: str, usable: Set[str]) -> None:
    """Raise an error if an option was given that a format cannot follow."""
    for option in sorted(reading.options.given - usable):
        shown = spelled(option, False) if option == "quotes" else spelled(option)
        raise ValueError(f"it is read as {label}, to which {shown} does not apply")


def choose_format(reading: Reading, given: str | None) -> str:
    """Return the name of the format to read a file as."""
    name = given or _detect(reading)
    refuse_unusable(reading, FORMATS[name].label, FORMATS[name].module.OPTIONS)
    if given:
        _doubt(reading, given)
    return name
