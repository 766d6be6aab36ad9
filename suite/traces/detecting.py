"""Choosing a file's format, and refusing options that the format cannot follow."""

import re

from regretless.traces.formats import FORMATS, Kind
from regretless.traces.reading import Reading
from regretless.traces.text.decoding import CONTROLS

_UNREAD = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it first",
    rb"7z\xbc\xaf": "a 7z archive; unpack it first",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; pipe it through lz4 -dc",
    rb"\x89HDF": "an HDF5 file; save its ids as .npy or Parquet",
    rb"%PDF-\d": "a PDF document, not a trace",
    rb"\s*(\{\s*\"[^\"\n]*\"\s*:|\[\s*\{)": "JSON; save its ids as CSV, or one to a line",
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML, not a trace",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the trace with git lfs pull",
}


def _recognised(reading: Reading, kind: Kind) -> str | None:
    names = (name for name, entry in FORMATS.items() if entry.kind is kind)
    return next((name for name in names if FORMATS[name].module.recognises(reading)), None)


def _detect(reading: Reading) -> str:
    if name := _recognised(reading, Kind.MARKED):
        return name
    for magic, what in _UNREAD.items():
        if re.match(magic, reading.stream.head):
            raise ValueError(f"it is {what}")
    if name := _recognised(reading, Kind.TEXT if reading.is_text else Kind.RECORDS):
        return name
    known = ", ".join(name for name, entry in FORMATS.items() if entry.kind is Kind.RECORDS)
    head = reading.stream.head
    first = min((head.index(byte) for byte in CONTROLS if byte in head), default=None)
    why = "" if first is None else f" (byte {first:,} is a control character)"
    raise ValueError(
        f"it is not text{why}, and nothing shows its format; name it with --format ({known}), "
        "or give --encoding if it is text"
    )


def choose_format(reading: Reading, given: str | None) -> str:
    """Return the name of the format to read a file as."""
    name = given or _detect(reading)
    entry = FORMATS[name]
    if unusable := sorted(reading.options.given - entry.module.OPTIONS):
        option = unusable[0].replace("_", "-").replace("quotes", "no-quotes")
        raise ValueError(f"it is read as {entry.label}, to which --{option} does not apply")
    return name
