"""A whole-file policy as a cache inside libCacheSim's simulator."""

from collections.abc import Hashable
from typing import Any, Self

from regretless.kernels.runtime import checks
from regretless.peers.library import hash_power, load_libcachesim
from regretless.policies.hosts.adapter import Adapter
from regretless.policies.hosts.exact import MIN_STEP, key_table
from regretless.policies.hosts.recipe import PolicyChoice


class _Hooks:
    """Passes each request to a policy, and tells libCacheSim what to admit and evict.

    libCacheSim finds hits by itself. On a miss it asks whether to admit, then whom to evict.
    """

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._victim: Hashable = None

    def lookup(self, request: Any) -> None:
        if request.obj_size != 1:
            raise ValueError(
                f"object {request.obj_id} has size {request.obj_size}, but the plug-in counts "
                "objects; open the trace with ReaderInitParam(ignore_obj_size=True)"
            )
        self._adapter.lookup(request.obj_id)

    def admit(self, request: Any) -> bool:
        self.lookup(request)
        self._victim = self._adapter.insert(request.obj_id)
        return request.obj_id in self._adapter.keys

    def evict(self, request: Any) -> Hashable:
        return self._victim

    def remove(self, key: Hashable) -> None:
        self._adapter.remove(key)


class _ThroughPython:
    """A reader that libCacheSim will go through in Python.

    In libcachesim 0.3.5 the compiled replay loop crashes on any admission hook written in Python.
    """

    c_reader = False

    def __init__(self, reader: Any) -> None:
        self._reader = reader
        self.reset, self.skip_n_req = reader.reset, reader.skip_n_req

    def __iter__(self) -> Self:
        return self  # a reader's own __iter__ rewinds, which would undo a skip

    def __next__(self) -> Any:
        return next(self._reader)


def _ignore(*arguments: object) -> None:
    """Stand in for a hook that has nothing to do."""


def _refuse_clone(*arguments: object) -> None:
    raise NotImplementedError("the plug-in cannot be cloned; make another")


def libcachesim_plugin(
    capacity: int,
    *,
    step: float | None = None,
    horizon: int | None = None,
    min_step: float = MIN_STEP,
    seed: int = 0,
    policy: PolicyChoice = "whole-oga",
    max_keys: int | None = None,
) -> Any:
    """Return a ``libcachesim.PluginCache`` that makes the choices of `regretless.KeyedCache`.

    Parameters
    ----------
    capacity : int
        How many objects it holds. Every request must have size 1.
    step, horizon, min_step, seed, policy, max_keys
        As for `regretless.KeyedCache`.
    """
    library = load_libcachesim()
    capacity = checks.whole_number("capacity", capacity, most=checks.MAX_FILES)
    table = key_table(
        capacity, policy, max_keys, seed, step=step, horizon=horizon, min_step=min_step
    )
    hooks = _Hooks(Adapter(capacity, table, max_keys))
    name = "OGA" if policy == "whole-oga" else str(getattr(policy, "__name__", policy))

    class Plugin(library.PluginCache):  # type: ignore[misc, name-defined]
        def process_trace(self, reader: Any, start_req: int = 0, max_req: int = -1) -> Any:
            return super().process_trace(_ThroughPython(reader), start_req, max_req)

        def __del__(self) -> None:
            self.__dict__.clear()  # in order: the cache, then the admissioner that it points to

    admissioner = library.PluginAdmissioner(
        name, lambda: hooks, _Hooks.admit, _refuse_clone, _ignore, _ignore
    )
    plugin = Plugin(
        capacity,
        cache_init_hook=lambda parameters: hooks,
        cache_hit_hook=_Hooks.lookup,
        cache_miss_hook=_ignore,
        cache_eviction_hook=_Hooks.evict,
        cache_remove_hook=_Hooks.remove,
        cache_free_hook=_ignore,
        cache_name=name,
        hashpower=hash_power(capacity),
        admissioner=admissioner,
    )
    plugin.admissioner = admissioner  # libcachesim keeps no reference, and crashes without one
    return plugin
