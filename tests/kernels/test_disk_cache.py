"""The compile cache: stale and damaged files cost a compile, and nothing more."""

import importlib
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

import regretless.kernels
from regretless.kernels.runtime import disk_cache, private
from regretless.kernels.runtime.disk_cache import keep_on_disk

RUNTIME = Path(regretless.kernels.__file__).parent / "runtime"
CALLEE = "from toy.runtime.jit import inline\n@inline\ndef inner(): return {}"
CALLER = """
from toy.runtime.jit import kernel
from toy.callee import inner
@kernel
def outer(x): return x + inner()
"""


class Toy:
    """A package of one kernel, imported afresh for each call as a new process would."""

    def __init__(self, folder):
        self.home, self.cache = folder / "toy", folder / "cache"
        (self.home / "runtime").mkdir(parents=True)
        for name in ("jit.py", "disk_cache.py", "private.py", "pipeline.py"):
            text = (RUNTIME / name).read_text().replace("regretless.kernels", "toy")
            (self.home / "runtime" / name).write_text(text)
        (self.home / "caller.py").write_text(CALLER)
        self.set_callee(1)

    def set_callee(self, value):
        (self.home / "callee.py").write_text(CALLEE.format(value))

    def call(self, x=0):
        """Return the result, and whether the code came from the disk."""
        try:
            importlib.invalidate_caches()
            outer = importlib.import_module("toy.caller").outer
            return outer(x), bool(outer.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
                del sys.modules[name]

    def files(self, suffix="*"):
        return sorted(self.cache.rglob(f"*.{suffix}"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield Toy(tmp_path)
    monkeypatch.undo()
    numba.config.reload_config()


def test_the_cache_is_used_until_a_callee_in_another_file_changes(toy):
    assert [toy.call(), toy.call()] == [(1, False), (1, True)]
    old = toy.files()
    released, foreign = (
        old[0].with_name(f"{name}-4.py311.nbi") for name in ("caller.f", "yours.f")
    )
    released.touch()
    foreign.touch()
    toy.set_callee(22)
    assert [toy.call(), toy.call()] == [(22, False), (22, True)]
    assert not {*old, released} & {*toy.files()}
    assert foreign.exists()


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 0x10]) + data[position + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "another pickle": lambda data: b"\x80\x04K\x01.",
    "one bit": lambda data: flipped(data, len(data) // 4),
    "a bad name": lambda data: data.replace(b"caller", b"ca\0/er"),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_compiled_again_once(toy, suffix, damage):
    toy.call()
    (file,) = toy.files(suffix)
    file.write_bytes(damage(file.read_bytes()))
    assert [toy.call(), toy.call()] == [(1, False), (1, True)]


def test_an_index_that_names_another_signatures_code_is_not_believed(toy):
    toy.call(1), toy.call(0.5)
    for_integers, for_floats = toy.files("nbc")
    shutil.copy(for_integers, for_floats)
    assert toy.call(0.5) == (1.5, False)


def test_a_write_that_fails_after_an_upgrade_leaves_no_old_code(toy, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    toy.call()
    toy.set_callee(22)
    with monkeypatch.context() as patch:
        patch.setattr(private.IndexDataCacheFile, "_save_data", full_disk)
        assert toy.call() == (22, False)
    assert [toy.call(), toy.call()] == [(22, False), (22, True)]


@pytest.mark.parametrize("attribute", ["_cache_file", "_cache_path"])
def test_a_cache_with_a_renamed_attribute_is_done_without(toy, monkeypatch, attribute):
    build = private.FunctionCache.__init__

    def build_without(self, py_func):
        build(self, py_func)
        delattr(self, attribute)

    monkeypatch.setattr(private.FunctionCache, "__init__", build_without)
    with pytest.warns(RuntimeWarning, match=attribute) as caught:
        assert toy.call() == (1, False)
    assert len(caught) == 1
    assert not toy.files()


def test_a_dispatcher_with_a_renamed_cache_is_left_alone(monkeypatch):
    monkeypatch.setattr(private, "_warned", [])
    dispatcher = SimpleNamespace()
    with pytest.warns(RuntimeWarning, match="_cache"):
        keep_on_disk(dispatcher, flipped)
    assert not vars(dispatcher)


@pytest.mark.parametrize(
    ("module", "names", "file"),
    [("", "runtime as rt", "runtime/hints.py"), (".oga", "oga_step", "oga/serve.py")],
)
def test_names_that_load_on_first_use_count_as_imports(module, names, file):
    assert RUNTIME.parent / file in disk_cache._imported(module, names)
