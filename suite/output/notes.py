"""What a run has to say beside its results. A command prints it, and Python gets the warnings."""

import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

Note = str | Warning
Tell = Callable[[Note], object]


class JobWarning(RuntimeWarning):
    """A job failed, and the others went on."""

    prefix = "failed: "


class WaitWarning(RuntimeWarning):
    """Nothing will happen until somebody acts."""

    prefix = ""


class SeveralErrors(ValueError):
    """An error that has a line for each of its causes."""


def describe(error: Exception) -> str:
    """Return what went wrong, in one line."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).splitlines()) or type(error).__name__


def worded(note: Note) -> str:
    """Return a note as a command prints it."""
    return note if isinstance(note, str) else f"{getattr(note, 'prefix', 'warning: ')}{note}"


@contextmanager
def as_warnings() -> Iterator[Tell]:
    """Take a public function's notes, and warn its caller once the work is safely done."""
    held: list[Note] = []
    yield lambda note: (warnings.warn if isinstance(note, WaitWarning) else held.append)(note)
    for note in held:
        if isinstance(note, Warning):
            warnings.warn(note, stacklevel=4)


@dataclass(frozen=True)
class Failure:
    """Why a job has no result: in one line, with the traceback in a user's code, and as raised."""

    message: str
    traceback: str = ""
    error: BaseException | None = None

    @classmethod
    def of(cls, error: BaseException, text: str = "") -> "Failure":
        """Return the failure that an error is."""
        traceback.clear_frames(error.__traceback__)  # they would keep a policy alive
        return cls(f"{type(error).__name__}: {error}", text, error)

    def warning(self, job: object, *, brief: bool = False) -> JobWarning:
        """Return the warning that a job failed so. One that is ``brief`` has no traceback."""
        rest = f"\n{self.traceback}" if self.traceback and not brief else ""
        return JobWarning(f"{job}: {' '.join(self.message.splitlines())}{rest}")

    def throw(self) -> NoReturn:
        """Raise the error, or one with its text if it stayed on a worker."""
        raise self.error or RuntimeError(f"{self.message}\n{self.traceback}".rstrip())

    def __reduce__(self) -> tuple[Any, ...]:
        return Failure, (self.message, self.traceback)  # an error may not survive a pickle
