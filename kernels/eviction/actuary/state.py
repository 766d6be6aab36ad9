"""Building Actuary's state, and reading its contents."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import classes, guard, layout, slots
from regretless.kernels.eviction.actuary.layout import HEADER, LANES, ROWS
from regretless.kernels.eviction.ftpl import first_horizon
from regretless.kernels.eviction.protocol import Room, checked_room, evicting_state
from regretless.kernels.runtime import Floats, Sizes, State, checks


class Scale(NamedTuple):
    """A catalogue with weights or sizes, as the guard sees it. Its weights are below 2."""

    sizes: Sizes
    weights: Floats
    """0 for a file that is larger than the cache."""
    unit: float
    """The given weight that 1 stands for."""
    level: float
    """The mean weight for each byte, of the files that have weight."""
    cacheful: float
    """The weight of a cacheful at that rate."""

    @property
    def gains(self) -> Floats:
        """The levels that a request adds to each file's score."""
        return self.weights / self.sizes / self.level

    def pace(self, n_held: int) -> float:
        """Return about how many times faster the heaviest cacheful of files can raise theta."""
        heaviness = np.minimum(self.gains, self.weights / (self.weights.mean() or 1.0))
        return max(float(np.partition(heaviness, -n_held)[-n_held]), 1.0)


def scale_of(room: Room, weights: ArrayLike | None) -> Scale:
    """Check the weights, and measure the catalogue."""
    sizes = np.ones(room.n_files, np.int64) if room.sizes is None else room.sizes
    capacity = min(room.capacity, checks.MAX_BYTES)
    earning = (sizes <= capacity).astype(np.float64)
    if weights is not None:
        earning *= checks.non_negative_array("weights", weights, (room.n_files,))
    unit = 2.0 ** (math.frexp(earning.max())[1] - 1)  # so that no sum overflows, or is rounded
    earning /= unit
    n_bytes = int(sizes.sum(where=earning > 0))
    level = float(earning.sum()) / n_bytes if n_bytes else 1.0
    return Scale(sizes, earning, unit, level, level * max(min(capacity, n_bytes), 1))


def new_state(
    n_files: int,
    capacity: float,
    *,
    horizon: int | None = None,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
    seed: int = 0,
) -> State:
    """Return an empty cache."""
    room, salt = checked_room(n_files, capacity, sizes), rt.uniform_salt(seed)
    n_files, length = room.n_files, first_horizon(room.slots, horizon)
    uneven = weights is not None or sizes is not None or room.capacity == 0
    scale = scale_of(room, weights) if uneven else None
    mean_size = 1.0
    if scale and (fitting := scale.weights > 0).any():
        mean_size = float(scale.sizes.mean(where=fitting))
    typical = max(int(min(room.capacity / mean_size, n_files)), 1)
    n_slots = 1 + room.slots + LANES * ROWS  # a scan reads whole rows
    # Theta must take about N requests to cross the window, to pay for the next pass over the files.
    pace = scale.pace(typical) if scale and weights is not None else 1.0
    n_levels = guard.LEAST_LEVELS + int(n_files / 4 * min(pace / typical, 1))
    state = evicting_state(
        "actuary",
        HEADER,
        room,
        **layout.TABLES,
        risen=(np.int32, n_levels),
        records=(np.int32, 3 * n_files),
        details=(np.int64, 4 * n_files * uneven),
        carries=(np.int16, n_files * (not uneven)),
        owners=(np.int32, 1 + room.slots),
        cells=(np.int16, n_slots),
        values=(np.float32, n_slots if uneven else 1),
        loads=(np.int64, n_levels),
    )
    head = rt.view_header(state, HEADER)
    slots.lay_slots(state)
    head.uneven, head.mean_size = uneven, mean_size
    classes.lay_classes(state, typical, scale is not None and bool(np.ptp(scale.sizes)))
    head.salt, head.n_levels, head.cacheful = salt, n_levels, typical
    if scale:
        head.level, head.cacheful = scale.level, scale.cacheful
        details = rt.view_region(state, head.details, np.float64).reshape(-1, 4)
        details[:, layout.GAIN], details[:, layout.WEIGHT] = scale.gains, scale.weights
        details.view(np.int64)[:, layout.SIZE] = scale.sizes
    if horizon is None or uneven:
        noise, head.budget = guard.FIRST_NOISE, guard.FIRST_NOISE**2 * head.cacheful
    else:
        noise, head.budget = math.ceil(math.sqrt(length / typical)), length
    (guard.recount if uneven or noise >= n_levels - 1 else guard.draw)(state, float(noise))
    return state


def contents(state: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    head = rt.view_header(state, HEADER)
    held = np.zeros(head.n_files)
    held[rt.view_region(state, head.owners, np.int32)[1 : 1 + head.n_held]] = 1.0
    return held
