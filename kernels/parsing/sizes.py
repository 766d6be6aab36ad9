"""Each file's size, from the sizes that its requests give."""

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids, Sizes

_AHEAD = 64


@rt.kernel
def keep_largest(files: Ids, sizes: Sizes, count: int, largest: Sizes, may_change: bool) -> bool:
    """Keep twice each file's largest size in ``largest``, plus 1 if it has had another size.

    Files are numbered as they first appear, and ``count`` of them have appeared before. Unless
    sizes ``may_change``, stop before the first that does, and return False.
    """
    for i in range(len(files)):
        rt.prefetch(largest, rt.ahead(files, i, _AHEAD))
        file, size = rt.unsigned(files[i]), sizes[i]
        is_new = files[i] == count
        count += is_new
        known = rt.select(is_new, 2 * size, largest[file])
        if known >> 1 != size:
            if not may_change:
                return False
            known = rt.larger(known, 2 * size) | 1
        largest[file] = known
    return True
