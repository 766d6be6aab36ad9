"""The parts of Numba that are not its public interface. No other file imports them.

A part that this Numba lacks, or has with other parameters, is None, and its users take a slower
way to the same results.
"""

import inspect
import warnings
from pkgutil import resolve_name
from typing import Any

import numba

missing: list[str] = []
"""The parts that were looked for, and are gone or changed."""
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


def _takes(function: Any, parameters: str) -> bool:
    """Return whether a call that gives just these parameters, in this order, is still right."""
    given = parameters.split()
    try:
        signature = inspect.signature(function)
        return list(signature.bind(*given).arguments) == given
    except (TypeError, ValueError):
        return False


def _find(name: str, *members: str, **calls: str) -> Any:
    """Return ``module:object``, or None if it lacks a member or a call of ours no longer fits.

    ``calls`` names the parameters that we give to each function in it.
    """
    try:
        part = resolve_name(name)
    except (ImportError, AttributeError):
        lost = [name]
    else:
        lost = [f"{name}.{member}" for member in members if not hasattr(part, member)]
        lost += [f"{name}.{one}" for one in calls if not _takes(getattr(part, one, 0), calls[one])]
    missing.extend(one.replace(":.", ".").replace(":", ".").rstrip(".") for one in lost)
    return None if lost else part


FunctionCache = _find(
    "numba.core.caching:FunctionCache",
    __init__="self py_func",
    load_overload="self sig target_context",
    save_overload="self sig data",
)
IndexDataCacheFile = _find(
    "numba.core.caching:IndexDataCacheFile",
    __init__="self cache_path filename_base source_stamp",
    load="self key",
    save="self key data",
)
serialize = _find("numba.core.serialize:", dumps="obj")
CFunc = _find(
    "numba.core.ccallback:CFunc", __init__="self pyfunc sig locals options", compile="self"
)
event = _find("numba.core.event:", "Listener", register="kind listener")
cgutils = _find(
    "numba.core.cgutils:",
    *("bool_t", "int32_t", "intp_t", "voidptr_t"),
    alloca_once="builder ty size",
    get_or_insert_function="module fnty name",
    pack_array="builder values",
    raw_memcpy="builder dst src count itemsize align",
    raw_memmove="builder dst src count itemsize align",
)
_context = _find(
    "numba.core.cpu:CPUContext",
    cast="self builder val fromty toty",
    get_getattr="self typ attr",
    get_value_type="self ty",
    make_array="self typ",
)
_structure = _find("numba.core.cgutils:Structure", _getvalue="self")

CHECKED_NUMBA = (0, 68)
"""The version on which we load cached kernels with the runtime alone, and shorten compiling.

Both lean on more of Numba than can be looked up, and a symbol that is not loaded ends the process.
"""
runtime: Any = None
"""Numba's runtime, if cached kernels can be loaded with it alone."""
Compiler: Any = None
JITCodeLibrary: Any = None
if numba.version_info.short == CHECKED_NUMBA:
    if _find("numba.core.caching:FunctionCache", _load_overload="self sig target_context"):
        runtime = _find("numba.core.runtime.nrt:rtsys", initialize="ctx")
    Compiler = _find(
        "numba.core.compiler:Compiler", compile_extra="self func", define_pipelines="self"
    )
    JITCodeLibrary = _find(
        "numba.core.codegen:JITCodeLibrary",
        _get_module_for_linking="self",
        _optimize_functions="self ll_module",
    )

CAN_CACHE = bool(FunctionCache and IndexDataCacheFile and serialize)
CAN_EMIT = bool(cgutils and _context and _structure)
"""Whether our intrinsics, which write LLVM code, can be compiled."""
LOST_FLAGS = {
    flag
    for flag in ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")
    if _find(f"numba.core.cpu:CPUTargetOptions.{flag}") is None
}
"""The compile flags that must be left out."""
if not CAN_EMIT:
    LOST_FLAGS.add("_nrt")  # what stands in for the intrinsics makes views, which need the runtime
CAN_SHORTEN = bool(Compiler and JITCodeLibrary and not LOST_FLAGS)
"""Whether ``pipeline`` can be used."""

warn_of(*missing)
