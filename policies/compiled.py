"""The policy object over a compiled cache of whole files."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.protocol import ADMITTED, ADMITTED_EVICTING, HIT, REFUSED, Kernels
from regretless.kernels.runtime import Floats, Ids, State
from regretless.policies.base import StatePolicy, is_ours
from regretless.policies.building import check_sizes
from regretless.policies.registry import POLICIES
from regretless.policies.whole_file import Outcome, WholeFilePolicy

WITHOUT_EVICTION = {
    HIT: Outcome(True, False, ()),
    REFUSED: Outcome(False, False, ()),
    ADMITTED: Outcome(False, True, ()),
}


def as_outcome(state: State, code: int) -> Outcome:
    """Return what a kernel's ``access`` has just reported."""
    if code >= 0:
        return Outcome(False, True, (code,))
    if code >= ADMITTED:
        return WITHOUT_EVICTION[code]
    return Outcome(False, code == ADMITTED_EVICTING, tuple(protocol.evicted(state).tolist()))


def check_takes_sizes(name: str, sizes: ArrayLike | None) -> None:
    """Refuse sizes for a policy of the registry that has none, and name those that have."""
    if sizes is not None:
        check_sizes(POLICIES[name])


class CompiledPolicy(WholeFilePolicy, StatePolicy):
    """A cache of whole files that is one kernel state. A subclass names its ``_kernels``."""

    _kernels: ClassVar[Kernels]

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes)

    def _build(
        self,
        n_files: int,
        capacity: float,
        weights: ArrayLike | None,
        sizes: ArrayLike | None,
        **options: Any,
    ) -> None:
        """Check the arguments and make the state, whose function takes the ``options``."""
        check_takes_sizes(self._kernels.name, sizes)
        if sizes is not None:
            options["sizes"] = sizes
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        self._state = self._kernels.state(n_files, capacity, **options)

    def access(self, file: int) -> Outcome:
        return as_outcome(self._state, self._kernels.access(self._state, self._file(file)))

    def serve(self, file: int) -> float:
        return 1.0 if self._kernels.access(self._state, self._file(file)) == HIT else 0.0

    def holds(self, file: int) -> bool:
        """Return whether a file is held. The policy learns nothing from this."""
        return bool(self._kernels.holds(self._state, self._file(file)))

    def forget(self, file: int) -> None:
        """Make a file as if it had never been requested, so that its id can be used again.

        If it is held, it leaves. Its weight and size stay.
        """
        if self._kernels.forget is None:
            raise NotImplementedError(f"{type(self).__name__} cannot forget a file")
        self._kernels.forget(self._state, self._file(file))

    def contents(self) -> Floats:
        return self._kernels.contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        return self._kernels.run(self._state, files, self._weights, out)

    def _bare_access(self) -> Callable[[int], int] | None:
        return partial(self._kernels.access, self._state)


def compiled_access(policy: WholeFilePolicy) -> Callable[[int], int] | None:
    """Return a policy's kernel as a function of a valid file, if that is all its `access` does."""
    if isinstance(policy, CompiledPolicy) and is_ours(type(policy), "access"):
        return policy._bare_access()
    return None
