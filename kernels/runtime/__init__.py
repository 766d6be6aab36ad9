"""What every kernel is built from: compile flags, states, hints and checks.

Kernels import this package as ``rt``, and its types by name. The names are those of __init__.pyi.
Each loads on first use, so code that only checks arguments does not load Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
