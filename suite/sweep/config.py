"""A sweep's TOML file."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from regretless.options import TRACE_OPTIONS, Kind
from regretless.sweep.settings_file import read_settings
from regretless.workloads.table import WORKLOADS

_AXES = ("policies", "capacities", "steps", "seeds")
_SINGLE = {
    "warmup": Kind.WORD,
    "ttl": Kind.WORD,
    "sizes": Kind.SWITCH,
    "objective": Kind.TEXT,
    "out": Kind.PATH,
    "plot": Kind.PATH,
    "plot_kind": Kind.TEXT,
    "baseline": Kind.TEXT,
}
_KEYS = ("format", "traces", *_AXES, *_SINGLE)
_OPTIONS = {option.key: option for option in TRACE_OPTIONS.values()}
_TRACE_KEYS = ("source", "name", *_OPTIONS)


def _typed(key: str, value: Any, kind: Kind) -> Any:
    """Return a value in the form that the command line would give it."""
    words, types = kind.value
    if type(value) not in types:
        raise ValueError(f"{key} must be {words}, not {value!r}")
    return str(value) if str in types else value


def _listed(key: str, value: Any) -> list[Any]:
    if value == []:
        raise ValueError(f"{key} is empty")
    return value if isinstance(value, list) else [value]


def _check_keys(table: Mapping[str, Any], known: Collection[str], where: str) -> None:
    for key in table:
        if key in known:
            continue
        if key in _KEYS:
            advice = "put it above the first [[traces]]"
        elif key in _TRACE_KEYS:
            advice = "put it in a [[traces]] table"
        elif close := get_close_matches(key, known, 1):
            advice = f"did you mean {close[0]}?"
        else:
            advice = f"the keys are {', '.join(known)}"
        raise ValueError(f"unknown key {key!r}{where}; {advice}")


def _beside(folder: Path, name: str) -> str:
    """Return the path that a file in ``folder`` means, in a form that names no workload."""
    path = folder / Path(name).expanduser() if name.startswith("~/") else folder / name
    return f"./{path}" if str(path) in (*WORKLOADS, "-") else str(path)


def _source(entry: Any, folder: Path) -> tuple[str, str, dict[str, Any]]:
    """Return a trace's path or workload, its name and its options."""
    table = entry if isinstance(entry, dict) else {"source": _typed("a trace", entry, Kind.TEXT)}
    _check_keys(table, _TRACE_KEYS, " in a trace")
    if "source" not in table:
        raise ValueError("each [[traces]] table needs a source: a file or a workload")
    options: dict[str, Any] = {}
    for key, value in table.items():
        if (option := _OPTIONS.get(key)) is None:
            _typed(key, value, Kind.TEXT)
        elif key == "where" and isinstance(value, dict):
            options[key] = value
        elif option.repeats:
            options[option.name] = [_typed(key, one, option.kind) for one in _listed(key, value)]
        else:
            typed = _typed(key, value, option.kind)
            options[option.name] = _beside(folder, typed) if option.kind is Kind.PATH else typed
    source: str = table["source"]
    path = source if source in (*WORKLOADS, "-") else _beside(folder, source)
    return path, table.get("name", source), options


def _parse(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    _check_keys(table, _KEYS, "")
    settings: dict[str, Any] = {"folder": folder}
    for key, value in table.items():
        if key == "traces":
            settings[key] = [_source(entry, folder) for entry in _listed(key, value)]
        elif key in _AXES:
            settings[key] = [
                _typed(f"each of {key}", one, Kind.WORD) for one in _listed(key, value)
            ]
        else:
            typed = _typed(key, value, _SINGLE[key])
            settings[key] = Path(_beside(folder, typed)) if _SINGLE[key] is Kind.PATH else typed
    return settings


def read_config(path: Path) -> dict[str, Any]:
    """Return the arguments of ``checked_settings`` that a file gives, and what to write."""
    hint = "; a trace's format goes in a [[traces]] table"
    return read_settings(path, partial(_parse, folder=path.parent), format_hint=hint)
