"""How a public step refuses an argument: it leaves a note in the state, and raises.

Numba drops an exception that is raised inside ``prange``. The note is there afterwards, for
``raise_if_refused``. It takes a state's last three words: the argument, its value and its limit.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import TypingError
from numpy.typing import NDArray

from regretless.kernels.runtime.hints import unlikely
from regretless.kernels.runtime.jit import emitted_by, inline, raising

NOTE_WORDS = 3
_SHORTEST_STATE = 8
_AMOUNT = -1  # in place of a limit: the value is the bits of a float
_WRONG_STATE = "the state is not one that this step's own state function made"
_UNFORESEEN = "the request is not the next of the future that the state was given"


def argument(name: str) -> int:
    """Return the number that stands for an argument's name, of 8 letters at most."""
    if not 0 < len(name) <= 8:
        raise ValueError(f"an argument's name must have 1 to 8 letters, not {name!r}")
    return int.from_bytes(name.encode("ascii"), "little")


FILE, GAIN, _STATE = argument("file"), argument("gain"), argument("state")
_FUTURE = argument("future")


def _spelled(name: str | int) -> str:
    return name if isinstance(name, str) else name.to_bytes(8, "little").rstrip(b"\0").decode()


class OutOfRange(ValueError):
    """An id that is out of range. Compiled code passes the parts, since it formats text slowly."""

    def __str__(self) -> str:
        name, value, count = self.args
        return f"{_spelled(name)} must be from 0 to {count - 1}, not {value}"


class BadAmount(ValueError):
    """A gain or a step that is negative or NaN, raised from compiled code in its parts."""

    def __str__(self) -> str:
        name, value = self.args
        return f"{_spelled(name)} must be a number that is 0 or more, not {value}"


def _whole(_: Any, value: Any) -> Any:
    if not isinstance(value, types.Integer):
        raise TypingError(f"an id must be an integer, not {value}")
    return types.int64(types.int64), lambda context, builder, signature, values: values[0]


@emitted_by(_whole, portable=True)
def signed(value: Any) -> int:
    """Return an integer of any width as int64. Anything else does not compile."""
    return int(value.__index__())


def _bits(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(64))

    return types.int64(types.float64), emit


@emitted_by(_bits, portable=True)
def _as_word(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@raising
def _raise_range(name: str | int, value: int, count: int) -> None:
    raise OutOfRange(name, value, count)


@raising
def refuse_amount(name: str | int, value: float) -> None:
    """Raise ``BadAmount``."""
    raise BadAmount(name, value)


@inline
def _note(state: NDArray[np.int64], name: int, value: int, limit: int) -> None:
    end = len(state)
    if state[end - 3] == 0:  # the first refusal stays
        state[end - 3], state[end - 2], state[end - 1] = name, value, limit


@inline
def checked_id(name: str, value: int, count: int) -> int:
    """Return ``value`` as int64, or raise unless it is from 0 to ``count - 1``. Leave no note."""
    index = signed(value)
    if unlikely((index < 0) | (index >= count)):
        _raise_range(name, value, count)
    return index


@inline
def checked_index(state: NDArray[np.int64], name: int, value: int, count: int) -> int:
    """Return ``value`` as int64, or refuse it unless it is from 0 to ``count - 1``."""
    index = signed(value)
    if unlikely((index < 0) | (index >= count)):
        _note(state, signed(name), index, signed(count))
        _raise_range(signed(name), value, signed(count))
    return index


@inline
def checked_amount(state: NDArray[np.int64], name: int, value: float) -> float:
    """Return ``value`` as float64, or refuse it unless it is 0 or more."""
    amount = np.float64(value)
    if unlikely(not amount >= 0):
        _note(state, signed(name), _as_word(amount), signed(_AMOUNT))
        refuse_amount(signed(name), value)
    return amount


@inline
def refuse_state(state: NDArray[np.int64]) -> None:
    """Refuse a state of another kind. An array that is no state at all is not written to."""
    if len(state) >= _SHORTEST_STATE and state[1] == len(state):
        _note(state, signed(_STATE), signed(0), signed(0))
    raise ValueError(_WRONG_STATE)


@inline
def refuse_unforeseen(state: NDArray[np.int64]) -> None:
    """Refuse a request that an offline policy was not told of."""
    _note(state, signed(_FUTURE), signed(0), signed(0))
    raise ValueError(_UNFORESEEN)


def _each_state(states: Any) -> list[NDArray[np.int64]]:
    if isinstance(states, np.ndarray) and states.ndim == 1 and states.dtype != object:
        if states.dtype != np.int64 or len(states) < _SHORTEST_STATE or states[1] != len(states):
            raise ValueError("the array is not a whole state, as oga_state and its kin return")
        return [states]
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise TypeError(f"expected a state, or a list or array of states, not {states!r}")
    return [state for part in states for state in _each_state(part)]


def raise_if_refused(state: NDArray[np.int64] | Iterable[NDArray[np.int64]]) -> None:
    """Raise the first error that a step has met on a state since the last call.

    Call this after a ``prange`` loop. Numba drops an exception there, and with it the rest of
    that thread's iterations, so pass every state that the loop used.

    Parameters
    ----------
    state : ndarray or iterable of ndarray
        One state, a list of states, or an array with a state in each row.

    Raises
    ------
    ValueError
        If a step refused an argument, whether or not that error reached you at the time.

    Examples
    --------
    >>> from contextlib import suppress
    >>> from regretless.kernels import oga_state, oga_step, raise_if_refused
    >>> state = oga_state(5, 2)
    >>> with suppress(ValueError):
    ...     oga_step(state, 7, 0.1)
    >>> raise_if_refused(state)
    Traceback (most recent call last):
    ValueError: a step was refused: file must be from 0 to 4, not 7
    """
    states = _each_state(state)
    notes = {place: one[-NOTE_WORDS:] for place, one in enumerate(states) if one[-NOTE_WORDS]}
    if not notes:
        return
    place, note = next(iter(notes.items()))
    name, value, limit = note.tolist()
    cause: object = OutOfRange(name, value, limit)
    if name == _STATE:
        cause = _WRONG_STATE
    elif name == _FUTURE:
        cause = _UNFORESEEN
    elif limit == _AMOUNT:
        cause = BadAmount(name, float(note.view(np.float64)[1]))
    for note in notes.values():
        note[:] = 0
    where = f" on state {place}" if len(states) > 1 else ""
    raise ValueError(f"a step was refused{where}: {cause}")
