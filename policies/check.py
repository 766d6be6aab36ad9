"""``check_policy``: short seeded trials of the rules that every policy must keep."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from regretless.kernels.runtime import Floats, Sizes, checks
from regretless.policies.base import Policy, serve_fractions
from regretless.policies.whole_file import WholeFilePolicy

_SLACK = 1e-9
_SHAPES = [(3, 1), (4, 2), (8, 3), (5, 5), (40, 12)]
"""Catalogues and capacities."""


def bad_fraction(held: Floats) -> int | None:
    """Return the place of the first value that is not from 0 to 1, if there is one."""
    good = (held >= -_SLACK) & (held <= 1 + _SLACK)
    return None if good.all() else int(good.argmin())


def overfull(contents: Any, capacity: float, sizes: Sizes | None) -> str | None:
    """Say how contents exceed a capacity, if they do."""
    total = float(np.sum(contents if sizes is None else contents * sizes))
    if total <= capacity * (1 + _SLACK) + _SLACK:
        return None
    unit = "files" if sizes is None else "bytes"
    return f"it holds {total:.15g} {unit}, and its capacity is {capacity:.15g}"


@dataclass(frozen=True)
class _Trial:
    """One way to build the policy. Each check returns the broken rule, or None."""

    cls: Callable[..., Policy]
    n_files: int
    capacity: int
    keywords: dict[str, Any]

    def build(self, files: list[int]) -> Policy:
        future = {"future": files} if _takes(self.cls, "future") else {}
        return self.cls(self.n_files, self.capacity, **self.keywords, **future)

    def _contents(self, policy: Policy) -> Floats | str:
        contents = np.array(policy.contents(), np.float64)
        if contents.shape != (self.n_files,):
            return f"contents: contents() has the shape {contents.shape}, not {(self.n_files,)}"
        if (file := bad_fraction(contents)) is not None:
            return f"contents: it holds {contents[file]} of file {file}, which is not from 0 to 1"
        fault = overfull(contents, self.capacity, self.keywords.get("sizes"))
        return f"capacity: {fault}" if fault else contents

    def honest(self, files: list[int]) -> str | None:
        policy = self.build(files)
        before = self._contents(policy)
        for file in files:
            if isinstance(before, str):
                break
            outcome = policy.access(file) if isinstance(policy, WholeFilePolicy) else None
            held = policy.serve(file) if outcome is None else outcome.hit
            if held is None or not abs(float(held) - before[file]) <= _SLACK:
                return (
                    f"honest hits: it reported {held!r} for file {file}, of which it held "
                    f"{before[file]:.9g} before that request"
                )
            after = self._contents(policy)
            if outcome is not None and not isinstance(after, str):
                left, entered = (np.flatnonzero(sign * (after - before) > 0) for sign in (-1, 1))
                if sorted(outcome.evicted) != left.tolist():  # type: ignore[type-var]
                    return (
                        f"honest outcomes: it reported that {list(outcome.evicted)} left at a "
                        f"request for file {file}, but of the files that it held, {left} left"
                    )
                if entered.tolist() != [file] * bool(outcome.admitted):
                    return (
                        f"honest outcomes: it reported admitted={outcome.admitted} at a request "
                        f"for file {file}, but the files that entered are {entered}"
                    )
            before = after
        return before if isinstance(before, str) else None

    def _singly(self, files: list[int], n_policies: int = 1) -> Floats:
        """Return a row for each policy, served in turn: its fractions held, then its contents."""
        policies = [self.build(files) for _ in range(n_policies)]
        held = np.array([[one.serve(file) for one in policies] for file in files], np.float64)
        return np.hstack([held.T, [np.ravel(one.contents()) for one in policies]])

    def deterministic(self, files: list[int]) -> str | None:
        first, *others = self._singly(files, 4)
        if all(np.array_equal(first, other, equal_nan=True) for other in others):
            return None
        return (
            "determinism: two policies that were built alike served the same requests differently; "
            "draw random numbers from a seed argument, and share no state between objects"
        )

    def splits(self, files: list[int]) -> str | None:
        expected, ids = self._singly(files)[0], checks.as_ids(np.array(files, np.int32))
        for length in dict.fromkeys([len(files), 1, 2, 7]):
            policy, held = self.build(files), np.full(len(files), np.nan)
            for at in range(0, len(files), length):
                serve_fractions(policy, ids[at : at + length], held[at : at + length])
            found = np.concatenate([held, policy.contents()])
            if not np.allclose(found, expected, rtol=0, atol=_SLACK):
                return f"batch splitting: batches of {length} differ from requests served singly"
        return None


def _takes(cls: Callable[..., Any], name: str) -> bool:
    return name in inspect.signature(cls).parameters


def _sequences(n_files: int, capacity: int, generator: np.random.Generator) -> Iterator[list[int]]:
    length = 10 * n_files
    yield [t % min(capacity + 1, n_files) for t in range(length)]
    yield generator.integers(n_files, size=length).tolist()
    yield ((generator.zipf(1.3, length) - 1) % n_files).tolist()


def _shortest(check: Callable[[list[int]], str | None], files: list[int], fault: str) -> Any:
    """Drop requests for as long as the same rule breaks."""
    span = len(files) // 2
    while span:
        at = len(files) - span
        while at >= 0:
            fewer = files[:at] + files[at + span :]
            found = check(fewer) if fewer else None
            if found and found.partition(":")[0] == fault.partition(":")[0]:
                files, fault = fewer, found
            at = min(at, len(files)) - span
        span //= 2
    return files, fault


def _trials(
    cls: Callable[..., Policy], sized: bool, parameters: dict[str, Any]
) -> Iterator[_Trial]:
    for n_files, capacity in _SHAPES:
        yield _Trial(cls, n_files, capacity, parameters)
    for n_files, capacity in _SHAPES if sized else ():
        sizes = np.arange(n_files) * 5 % 7 + 1
        yield _Trial(cls, n_files, 4 * capacity, parameters | {"sizes": sizes})


def check_policy(cls: Callable[..., Policy], *, sizes: bool = False, **parameters: Any) -> None:
    """Test that a policy keeps the rules that make its results comparable.

    The rules are *capacity* (it never holds more), *honest hits* (a request earns what was held
    before it, and an `Outcome` says what happened), *determinism* (two objects that are built
    alike behave alike) and *batch splitting* (batches of any length equal single requests).

    Parameters
    ----------
    cls : type
        A subclass of `Policy`, or anything else that builds one from ``n_files`` and ``capacity``.
    sizes : bool
        Whether to try it with ``sizes`` too.
    **parameters
        Further keywords to build it with.

    Raises
    ------
    AssertionError
        It names the broken rule, and a short sequence of requests that shows it. An error that the
        policy raises passes through, with a note of the requests.

    Examples
    --------
    >>> from regretless import LRU, check_policy
    >>> check_policy(LRU)
    >>> class Greedy(LRU):
    ...     def __init__(self, n_files, capacity):
    ...         super().__init__(n_files, capacity + 1)
    >>> check_policy(Greedy)
    Traceback (most recent call last):
    AssertionError: Greedy breaks the rule of capacity: it holds 2 files, and its capacity is 1.
    To see it, serve [0, 1] with Greedy(3, 1).
    """
    if not callable(cls) or (inspect.isclass(cls) and not issubclass(cls, Policy)):
        raise TypeError(f"check_policy takes a subclass of Policy, such as LRU, not {cls!r}")
    name, generator = getattr(cls, "__name__", "the policy"), np.random.default_rng(0)
    for trial in _trials(cls, sizes, parameters):
        words = [f"{key}={np.asarray(value).tolist()!r}" for key, value in trial.keywords.items()]
        call = f"{name}({', '.join([str(trial.n_files), str(trial.capacity), *words])})"
        for files in _sequences(trial.n_files, trial.capacity, generator):
            # State that objects share can break any rule, so that is looked for first.
            for check in trial.deterministic, trial.honest, trial.splits:
                try:
                    fault = check(files)
                except Exception as error:
                    error.add_note(f"check_policy was serving {files} with {call}.")
                    raise
                if fault is not None:
                    files, fault = _shortest(check, files, fault)
                    raise AssertionError(
                        f"{name} breaks the rule of {fault}.\nTo see it, serve {files} with {call}."
                    )
