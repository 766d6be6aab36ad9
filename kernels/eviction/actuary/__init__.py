"""Actuary: hold the files that a life table expects most of, under a guard that bounds regret.

``classes`` says what a file is worth, ``slots`` chooses victims, and ``guard`` overrules them when
the cache falls behind the most requested files. docs/explanation/actuary.md has the rules and the
proof.
"""

from regretless.kernels.eviction.actuary.serve import access, evict, forget, holds, resize, run
from regretless.kernels.eviction.actuary.state import contents, new_state

__all__ = ["access", "contents", "evict", "forget", "holds", "new_state", "resize", "run"]
