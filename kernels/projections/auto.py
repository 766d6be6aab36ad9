"""The default: Newton's method, from a start that is picked by the size and a sample of z."""

from regretless.kernels.projections.newton import newton_root
from regretless.kernels.projections.passes import lower, measure
from regretless.kernels.runtime.checks import Floats
from regretless.kernels.runtime.jit import inline, kernel

_SAMPLED_FROM = 8192
_LARGEST_SAMPLE = 4096


@inline
def _first_threshold(z: Floats, capacity: float, scratch: Floats) -> float:
    """Return the threshold of an evenly spaced sample, or 0 where that is the better start."""
    if len(z) < _SAMPLED_FROM:
        return 0.0
    stride = max(len(z) // _LARGEST_SAMPLE, 32) | 1  # odd, to stay out of step with table rows
    sample = scratch[: len(z) // stride]
    for n in range(len(sample)):
        sample[n] = z[n * stride]
    share = capacity / stride
    excess = measure(sample, 0.0, share)[0]
    # A sum of terms in [0, 1] has a variance below its mean: this asks for three deviations.
    if share < 4.0 or excess <= 0.0 or excess * excess < 9.0 * share:
        return 0.0
    threshold = newton_root(sample, share, 0.0)[0]
    # Among entries more than 1 apart the excess is a staircase, and a close start saves nothing.
    return threshold if measure(sample, threshold, share)[1] > 2 else 0.0


@kernel
def project_auto(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Run Newton's method from the best start on offer. The sample is not counted as a pass."""
    anchor, nudge, passes = newton_root(z, capacity, _first_threshold(z, capacity, scratch))
    lower(z, anchor, nudge, out)
    return passes + 1
