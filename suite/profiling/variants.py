"""What can be profiled: our kernels, a floor, two peers, and the user's own."""

import importlib.util
import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from regretless.kernels.projections import PROJECTIONS, project
from regretless.kernels.projections.passes import clip_only
from regretless.kernels.projections.variants import ONLY_UNIT
from regretless.kernels.runtime import Floats
from regretless.profiling.residual import Problem
from regretless.user_code import resolve

Variant = Callable[..., object]
"""``variant(z, capacity, out, scratch)``, with any of lower, upper, sizes and equal by keyword."""

FLOOR = "np.clip"
_NUMPY_FROM = 100_000  # below this the floor is compiled: NumPy's call would be much of its time

# About the loosest tolerance that gives pyproximal a residual of 1e-12 on Gaussian input.
_PEER_TOLERANCE = 4e-13


def clip(
    z: Floats,
    capacity: float,
    out: Floats,
    _: Floats,
    lower: Any = 0.0,
    upper: Any = 1.0,
    **__: Any,
) -> int:
    """Read z and write ``out`` once, which is the least that any projection must do."""
    np.clip(z, lower, upper, out=out)
    return 1


def _pyproximal() -> Variant:
    from pyproximal.projection import HyperPlaneBoxProj

    constant = lru_cache(maxsize=1)(np.full)

    def variant(z: Floats, capacity: float, out: Floats, _: Floats, **form: Any) -> None:
        bounds, sizes = (form.get("lower", 0), form.get("upper", 1)), form.get("sizes", 1.0)
        sizes = sizes if np.ndim(sizes) else constant(len(z), sizes)
        # The peer always fills the capacity, so it is asked only when that is the answer.
        if form.get("equal") or sizes @ np.clip(z, *bounds, out=out) > capacity:
            out[:] = HyperPlaneBoxProj(sizes, capacity, *bounds, xtol=_PEER_TOLERANCE)(z)

    return variant


def _simplexers() -> Variant:
    from simplexers.capped import capped_simplexer
    from simplexers.positive import positive_simplexer

    def variant(z: Floats, capacity: float, out: Floats, _: Floats, **form: Any) -> None:
        upper = form.get("upper", 1.0)
        if form.keys() - {"upper", "equal"} or np.ndim(upper) or upper not in (1, np.inf):
            raise ValueError("it solves only lower = 0 and upper = 1 or inf, with no sizes")
        if form.get("equal") or np.clip(z, 0.0, upper, out=out).sum() > capacity:
            out[:] = (capped_simplexer if upper == 1 else positive_simplexer)(z, capacity)[0]

    return variant


PEERS = {"pyproximal": _pyproximal, "simplexers": _simplexers}


def _general_auto(z: Floats, capacity: float, out: Floats, _: Floats, **form: Any) -> None:
    project(z, capacity, out=out, **form)


def told(variant: Variant, problem: Problem) -> Variant:
    """Return a variant with a general problem's keywords bound, or refuse if it takes none such."""
    if not (form := problem.keywords):
        return clip_only if variant is clip and len(problem.z) < _NUMPY_FROM else variant
    if variant is PROJECTIONS["auto"]:
        variant = _general_auto
    try:
        inspect.signature(variant).bind_partial(**form)
    except TypeError:
        if variant in PROJECTIONS.values():
            raise ValueError(f"it {ONLY_UNIT}") from None
        raise ValueError(f"for this problem it must take the keywords {', '.join(form)}") from None
    return partial(variant, **form)


def _find(name: str) -> Variant:
    if name in PROJECTIONS:
        return PROJECTIONS[name]
    if name == FLOOR:
        return clip
    if name in PEERS:
        if importlib.util.find_spec(name) is None:
            raise ValueError(f"{name} is not installed; it comes with the extra regretless[peers]")
        return PEERS[name]()
    if ":" not in name:
        known = ", ".join([*PROJECTIONS, *PEERS])
        raise ValueError(f"unknown variant {name!r}; choose from {known}, or give module:function")
    try:
        own: Variant = resolve(name)
    except OSError as error:
        raise ValueError(f"cannot load variant {name}: {error}") from error
    if not callable(own):
        raise ValueError(f"variant {name} is not a function")
    return own


def find_variants(names: Sequence[str] = ()) -> dict[str, Variant]:
    """Return the named variants and the floor.

    ``module:function`` and ``file.py:function`` load a kernel of your own. Given no other name,
    all of ours are included, and the peers that are installed.
    """
    if all(":" in name for name in names):
        names = [*PROJECTIONS, *filter(importlib.util.find_spec, PEERS), *names]
    return {name: _find(name) for name in dict.fromkeys([*names, FLOOR])}
