"""Timing and checking projection variants, and reading asv's results.

The names are those of __init__.pyi. Each loads on first use, so reading results needs no Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
