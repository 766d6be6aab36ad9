"""When each item of a mapping expires."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Self


class Deadlines:
    """Each key's deadline, the earliest first.

    Inside ``with``, time stands still, so that no item expires in the middle of an operation.
    """

    def __init__(self, ttl: Any, timer: Callable[[], Any]) -> None:
        self.ttl, self.timer = ttl, timer
        self.of: OrderedDict[Hashable, Any] = OrderedDict()
        self._stopped: list[Any] = []

    def now(self) -> Any:
        """Return the time."""
        return self._stopped[0] if self._stopped else self.timer()

    def is_live(self, key: Hashable) -> bool:
        """Tell whether a key has a deadline that is still to come."""
        return key in self.of and self.now() < self.of[key]

    def renew(self, key: Hashable, deadline: Any) -> None:
        """Make a key the last to expire, even if the timer has stepped back."""
        self.of.pop(key, None)
        self.of[key] = max(deadline, next(reversed(self.of.values()), deadline))

    def __enter__(self) -> Any:
        self._stopped.append(self.now())
        return self._stopped[0]

    def __exit__(self, *error: object) -> None:
        self._stopped.pop()

    def __copy__(self) -> Self:
        other = type(self)(self.ttl, self.timer)
        other.of.update(self.of)
        return other
