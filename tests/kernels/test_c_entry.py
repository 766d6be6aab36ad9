import ctypes
import re

import numpy as np
import pytest

from regretless.kernels import (
    c_function,
    c_include,
    cache_state,
    lru_state,
    oga_state,
    oga_step,
    project,
    quantized_state,
    quantized_step,
    supergradient,
)
from tests.marks import slow_after

HEADER = (c_include() / "regretless.h").read_text()
STATUS = {name: int(code) for name, code in re.findall(r"REGRETLESS_(\w+) = (-?\d+)", HEADER)}


def call(name, arguments):
    """Call through the function pointer, with arrays as pointers and None as null."""
    function = c_function(name)
    return function(
        *(
            value.ctypes.data_as(kind) if isinstance(value, np.ndarray) else value
            for value, kind in zip(arguments.values(), function.argtypes, strict=True)
        )
    )


def good_arguments(name):
    return {
        "oga_step": {
            "state": oga_state(4, 2, "uniform"),
            "file": 3,
            "gain": 0.2,
            "held": np.ones(1),
        },
        "quantized_step": {
            "state": quantized_state(4, 2, 64),
            "file": 3,
            "units": 16,
            "held": np.ones(1),
        },
        "cache_step": {
            "state": cache_state("fifo", 4, 5, sizes=[2, 2, 4, 6]),
            "file": 3,
            "outcome": np.full(4, 9),
        },
        "project": {
            "z": np.array([2.0, 0.7, 0.6, -1]),
            "n": 4,
            "capacity": 2.0,
            "out": np.full(4, 9.0),
            "scratch": np.zeros(8),
        },
        "supergradient": {
            "held": np.array([0.5, 0.25, 0.9]),
            "utilities": np.array([1.0, 5.0, 2.0]),
            "n": 3,
            "order": np.array([1, 2, 0]),
            "degree": 3,
            "gradient": np.full(3, 9.0),
            "routing": np.full(3, 9.0),
            "value": np.full(1, 9.0),
        },
    }[name]


@pytest.mark.parametrize("sizes", [None, [1, 3, 2, 5]])
@pytest.mark.parametrize("name", slow_after(1, ["quantized_step", "oga_step"]))
def test_a_step_equals_the_one_that_python_calls(name, sizes):
    if name == "oga_step":
        state, step, amount = oga_state(4, 2, sizes=sizes), oga_step, 0.2
    else:
        state, step, amount = quantized_state(4, 2, 64, sizes=sizes), quantized_step, 16
    arguments = good_arguments(name) | {"state": state.copy()}
    for file in [3, 1, 3, 0, 2, 2, 3] * 5:
        assert call(name, arguments | {"file": file}) == STATUS["OK"]
        assert arguments["held"] == step(state, file, amount)
    assert 0 < arguments["held"] < 1
    assert (arguments["state"] == state).all()


def test_the_cache_step_says_whether_it_hit_and_what_left():
    arguments, told = good_arguments("cache_step"), []
    for file in (0, 1, 0, 3, 2, 1):
        assert call("cache_step", arguments | {"file": file}) == STATUS["OK"]
        hit, admitted, count, address = arguments["outcome"].tolist()
        told.append((hit, admitted, list((ctypes.c_int64 * count).from_address(address))))
    assert told == [(0, 1, []), (0, 1, []), (1, 0, []), (0, 0, []), (0, 1, [0, 1]), (0, 1, [2])]


@pytest.mark.slow
def test_the_projection_equals_the_one_that_python_calls_also_in_place():
    arguments = good_arguments("project")
    expected = project(arguments["z"], 2)
    for out in (arguments["out"], arguments["z"]):
        assert call("project", arguments | {"out": out}) == STATUS["OK"]
        assert (out == expected).all()


@pytest.mark.slow
def test_the_supergradient_equals_the_one_that_python_calls():
    arguments, (gradient, routing) = good_arguments("supergradient"), np.empty((2, 3))
    inputs = (arguments[name] for name in ("held", "utilities", "order"))
    assert call("supergradient", arguments) == STATUS["OK"]
    assert arguments["value"] == supergradient(*inputs, gradient, routing) == 2.75
    assert (arguments["gradient"] == gradient).all()
    assert (arguments["routing"] == routing).all()


NAMES = ["oga_step", "quantized_step", "cache_step", "project", "supergradient"]
NULLS = [
    (name, {argument: None}, "NULL_POINTER")
    for name in NAMES
    for argument, value in good_arguments(name).items()
    if isinstance(value, np.ndarray)
]
SHARED = np.zeros(12)


@pytest.mark.parametrize(
    ("name", "change", "status"),
    [
        *NULLS,
        ("oga_step", {"file": -1}, "BAD_ID"),
        ("oga_step", {"file": 4}, "BAD_ID"),
        ("oga_step", {"gain": np.nan}, "BAD_VALUE"),
        ("oga_step", {"gain": -1.0}, "BAD_VALUE"),
        ("oga_step", {"state": lru_state(4, 2)}, "BAD_STATE"),
        ("quantized_step", {"file": 4}, "BAD_ID"),
        ("quantized_step", {"units": -1}, "BAD_VALUE"),
        ("quantized_step", {"state": lru_state(4, 2)}, "BAD_STATE"),
        ("cache_step", {"file": -1}, "BAD_ID"),
        ("cache_step", {"file": 4}, "BAD_ID"),
        ("cache_step", {"state": lru_state(4, 2)}, "BAD_STATE"),
        ("cache_step", {"state": cache_state("belady", 4, 2, future=[1])}, "BAD_VALUE"),
        ("project", {"n": -1}, "BAD_VALUE"),
        ("project", {"capacity": np.nan}, "BAD_VALUE"),
        ("project", {"z": np.array([0, np.inf, 0, 0])}, "BAD_VALUE"),
        ("project", {"z": SHARED, "out": SHARED[3:]}, "BAD_VALUE"),
        ("project", {"scratch": SHARED, "out": SHARED[7:]}, "BAD_VALUE"),
        ("supergradient", {"order": np.array([1, 3, 0])}, "BAD_ID"),
        ("supergradient", {"order": np.array([2, 1, 0])}, "BAD_VALUE"),
        ("supergradient", {"order": np.array([1, 1, 0])}, "BAD_VALUE"),
        ("supergradient", {"held": np.array([0, np.nan, 0])}, "BAD_VALUE"),
        ("supergradient", {"degree": -1}, "BAD_VALUE"),
    ],
)
def test_a_bad_argument_gives_its_status_and_changes_nothing(name, change, status, capfd):
    arguments = good_arguments(name) | change
    arrays = [value for value in arguments.values() if isinstance(value, np.ndarray)]
    before = [array.tobytes() for array in arrays]
    assert call(name, arguments) == STATUS[status]
    assert [array.tobytes() for array in arrays] == before
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", NAMES)
def test_the_header_declares_the_types_that_are_compiled(name):
    scalars = {
        "double": ctypes.c_double,
        "int64_t": ctypes.c_int64,
        "regretless_state": ctypes.c_int64,
        "regretless_outcome": ctypes.c_int64,
    }
    parameters = re.search(rf"int32_t \(\*regretless_{name}\)\((.*?)\);", HEADER, re.DOTALL)[1]
    declared = [
        ctypes.POINTER(scalars[kind]) if star else scalars[kind]
        for kind, star in re.findall(r"(\w+) (\*?)\w+(?:,|$)", parameters.replace("const ", ""))
    ]
    assert list(c_function(name).argtypes) == declared
    assert c_function(name).restype == ctypes.c_int32


def test_an_unknown_function_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"choose from oga_step, .*, supergradient"):
        c_function("lru_step")
