"""One state function and one step for every compiled cache of whole files."""

import pickle
from dataclasses import replace

import numba
import numpy as np
import pytest

from regretless.kernels import cache_state, cache_step, lru_state, raise_if_refused
from regretless.policies.building import make_policy
from regretless.policies.registry import POLICIES, Supports, named
from regretless.workloads import zipf
from tests.kernels.test_jit import run_python

WHOLE = named(Supports.WHOLE_FILES)
SIZED = named(Supports.WHOLE_FILES | Supports.SIZES)
FILES = zipf(200, 2000, seed=3)
SIZES = np.random.default_rng(0).integers(1, 40, 200)


def cases():
    for name in WHOLE:
        options = {"future": FILES} if Supports.OFFLINE in POLICIES[name].supports else {}
        yield pytest.param(name, 20, options, id=name)
        if name in SIZED:
            yield pytest.param(name, 300, {"sizes": SIZES}, id=f"{name}-sized")
        for option, value in {"seed": 5, "horizon": 500, "step": 0.3}.items():
            if option in POLICIES[name].parameters:
                yield pytest.param(name, 20, {option: value}, id=f"{name}-{option}")


@numba.njit(fastmath=True)
def follow(state, files, held):
    """Keep ``held`` by what the step says, and count the hits."""
    hits = 0
    for file in files:
        hit, admitted, evicted = cache_step(state, file)
        hits += hit
        held[file] += admitted
        for gone in evicted:
            held[gone] -= 1
    return hits


def test_a_policy_takes_only_its_kernels_and_an_entry(monkeypatch):
    monkeypatch.setitem(POLICIES, "new", replace(POLICIES["gdsf"], builder=""))
    new, known = (make_policy(name, 200, 300, sizes=SIZES) for name in ("new", "gdsf"))
    assert pickle.loads(pickle.dumps(new)).run(FILES) == known.run(FILES) > 0


@pytest.mark.parametrize(("name", "capacity", "options"), list(cases()))
def test_the_step_equals_the_policy_from_python_and_compiled(name, capacity, options):
    policy = make_policy(name, 200, capacity, **options)
    state = cache_state(name, 200, capacity, **options)
    other, held, hits = state.copy(), np.zeros(200), 0
    for file in FILES.tolist():
        hit, admitted, evicted = cache_step(state, file)
        assert (hit, admitted, tuple(evicted)) == policy.access(file)
        hits += hit
    assert follow(other, FILES, held) == hits > 0
    assert (held == policy.contents()).all()


@pytest.mark.slow
def test_a_state_works_in_a_process_that_did_not_make_it(tmp_path):
    np.save(tmp_path / "state.npy", cache_state("sieve", 200, 20))
    code = """
import numpy as np
from regretless.kernels import cache_step
from regretless.kernels.eviction.generic import by_address
state = np.load("state.npy")
print([cache_step(state, 7)[0] for _ in range(2)], by_address.cache_info().currsize)
"""
    assert run_python(code, tmp_path) == "[False, True] 1"


@pytest.mark.parametrize(
    ("state", "file", "message"),
    [
        (lambda: cache_state("fifo", 5, 2), 5, "file must be from 0 to 4, not 5"),
        (lambda: cache_state("fifo", 5, 2), -1, "file must be from 0 to 4, not -1"),
        (lambda: lru_state(5, 2), 0, "the state is not one"),
        (lambda: cache_state("belady", 5, 2, future=[1]), 0, "not the next of the future"),
    ],
)
def test_a_refused_request_is_named_and_noted_and_changes_nothing(state, file, message):
    state = state()
    before = state.copy()
    with pytest.raises(ValueError, match=message):
        cache_step(state, file)
    with pytest.raises(ValueError, match=message):
        raise_if_refused(state)
    assert (state == before).all()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("oga", {}, "unknown policy 'oga'; choose from .*lru, "),
        ("lirs", {"sizes": [1, 2]}, f"LIRS counts files .* sizes: {', '.join(SIZED)}$"),
        ("fifo", {"seed": 1}, "fifo has no option 'seed'; it has sizes"),
        ("fifo", {"sizes": [1, 0]}, r"sizes\[1\] is 0"),
        ("belady", {}, "future"),
        ("whole-oga", {"step": 1, "horizon": 5}, "not both"),
    ],
)
def test_a_bad_argument_is_named(name, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cache_state(name, 2, 1, **options)


@pytest.mark.slow
def test_no_kernel_leaves_its_regions():
    """Uncompiled, each region is an array of its exact length, so NumPy checks the bounds."""
    code = f"""
import numpy as np
from regretless.kernels import cache_state, cache_step
from regretless.policies.building import make_policy
rng, hits = np.random.default_rng(0), []
for name in {WHOLE}:
    for n_files, capacity in [(1, 0), (1, 1), (9, 8), (70, 3), (70, 31)]:
        files = rng.integers(0, n_files, 500)
        options = {{"future": files}} if name == "belady" else {{}}
        if name in {SIZED} and capacity > 3:
            options["sizes"] = rng.integers(1, 4, n_files)
        state = cache_state(name, n_files, capacity, **options)
        hits.append(sum(int(cache_step(state, file)[0]) for file in files))
        hits.append(int(make_policy(name, n_files, capacity, **options).run(files)))
print(hits)
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)
