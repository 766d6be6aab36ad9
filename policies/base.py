"""What every single-cache policy shares: checked arguments, and batches cut into chunks."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Floats, Ids, Sizes, checks

NO_WEIGHTS: Floats = checks.read_only(np.empty(0))
NO_SIZES: Sizes = checks.read_only(np.empty(0, np.int64))
NO_OUT: Floats = np.empty(0)


def chunks(
    ids: list[NDArray[Any]], out: Floats | None, size: int
) -> Iterator[tuple[list[Ids], Floats]]:
    """Cut checked id arrays and ``out`` into the pieces that a batch kernel takes.

    Python handles Ctrl-C between pieces. Without ``out``, each piece's is empty.
    """
    if out is not None:
        checks.output_array(out, len(ids[0]))
        ids = [array.copy() if np.may_share_memory(array, out) else array for array in ids]
    for begin in range(0, len(ids[0]), size):
        piece = [checks.as_ids(array[begin : begin + size]) for array in ids]
        if out is None:
            yield piece, NO_OUT
        else:
            target = out[begin : begin + size]
            buffer = np.require(target, requirements=["C", "A", "E"])
            yield piece, buffer
            if buffer is not target:
                target[:] = buffer


def definer(kind: type, method: str) -> type:
    """Return the class whose ``method`` a class uses, or ``object`` if it has none."""
    return next((owner for owner in kind.__mro__ if method in vars(owner)), object)


def overrides(kind: type, method: str, other: str) -> bool:
    """Tell whether a class's ``method`` comes from further down its ancestry than ``other``."""
    return kind.__mro__.index(definer(kind, method)) < kind.__mro__.index(definer(kind, other))


def use_plain(kind: type, base: type, method: str) -> None:
    """Give a class a base's ``method``, in place of a faster one that it would inherit."""
    if getattr(kind, method) is not getattr(base, method):
        setattr(kind, method, getattr(base, method))


class Policy(ABC):
    """A cache for files 0 to ``n_files - 1``, which may hold fractions of them.

    A request for file n earns ``weights[n]`` times the fraction of n that the cache holds,
    before the policy learns from it. A subclass writes `serve` and `contents`, and may add
    `serve_batch` for speed. One policy must not be shared between threads.

    Parameters
    ----------
    n_files : int
        The size of the catalogue.
    capacity : float
        How many files the cache can hold, or with ``sizes`` how many bytes.
    weights : array_like, optional
        Each file's utility. All are 1 by default.
    sizes : array_like, optional
        Each file's size: a whole number that is 1 or more.

    See Also
    --------
    WholeFilePolicy : The shorter way to write a cache of whole files.
    check_policy : Tests a subclass.

    Examples
    --------
    >>> import numpy as np
    >>> from regretless import Policy
    >>> class Even(Policy):
    ...     def serve(self, file):
    ...         return min(self.capacity / self.n_files, 1.0)
    ...     def contents(self):
    ...         return np.full(self.n_files, min(self.capacity / self.n_files, 1.0))
    >>> Even(n_files=4, capacity=1).run([0, 1, 1])
    0.75
    """

    _chunk = 1 << 14
    """Requests to a batch. A compiled policy raises it."""
    _mixed: tuple[Any, ...] = ()
    """The policies to which this one passes every request."""
    # A fast path must not go round a method that a subclass has made its own. So each class notes
    # which those are. It also gets back the plain methods that call them: a flag would not do,
    # because its own may call the fast ones through super().
    _compiled: ClassVar[bool] = False
    """Whether ``_run`` may stand for ``serve`` and ``access``."""
    _own_request: ClassVar[bool] = False
    _own_run: ClassVar[bool] = False
    _in_request = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        inner = "access" if overrides(cls, "access", "serve") else "serve"
        cls._compiled = definer(cls, "_run") is not Policy and not overrides(cls, inner, "_run")
        cls._own_request = overrides(cls, "request", "_run") and cls.request is not Policy.request
        cls._own_run = overrides(cls, "run", "_run")
        if overrides(cls, "serve", "request") and not cls._own_request:
            use_plain(cls, Policy, "request")
        if overrides(cls, inner, "serve_batch"):
            use_plain(cls, Policy, "serve_batch")

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._n_files = checks.catalogue_size(n_files)
        self._capacity = checks.non_negative("capacity", capacity, finite=False)
        self._weights, self._sizes = NO_WEIGHTS, NO_SIZES
        if weights is not None:
            self._weights = checks.non_negative_array("weights", weights, (self._n_files,))
        if sizes is not None:
            self._sizes = checks.size_array(sizes, self._n_files)

    @property
    def n_files(self) -> int:
        """The size of the catalogue."""
        return self._n_files

    @property
    def capacity(self) -> float:
        """How many files the cache can hold, or with sizes how many bytes."""
        return self._capacity

    @property
    def weights(self) -> Floats | None:
        """Each file's utility, read-only, or None where all are 1."""
        return checks.read_only(self._weights) if self._weights.size else None

    @property
    def sizes(self) -> Sizes | None:
        """Each file's size, read-only, or None where the capacity counts files."""
        return checks.read_only(self._sizes) if self._sizes.size else None

    @abstractmethod
    def serve(self, file: int) -> float:
        """Learn from one request, and return the fraction of the file held before it."""

    @abstractmethod
    def contents(self) -> Floats:
        """Return a copy of the fraction held of each file."""

    def serve_batch(self, files: Ids, held: Floats) -> None:
        """Serve requests in order, as `serve` would.

        Parameters
        ----------
        files : ndarray
            The requests. The library passes valid ids, as contiguous, read-only int32.
        held : ndarray
            A float64 vector of the same length, which receives each fraction held.
        """
        checked = checks.id_array("files", files, self._n_files)
        for (ids,), buffer in chunks([checked], held, self._chunk):
            if self._compiled:
                self._run(ids, buffer)
            else:
                buffer[:] = list(map(self.serve, ids.tolist()))

    def request(self, file: int) -> float:
        """Serve one request and return the utility that it earns."""
        if type(file) is not int or not 0 <= file < self._n_files:
            file = self._file(file)
        return (self._weights.item(file) if self._weights.size else 1.0) * self.serve(file)

    def run(self, files: ArrayLike, out: Floats | None = None) -> float:
        """Serve requests in order and return their total utility.

        A later call carries on from this one, and a refused batch changes nothing.

        Parameters
        ----------
        files : array_like
            Whole numbers from 0 to ``n_files - 1``.
        out : ndarray, optional
            A float64 vector of the same length, which receives each request's utility.
        """
        checked = checks.id_array("files", files, self._n_files)
        pieces = chunks([checked], out, self._chunk)
        return sum((self._earn(ids, buffer) for (ids,), buffer in pieces), 0.0)

    def _earn(self, files: Ids, out: Floats) -> float:
        if self._own_request and not self._in_request:
            return self._earn_singly(files, out)
        direct = self._compiled and type(self).serve_batch is Policy.serve_batch
        total = self._run(files, out) if direct else Policy._run(self, files, out)
        if len(out) and self._weights.size:
            out *= self._weights.take(files)
        return total

    def _earn_singly(self, files: Ids, out: Floats) -> float:
        self._in_request = True  # a subclass's `request` may itself be written with `run`
        try:
            earned = np.array(list(map(self.request, files.tolist())), np.float64)
        finally:
            self._in_request = False
        out[:] = earned[: len(out)]
        return float(earned.sum())

    def _run(self, files: Ids, out: Floats) -> float:
        """Serve one checked chunk and return its utility.

        ``out`` is empty, or as long as ``files`` and receives the fractions held.
        """
        held = out if len(out) else np.empty(len(files))
        self.serve_batch(files, held)
        return self._utility(files, held)

    def _utility(self, files: Ids, held: Floats) -> float:
        return float((held * self._weights.take(files) if self._weights.size else held).sum())

    def _file(self, file: object) -> int:
        if type(file) is int and 0 <= file < self._n_files:
            return file
        return checks.whole_number("file", file, most=self._n_files - 1)

    def _weight(self, file: int) -> float:
        return self._weights.item(file) if self._weights.size else 1.0

    def __copy__(self) -> Self:
        """Copy the state too: two policies on one state would corrupt each other's results."""
        return copy.deepcopy(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._weights, self._sizes = checks.read_only(self._weights), checks.read_only(self._sizes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n_files={self._n_files}, capacity={self._capacity:.15g})"


def serve_fractions(policy: Policy, files: Ids, held: Floats) -> None:
    """Serve checked requests through whichever method a subclass has made its own.

    A subclass's ``run`` or ``request`` gives only utilities, so a file of weight 0 reads as not
    held there.
    """
    if policy._own_run or policy._own_request:
        policy.run(files, held)
        if policy._weights.size:
            weights = policy._weights.take(files)
            np.divide(held, weights, out=held, where=weights > 0)
    elif policy._compiled and type(policy).serve_batch is Policy.serve_batch:
        for (ids,), buffer in chunks([files], held, policy._chunk):
            policy._run(ids, buffer)
    else:
        policy.serve_batch(files, held)


def _with_members(policy: Policy) -> Iterator[Policy]:
    yield policy
    for member in policy._mixed:
        yield from _with_members(member)


def check_apart(name: str, members: Iterable[Policy]) -> None:
    """Raise a ValueError if two members of a mixture have a policy in common, at any depth."""
    places: dict[int, int] = {}
    for place, member in enumerate(members):
        for part in _with_members(member):
            if (earlier := places.setdefault(id(part), place)) != place:
                raise ValueError(
                    f"{name}[{earlier}] and {name}[{place}] use the same object, {part!r}, "
                    "which would see each request twice"
                )


class BatchPolicy(Policy):
    """A policy of this library that is written as ``_run``, its loop over a chunk."""

    _chunk = 1 << 18

    def serve(self, file: int) -> float:
        held = np.empty(1)
        self._run(checks.as_ids(np.array([self._file(file)])), held)
        return float(held[0])

    @abstractmethod
    def _run(self, files: Ids, out: Floats) -> float: ...


class StatePolicy(BatchPolicy):
    """A policy whose memory is one kernel state."""

    _state: NDArray[np.int64]

    @property
    def nbytes(self) -> int:
        """The size of the policy's state, without its weights. It never grows."""
        return self._state.nbytes
