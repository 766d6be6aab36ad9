"""The policy object over a compiled cache of whole files."""

from typing import Any

from numpy.typing import ArrayLike

from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.generic import kernels_of
from regretless.kernels.eviction.protocol import ADMITTED, ADMITTED_EVICTING, HIT, REFUSED
from regretless.kernels.runtime import Floats, Ids, State
from regretless.policies.base import StatePolicy
from regretless.policies.registry import POLICIES, Supports, check_sizes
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


class CompiledPolicy(WholeFilePolicy, StatePolicy):
    """A cache of whole files that is one kernel state. A subclass gives its entry's ``_name``."""

    _name: str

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
        entry = POLICIES[self._name]
        if sizes is not None:
            check_sizes(entry)
            options["sizes"] = sizes
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        if weights is not None and Supports.WEIGHTS in entry.supports:
            options["weights"] = self._weights
        self._state = self._new_state(n_files, capacity, **options)

    def _new_state(self, n_files: int, capacity: float, **options: Any) -> State:
        state: State = kernels_of(self._name).new_state(n_files, capacity, **options)
        return state

    def access(self, file: int) -> Outcome:
        code = self._outcome_of(self._file(file))
        return as_outcome(self._state, code)

    def serve(self, file: int) -> float:
        return 1.0 if self._outcome_of(self._file(file)) == HIT else 0.0

    def holds(self, file: int) -> bool:
        """Return whether a file is held. The policy learns nothing from this."""
        return bool(self._kernels().holds(self._state, self._file(file)))

    def forget(self, file: int) -> None:
        """Make a file as if it had never been requested, so that its id can be used again.

        If it is held, it leaves. Its weight and size stay.
        """
        if not hasattr(kernels_of(self._name), "forget"):
            raise NotImplementedError(f"{type(self).__name__} cannot forget a file")
        self._kernels().forget(self._state, self._file(file))

    def contents(self) -> Floats:
        contents: Floats = kernels_of(self._name).contents(self._state)
        return contents

    def _outcome_of(self, file: int) -> int:
        code: int = kernels_of(self._name).access(self._state, file)
        return code

    def _run(self, files: Ids, out: Floats) -> float:
        return float(kernels_of(self._name).run(self._state, files, self._weights, out))

    def _kernels(self) -> Any:
        """Return the module whose functions work on ``_state``."""
        return kernels_of(self._name)


class Classless(CompiledPolicy):
    """A whole-file policy whose entry names its kernels, and no class."""

    def __init__(self, name: str, n_files: int, capacity: float, **options: Any) -> None:
        self._name, weights, sizes = name, options.pop("weights", None), options.pop("sizes", None)
        self._build(n_files, capacity, weights, sizes, **options)
