"""A host's choice of policy, from which its table builds one of any size."""

from collections.abc import Callable
from typing import Any

from regretless.kernels.eviction.generic import kernels_of
from regretless.kernels.runtime import Sizes, checks
from regretless.policies.building import make_policy
from regretless.policies.registry import POLICIES, Supports, named
from regretless.policies.whole_file import WholeFilePolicy

PolicyChoice = str | Callable[[int, int], WholeFilePolicy]
_FEWEST_KEYS = 4096
_ONLINE = [name for name in named(Supports.WHOLE_FILES) if name not in named(Supports.OFFLINE)]


def n_keys(max_keys: int | None, wanted: int, whole: bool = True) -> int:
    """Return how many keys to remember. A policy for less than the ``whole`` cache needs fewer."""
    default = min(max(wanted, _FEWEST_KEYS), checks.MAX_FILES)
    return default if max_keys is None else int(max_keys if whole else min(max_keys, default))


class Recipe:
    """The checked arguments of a host. ``steps`` are ``step`` and ``horizon``."""

    def __init__(
        self, capacity: int, policy: PolicyChoice, max_keys: int | None, seed: int, **steps: Any
    ) -> None:
        if max_keys is not None:
            most = checks.MAX_FILES
            max_keys = checks.whole_number("max_keys", max_keys, least=capacity + 1, most=most)
        if not callable(policy) and policy not in _ONLINE:
            raise ValueError(
                f"policy must be a WholeFilePolicy subclass or one of {', '.join(_ONLINE)}, "
                f"not {policy!r}"
            )
        given = {name: value for name, value in steps.items() if value is not None}
        for name in given.keys() - (() if callable(policy) else POLICIES[policy].parameters):
            raise ValueError(f"{name} cannot be given with the policy {policy!r}")
        if len(given) == 2:
            raise ValueError("give step or horizon, not both")
        self.policy, self.max_keys = policy, max_keys
        self._options = given | {"seed": checks.whole_number("seed", seed)}
        if isinstance(policy, str) and self.chooses_by_size:
            for sizes in (None, [1]):  # a later build may need a kernel that the first does not
                make_policy(policy, 1, 1, sizes=sizes)

    @property
    def chooses_by_size(self) -> bool:
        """Whether the policy has a use for the size of each key's value."""
        return isinstance(self.policy, str) and hasattr(kernels_of(self.policy), "resize")

    def build(self, n_files: int, capacity: int, sizes: Sizes | None) -> WholeFilePolicy:
        """Return an empty policy."""
        if isinstance(self.policy, str):
            ours: Any = make_policy(self.policy, n_files, capacity, sizes=sizes, **self._options)
            return ours  # type: ignore[no-any-return]
        built = self.policy(n_files, capacity)
        if not isinstance(built, WholeFilePolicy):
            raise TypeError(f"policy must make a WholeFilePolicy, but made {built!r}")
        if (built.n_files, built.capacity) != (n_files, capacity) or built.sizes is not None:
            raise ValueError(
                f"policy({n_files}, {capacity}) must make a cache of that many files, without "
                f"sizes, but made {built!r}"
            )
        if built.contents().any():
            raise ValueError(f"policy must make an empty cache, but {built!r} holds files")
        return built
