"""Copies of a host's cache, which share its keys and values but none of its state."""

import copy
from typing import TypeVar

T = TypeVar("T")


def copy_with_parts(original: T) -> T:
    """Return a copy of an object that has a copy of each attribute."""
    other = object.__new__(type(original))
    for name, value in vars(original).items():
        vars(other)[name] = copy.copy(value)
    return other
