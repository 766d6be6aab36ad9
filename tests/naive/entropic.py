"""The entropic projection by sorting, and mirror ascent over it in decimals of unlimited range."""

import decimal
import math
from decimal import Decimal

import numpy as np


def entropic_projection(z, capacity):
    """Cap the largest entries one by one, until scaling the rest leaves none above 1."""
    falling = sorted(z, reverse=True)
    for n_capped, top in enumerate(falling):
        scale = (capacity - n_capped) / sum(falling[n_capped:]) if top else 0
        if scale * top <= 1:
            return [min(scale * value, type(top)(1)) if top or not value else 1 for value in z]
    return [type(value)(1) for value in z]


def mirror_ascent(files, n_files, capacity, step, weights, *, halving=False):
    """Return the fraction held before each request, and the final contents."""
    with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
        stage_end = math.ceil(2 * capacity * math.log(n_files / capacity)) if halving else None
        size, step = Decimal(capacity), Decimal(step)
        y, held = [size / n_files] * n_files, []
        for t, file in enumerate(files, start=1):
            held.append(y[file])
            y[file] *= (step * Decimal(weights[file])).exp()
            y = entropic_projection(y, size)
            if t == stage_end:
                y = entropic_projection([value.sqrt() for value in y], size)
                step, stage_end = step / 2, 4 * stage_end
        return np.array(held, float), np.array(y, float)
