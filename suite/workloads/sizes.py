"""Sizes of files, drawn independently of one another and of popularity."""

import numpy as np

from regretless.kernels.runtime import Sizes, checks
from regretless.options import spelled
from regretless.workloads.defaults import MEAN_SIZE, SIZE_SHAPES

MAX_SIZE = 2**40
"""Where the tail of a distribution is cut."""
_MAX_SHAPE = 10


def draw_sizes(
    n_files: int,
    distribution: str = "lognormal",
    *,
    mean_size: float = MEAN_SIZE,
    size_shape: float | None = None,
    seed: int = 0,
) -> Sizes:
    """Return a size in bytes for each file, rounded to a whole number from 1 to 2^40.

    Parameters
    ----------
    n_files
        How many sizes to draw.
    distribution
        ``"lognormal"`` or ``"pareto"``.
    mean_size
        The distribution's mean.
    size_shape
        The standard deviation of a log-normal size's logarithm, by default 1.5. Or the index of a
        Pareto size's tail, above 1 and by default 1.5.
    seed
        The sizes are independent of the requests that any generator draws from the same seed.

    Examples
    --------
    >>> draw_sizes(3, "lognormal", mean_size=4096, size_shape=0).tolist()
    [4096, 4096, 4096]
    """
    name = str(distribution).lower().replace("-", "")
    if name not in SIZE_SHAPES:
        choices = " or ".join(SIZE_SHAPES)
        raise ValueError(f"a distribution of sizes must be {choices}, not {distribution!r}")
    n_files = checks.catalogue_size(n_files)
    checks.fits_in_memory(f"the sizes of {n_files:,} files", 40 * n_files)
    mean, option = checks.non_negative(spelled("mean_size"), mean_size), spelled("size_shape")
    if not 1 <= mean <= MAX_SIZE:
        raise ValueError(f"{spelled('mean_size')} must be from 1 to 2^40 bytes, not {mean:g}")
    shape = SIZE_SHAPES[name] if size_shape is None else checks.non_negative(option, size_shape)
    if shape > _MAX_SHAPE:
        raise ValueError(f"{option} must be at most {_MAX_SHAPE}, not {shape:g}")
    random = np.random.default_rng(checks.whole_number("seed", seed)).spawn(1)[0]
    if name == "lognormal":
        factors = random.lognormal(-(shape**2) / 2, shape, n_files)
    elif shape > 1:
        factors = (1 + random.pareto(shape, n_files)) * (1 - 1 / shape)
    else:
        raise ValueError(f"{option} must be above 1, for a finite mean Pareto size, not {shape:g}")
    return checks.size_array(np.clip(np.rint(mean * factors), 1, MAX_SIZE), n_files)
