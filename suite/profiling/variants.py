"""What can be profiled: our kernels, a floor, a peer, and the user's own."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from pathlib import Path
from types import ModuleType

import numpy as np

from regretless.kernels.projections import PROJECTIONS
from regretless.kernels.runtime.checks import Floats

Variant = Callable[[Floats, float, Floats, Floats], object]

FLOOR = "np.clip"
PEER = "pyproximal"

# About the loosest tolerance that gives the peer a residual of 1e-12 on Gaussian input.
_PEER_TOLERANCE = 4e-13


def clip(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Read z and write ``out`` once, which is the least that any projection must do."""
    np.clip(z, 0.0, 1.0, out=out)
    return 1


def _peer() -> Variant:
    if importlib.util.find_spec(PEER) is None:
        raise ValueError(f"{PEER} is not installed; it comes with the extra regretless[peers]")
    from pyproximal.projection import HyperPlaneBoxProj

    ones = lru_cache(maxsize=1)(np.ones)

    def project(z: Floats, capacity: float, out: Floats, scratch: Floats) -> None:
        # The peer always fills the capacity, so it is asked only when clipping overfills it.
        if np.clip(z, 0.0, 1.0, out=out).sum() > capacity:
            out[:] = HyperPlaneBoxProj(ones(len(z)), capacity, 0, 1, xtol=_PEER_TOLERANCE)(z)

    return project


def _import(source: str) -> ModuleType:
    """Import a module by name, looking in the working folder too, or a file by its path."""
    is_file = source.endswith(".py")
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    if not is_file:
        return importlib.import_module(source)
    name = f"regretless_variant_{Path(source).stem}"
    spec = importlib.util.spec_from_file_location(name, source)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _own(name: str) -> Variant:
    source, _, function = name.rpartition(":")
    try:
        found: object = reduce(getattr, function.split("."), _import(source))
    except Exception as error:  # the user's module can raise anything
        raise ValueError(f"cannot load variant {name}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise ValueError(f"variant {name} is not a function")
    return found


def _find(name: str) -> Variant:
    if name in PROJECTIONS:
        return PROJECTIONS[name]
    if name == FLOOR:
        return clip
    if name == PEER:
        return _peer()
    if ":" in name:
        return _own(name)
    known = ", ".join([*PROJECTIONS, PEER])
    raise ValueError(f"unknown variant {name!r}; choose from {known}, or give module:function")


def find_variants(names: Sequence[str] = ()) -> dict[str, Variant]:
    """Return the named variants and the floor.

    ``module:function`` and ``file.py:function`` load a kernel of your own. Given no other name,
    all of ours are included, and the peer if it is installed.
    """
    if all(":" in name for name in names):
        names = [*PROJECTIONS, *([PEER] if importlib.util.find_spec(PEER) else []), *names]
    return {name: _find(name) for name in dict.fromkeys([*names, FLOOR])}
