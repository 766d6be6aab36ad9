"""Quantized BSA's request in a network of few links: the same update, with no loop or branch.

Every location is given the same number of links, by adding some of utility 0, which change
nothing. Each link is read once, on the way down the ranks, and learns on the way back up.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.network.links import cache_of, note_served, target_of, utility_of
from regretless.kernels.quantized.layout import HOT
from regretless.kernels.quantized.rounding import DRAW_BITS
from regretless.kernels.quantized.update import cells_of, key_at, lower_to_fit, move, settle
from regretless.kernels.runtime import Floats, Record, State

Keys = NDArray[Any]
Ranks = tuple[int, ...]

FEW_LINKS = 4
"""Up to here, a link that changes nothing costs less than a mispredicted branch."""


def ranks_for(degree: int, most_units: float) -> Ranks | None:
    """Return a tuple whose length tells the compiler the degree, or None if this file cannot serve.

    ``most_units`` is the largest gain, which must fit in a word beside a draw.
    """
    return tuple(range(degree)) if 0 < degree <= FEW_LINKS and most_units <= 2**31 else None


class _Link(NamedTuple):
    """What routing found at a link. ``missing`` and ``value`` count the links before it too."""

    cache: State
    slot: int
    key: int
    gain: int  # before alpha is taken off, in units times 2^DRAW_BITS
    missing: int
    value: float


@rt.inline
def _read(
    state: State, head: Record, keys: Keys, request: Any, link: int, missing: int, value: float
) -> _Link:
    file, location, levels, size, served = request
    cache, utility = cache_of(state, head, link), utility_of(state, head, link)
    hot, slot = rt.header(cache, HOT), file * head.n_caches + target_of(state, head, link)
    key = key_at(hot, keys, slot)
    part = rt.smaller(key - hot.offset, missing)
    if rt.unlikely(len(served) > 0) and utility > 0.0:
        note_served(state, head, served, location, link, part / levels)
    gain = int(utility * size * (levels * 2.0**DRAW_BITS))
    return _Link(cache, slot, key, gain, missing - part, value + utility * part)


@rt.inline
def _learn(link: _Link, keys: Keys, alpha: int, levels: int, bits: int) -> int:
    """Update a link's cache, given the alpha of the links after it. Return that of those before."""
    alpha = rt.select(link.missing == 0, link.gain, alpha)
    units = rt.smaller((link.gain - alpha + bits) >> DRAW_BITS, levels)
    hot, cells = rt.header(link.cache, HOT), cells_of(link.cache, np.int32)
    new = move(hot, keys, cells, link.slot, link.key, units, rt.signed(1))
    hot.room += link.key - new
    if rt.unlikely(not lower_to_fit(hot, cells)):
        settle(link.cache, keys, cells, link.slot)
    return alpha


@rt.inline
def serve_few(
    state: State,
    head: Record,
    keys: Keys,
    ranks: Ranks,
    file: int,
    location: int,
    levels: int,
    size: float,
    bits: int,
    served: Floats,
) -> float:
    """Route one request, learn from it with this step size, and return its utility in units."""
    degree, request = len(ranks), (file, location, levels, size, served)
    begin, alpha = file * head.file_stride + location * degree, rt.signed(0)
    a = _read(state, head, keys, request, begin, levels, 0.0)
    b = _read(state, head, keys, request, begin + 1, a.missing, a.value) if degree > 1 else a
    c = _read(state, head, keys, request, begin + 2, b.missing, b.value) if degree > 2 else b
    d = _read(state, head, keys, request, begin + 3, c.missing, c.value) if degree > 3 else c
    alpha = _learn(d, keys, alpha, levels, bits) if degree > 3 else alpha
    alpha = _learn(c, keys, alpha, levels, bits) if degree > 2 else alpha
    alpha = _learn(b, keys, alpha, levels, bits) if degree > 1 else alpha
    _learn(a, keys, alpha, levels, bits)
    return d.value
