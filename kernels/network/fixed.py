"""Serving requests from contents that never change."""

from regretless.kernels import runtime as rt
from regretless.kernels.network.links import HEADER, links_of, note_served, target_of, utility_of
from regretless.kernels.network.routing import draw
from regretless.kernels.runtime import Floats, Ids, State


@rt.kernel
def fixed_run(
    state: State, held: Floats, files: Ids, locations: Ids, out: Floats, served: Floats
) -> float:
    """Route checked requests over ``held``, by file and cache, and return their utility."""
    head = rt.in_registers(rt.header(state, HEADER))
    total = 0.0
    for t in range(len(files)):
        file, location = int(files[t]), int(locations[t])
        begin, end = links_of(state, head, file, location)
        value, filled = 0.0, 0.0
        for link in range(begin, end):
            part, complete = draw(filled, held[file, target_of(state, head, link)])
            value += utility_of(state, head, link) * part
            note_served(state, head, served, location, link, part)
            if complete:
                break
            filled += part
        total += rt.record(out, t, value)
    return total
