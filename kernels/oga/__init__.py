"""Exact online gradient ascent on the capped simplex, in amortised constant time."""

import lazy_loader

# The names of __init__.pyi load on first use, so that a step rule alone loads no kernel.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
