"""Quantized online gradient ascent: every fraction is a whole number of units."""

from regretless.kernels.quantized.serve import quantized_step
from regretless.kernels.quantized.state import quantized_contents, quantized_state

__all__ = ["quantized_contents", "quantized_state", "quantized_step"]
