"""The parts of Numba that are not its public interface. No other file imports them.

A part that this Numba lacks is None, and its users take a slower way to the same results.
"""

import warnings
from pkgutil import resolve_name
from typing import Any

import numba

missing: list[str] = []
"""The parts that were looked for and not found."""
_warned: list[str] = []


def warn_of(*parts: str) -> None:
    """Say that these parts cannot be used. Only a process's first such warning is given."""
    if parts and not _warned:
        _warned.extend(parts)
        warnings.warn(
            f"Numba {numba.__version__} has changed {', '.join(parts)}. regretless gives the same "
            "results, but is slower to start or to run. A later regretless may mend that.",
            RuntimeWarning,
            stacklevel=2,
        )


def _find(name: str, *members: str) -> Any:
    """Return ``module:object`` if it is there with all these members, or else None."""
    try:
        part = resolve_name(name)
    except (ImportError, AttributeError):
        lost = [name]
    else:
        lost = [f"{name}.{member}" for member in members if not hasattr(part, member)]
    missing.extend(one.replace(":.", ".").replace(":", ".").rstrip(".") for one in lost)
    return None if lost else part


FunctionCache = _find("numba.core.caching:FunctionCache", "load_overload", "save_overload")
IndexDataCacheFile = _find("numba.core.caching:IndexDataCacheFile", "load", "save")
dumps = _find("numba.core.serialize:dumps")
CFunc = _find("numba.core.ccallback:CFunc", "compile")
event = _find("numba.core.event:", "Listener", "register")
cgutils = _find(
    "numba.core.cgutils:",
    *("alloca_once", "get_or_insert_function", "pack_array", "raw_memcpy", "raw_memmove"),
    *("bool_t", "int32_t", "intp_t", "voidptr_t"),
)
populate_array = _find("numba.np.arrayobj:populate_array")
_context = _find("numba.core.cpu:CPUContext", "cast", "get_value_type", "make_array")
_structure = _find("numba.core.cgutils:Structure", "_getvalue")

CHECKED_NUMBA = (0, 68)
"""The version on which our cached kernels are known to need no symbol but the runtime's.

A symbol that is not loaded ends the process, so any other version loads Numba's compiler too.
"""
runtime = None
if numba.version_info.short == CHECKED_NUMBA:
    runtime = _find("numba.core.runtime.nrt:rtsys", "initialize")
"""Numba's runtime, if cached kernels can be loaded with it alone."""

CAN_CACHE = bool(FunctionCache and IndexDataCacheFile and dumps)
CAN_EMIT = bool(cgutils and populate_array and _context and _structure)
"""Whether our intrinsics, which write LLVM code, can be compiled."""
LOST_FLAGS = {
    flag
    for flag in ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")
    if _find(f"numba.core.cpu:CPUTargetOptions.{flag}") is None
}
"""The compile flags that must be left out."""
if not CAN_EMIT:
    LOST_FLAGS.add("_nrt")  # what stands in for the intrinsics makes views, which need the runtime

warn_of(*missing)
