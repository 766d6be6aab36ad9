"""If a private part of Numba goes or changes, results are the same and there is one warning."""

import inspect
import re
import runpy
from pathlib import Path
from pkgutil import resolve_name

import numba
import pytest

import regretless.kernels
from regretless.kernels.runtime import private
from tests.kernels.test_jit import run_python

KERNELS = Path(regretless.kernels.__file__).parent

# For each part: what is given up without it.
PARTS = {
    "numba.core.caching.FunctionCache": "CAN_CACHE",
    "numba.core.caching.IndexDataCacheFile": "CAN_CACHE",
    "numba.core.caching.IndexDataCacheFile.load": "CAN_CACHE",
    "numba.core.serialize.dumps": "CAN_CACHE",
    "numba.core.ccallback.CFunc": "CFunc",
    "numba.core.event.register": "event",
    "numba.core.cgutils.raw_memcpy": "CAN_EMIT",
    "numba.core.cgutils.Structure._getvalue": "CAN_EMIT",
    "numba.core.base.BaseContext.make_array": "CAN_EMIT",
    "numba.core.cpu._options_mixin._nrt": "_nrt",
    "numba.core.cpu._options_mixin.forceinline": "forceinline",
    "numba.core.cpu._options_mixin.no_cpython_wrapper": "no_cpython_wrapper",
    "numba.core.cpu._options_mixin.no_cfunc_wrapper": "no_cfunc_wrapper",
}
# For each function that we call: what is given up if its parameters change.
CALLS = {
    "numba.core.caching.FunctionCache.__init__": "CAN_CACHE",
    "numba.core.caching.FunctionCache.load_overload": "CAN_CACHE",
    "numba.core.caching.FunctionCache.save_overload": "CAN_CACHE",
    "numba.core.caching.IndexDataCacheFile.__init__": "CAN_CACHE",
    "numba.core.caching.IndexDataCacheFile.load": "CAN_CACHE",
    "numba.core.caching.IndexDataCacheFile.save": "CAN_CACHE",
    "numba.core.serialize.dumps": "CAN_CACHE",
    "numba.core.ccallback.CFunc.__init__": "CFunc",
    "numba.core.ccallback.CFunc.compile": "CFunc",
    "numba.core.event.register": "event",
    "numba.core.cgutils.alloca_once": "CAN_EMIT",
    "numba.core.cgutils.get_or_insert_function": "CAN_EMIT",
    "numba.core.cgutils.pack_array": "CAN_EMIT",
    "numba.core.cgutils.raw_memcpy": "CAN_EMIT",
    "numba.core.cgutils.raw_memmove": "CAN_EMIT",
    "numba.core.cgutils.Structure._getvalue": "CAN_EMIT",
    "numba.core.base.BaseContext.cast": "CAN_EMIT",
    "numba.core.base.BaseContext.get_getattr": "CAN_EMIT",
    "numba.core.base.BaseContext.get_value_type": "CAN_EMIT",
    "numba.core.base.BaseContext.make_array": "CAN_EMIT",
}
if numba.version_info.short == private.CHECKED_NUMBA:  # no other is asked for these
    PARTS["numba.core.runtime.nrt.rtsys"] = "runtime"
    CALLS["numba.core.runtime.nrt.rtsys.initialize"] = "runtime"
    CALLS["numba.core.caching.FunctionCache._load_overload"] = "runtime"
    PARTS["numba.core.codegen.JITCodeLibrary"] = "CAN_SHORTEN"
    CALLS["numba.core.compiler.Compiler.compile_extra"] = "CAN_SHORTEN"
    CALLS["numba.core.codegen.CPUCodeLibrary._optimize_functions"] = "CAN_SHORTEN"

# Numba itself needs these parts, so each is gone or changed only for as long as we look for it.
PROGRAM = """
import ctypes, pytest, warnings, numba, numpy as np
numba.core.registry.cpu_target.target_context.refresh()
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    with pytest.MonkeyPatch.context() as patch:
        for part in {parts}:
            patch.{damage}
        import regretless.kernels.runtime.private
    from regretless.kernels import lru_state, lru_step
    from regretless.kernels.runtime.jit import c_callable
    from regretless.kernels.runtime.memory import vector
    files = np.random.default_rng(0).integers(0, 40, 3000)
    state = lru_state(40, 9)
    print(sum(lru_step(state, file) for file in files))
    last = c_callable(lambda p: vector(p, 3)[-1], numba.int64(numba.types.CPointer(numba.int64)))
    print(last.ctypes(files.ctypes.data_as(ctypes.POINTER(ctypes.c_int64))) == files[2])
    if {everything}:
        from regretless.policies.building import make_policy
        for name in ("oga", "lru", "lfu"):
            print(make_policy(name, 40, 9).run(files))
print(len(caught))
"""


def test_this_numba_has_every_part():
    assert private.missing == []


def test_no_other_kernel_file_imports_a_private_part():
    inside = re.compile(r"^ *(from|import) numba\.(?!extending|core\.errors)", re.M)
    assert [file.name for file in KERNELS.rglob("*.py") if inside.search(file.read_text())] == []


@pytest.mark.parametrize(("part", "loss"), PARTS.items())
def test_each_missing_part_is_named_once_and_done_without(monkeypatch, part, loss):
    monkeypatch.delattr(part)
    with pytest.warns(RuntimeWarning, match=part.split(".")[-1]) as caught:
        found = runpy.run_path(private.__file__)
    assert len(caught) == 1
    assert loss in found["LOST_FLAGS"] or not found[loss]


def change_parameters(monkeypatch, call, change):
    """Put in a function's place one whose parameters are ``change`` of its own."""
    names = list(inspect.signature(resolve_name(call)).parameters)
    changed = eval(f"lambda {', '.join(change(names))}: None")
    monkeypatch.setattr(call, staticmethod(changed))


CHANGES = {
    "one more in front": lambda names: ["new", *names],
    "a required keyword": lambda names: [*names, "*", "new"],
    "one fewer": lambda names: names[1:],
    "another order": lambda names: names[::-1] if names[1:] else ["other"],
}


@pytest.mark.parametrize(("call", "loss"), CALLS.items())
def test_each_changed_signature_is_named_once_and_done_without(call, loss):
    for change in CHANGES.values():
        with pytest.MonkeyPatch.context() as patch:
            change_parameters(patch, call, change)
            with pytest.warns(RuntimeWarning, match=call.split(".")[-1]) as caught:
                found = runpy.run_path(private.__file__)
        assert len(caught) == 1
        assert not found[loss]


def test_a_new_optional_parameter_costs_nothing(monkeypatch):
    change_parameters(monkeypatch, "numba.core.serialize.dumps", lambda names: [*names, "new=0"])
    assert runpy.run_path(private.__file__)["missing"] == []


def results_without(parts, folder, everything=False, damage="delattr(part)"):
    whole = run_python(PROGRAM.format(parts=[], everything=everything, damage=damage))
    program = PROGRAM.format(parts=parts, everything=everything, damage=damage)
    assert whole.endswith("\n0")
    assert run_python(program, NUMBA_CACHE_DIR=str(folder)) == whole[:-1] + "1"


@pytest.mark.slow
def test_a_step_gives_the_same_results_without_any_of_the_parts(tmp_path):
    results_without([part for part in PARTS if not part.endswith(".load")], tmp_path)


@pytest.mark.slow
def test_a_step_gives_the_same_results_when_every_signature_has_changed(tmp_path):
    results_without(list(CALLS), tmp_path, damage="setattr(part, lambda *, new: None)")


@pytest.mark.slow
@pytest.mark.parametrize("part", {loss: part for part, loss in PARTS.items()}.values())
def test_the_policies_give_the_same_results_with_each_fallback(tmp_path, part):
    results_without([part], tmp_path, everything=PARTS[part] in ("CAN_EMIT", "_nrt", "forceinline"))


@pytest.mark.slow
def test_cached_kernels_run_without_loading_the_compiler():
    program = """
import sys
from regretless import LRU, QuantizedOGA
from regretless.kernels import cache_state, cache_step, project
state = cache_state("fifo", 3, 1)
cache_step(state, 2)
print(LRU(3, 1).run([0, 0]), QuantizedOGA(3, 1, step=0.5).run([0, 0]), project([2, 0], 1)[0])
print(list(map(int, cache_step(state, 0)[2])), "numba.np.linalg" in sys.modules)
"""
    run_python(program)
    assert run_python(program) == f"1.0 0.5 1.0\n[2] {not private.runtime}"
