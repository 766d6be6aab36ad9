"""Copies of a host's cache, which share its keys and values but none of its state."""

import copy
from typing import TypeVar

T = TypeVar("T")


def copy_with_parts(original: T) -> T:
    """Return a copy of an object that has a copy of each of its attributes."""
    other = object.__new__(type(original))
    vars(other).update({name: copy.copy(value) for name, value in vars(original).items()})
    return other
