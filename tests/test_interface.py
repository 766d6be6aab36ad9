"""Pins what users' programs depend on.

REGRETLESS_PIN=1 adds what is new to interface.txt. It never lets a break through.
"""

import ast
import importlib
import inspect
import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import get_type_hints

import pytest

from regretless import regret_over_time
from regretless.cli.app import build
from regretless.policies.hedge import History
from regretless.policies.registry import POLICIES
from regretless.traces.formats import FORMATS
from tests.suite.test_report import store

PINNED = Path(__file__).with_name("interface.txt")
MODULES = ["kernels", "policies", "networks", "peers", "profiling", "theory", "traces", "workloads"]


def signature(function):
    if inspect.isclass(function) and {"__new__", "__init__"} <= vars(function).keys():
        function = partial(function.__init__, None)
    found = inspect.signature(getattr(function, "py_func", function))
    bare = [one.replace(annotation=one.empty) for one in found.parameters.values()]
    text = str(found.replace(parameters=bare, return_annotation=found.empty))
    return re.sub(r"<built-in function (\w+)>", r"\1", text)


def members(name, kind):
    for owner in kind.__mro__:
        if owner.__module__.startswith("regretless"):
            for member in [*vars(owner), *inspect.get_annotations(owner)]:
                if not member.startswith("_") or member in ("__len__", "__contains__", "__iter__"):
                    value = getattr(kind, member, None)
                    yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def python_lines():
    described = set()
    yield from members("regretless.Hedge.history", History)
    yield from members("regretless.regret_over_time()", get_type_hints(regret_over_time)["return"])
    for module in ["regretless", *(f"regretless.{name}" for name in MODULES)]:
        for short in importlib.import_module(module).__all__:
            name, value = f"{module}.{short}", getattr(sys.modules[module], short)
            if isinstance(value, Mapping):
                yield from (f"{name}[{key!r}]" for key in value)
            elif value in described or (inspect.isclass(value) and issubclass(value, Warning)):
                yield name
            else:
                described.add(value)
                yield name + ("" if short == "Trace" else signature(value))  # load_trace makes it
                yield from members(name, value) if inspect.isclass(value) else ()


def option_lines():
    yield from (f"policy {name}" for name in POLICIES)
    yield from (f"format {name}" for name in FORMATS)
    for name, command in build().commands.items():
        for one in command.params:
            default = (
                "required" if one.required else f"= {getattr(one.default, 'value', one.default)}"
            )
            yield f"regretless {name} {' '.join([*one.opts, *one.secondary_opts])} {default}"


def key_paths(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    else:
        yield f"{path} = {value}" if path.endswith(" .format") else path


def json_lines(cli, folder):
    small = ["--files", 200, "--requests", 2000]
    for command, *arguments in [
        ["run", "zipf", "-p", "hedge", *small],
        ["run", "zipf", "-c", "1MB", "--size-distribution", "pareto", *small],
        ["network", *small],
        ["profile", "-n", 10, "-i", "uniform", "-v", "auto"],
        ["paper", "--out", folder / "paper", "--seeds", 2, *small],
        ["sweep", "zipf", "--out", folder / "sweep.csv", *small],
        ["report", store(folder, "aaaa", [1.0] * 4, started=1)],
    ]:
        done = cli(command, *arguments, "--json")
        assert done.status == 0, done.err
        yield from key_paths(json.loads(done.out), f"json {command} ")
    columns = (folder / "sweep.csv").read_text("utf-8-sig").splitlines()[0].replace('"', "")
    yield from (f"sweep column {column}" for column in columns.split(","))


def parameters(line):
    """Return a signature's positional names, and each name's default, which is ... if required."""
    found = ast.parse(f"def f{line[line.index('(') :]}: pass").body[0].args
    by_position = [one.arg for one in (*found.posonlyargs, *found.args)]
    values = [None] * (len(by_position) - len(found.defaults)) + found.defaults + found.kw_defaults
    names = by_position + [one.arg for one in found.kwonlyargs]
    defaults = [ast.unparse(value) if value else ... for value in values]
    stars = {star: None for star, one in [("*", found.vararg), ("**", found.kwarg)] if one}
    return by_position, dict(zip(names, defaults, strict=True)) | stars


def name_of(line):
    return line.partition("(")[0] if line.startswith("regretless.") and line[-1] == ")" else line


def still_works(old, new):
    """Whether every call of the old signature means the same to the new one."""
    if old == new or new is None or name_of(new) == new:
        return old == new
    if name_of(old) == old:
        return False
    (old_order, old_defaults), (order, defaults) = parameters(old), parameters(new)
    return (
        order[: len(old_order)] == old_order
        and all(
            name in defaults and was in (..., defaults[name]) for name, was in old_defaults.items()
        )
        and all(value is not ... for name, value in defaults.items() if name not in old_defaults)
    )


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ("(a, b=1, *, c=2, d=None)", True),
        ("(a, b=1, d=None, *, c=2)", True),
        ("(a=0, b=1, c=2, **more)", True),
        ("(a, b=1, *, c=2, d)", False),
        ("(a, d=0, b=1, *, c=2)", False),
        ("(a, *, b=1, c=2)", False),
        ("(a, b, *, c=2)", False),
        ("(a, b=1, *, c=3)", False),
        ("(a, b=1)", False),
        ("(z, b=1, *, c=2)", False),
        ("", False),
    ],
)
def test_only_a_real_break_counts_as_one(new, works):
    assert still_works("regretless.f(a, b=1, *, c=2)", f"regretless.f{new}") == works


def test_the_public_interface_is_as_pinned(cli, tmp_path):
    lines = sorted({*python_lines(), *option_lines(), *json_lines(cli, tmp_path)})
    now, pinned = {name_of(line): line for line in lines}, PINNED.read_text().splitlines()
    broken = [line for line in pinned if not still_works(line, now.get(name_of(line)))]
    assert broken == [], "these changed or went, which breaks users"
    if os.environ.get("REGRETLESS_PIN"):
        PINNED.write_text("\n".join(lines) + "\n")
    else:
        new = sorted(now.keys() - map(name_of, pinned))
        assert new == [], "these are new; pin them if they are meant"


def test_help_loads_nothing_heavy():
    code = """
import sys
from regretless.cli.app import main
try:
    main(["--help"])
except SystemExit:
    print({"numpy", "numba", "matplotlib", "scipy", "pyarrow"} & set(sys.modules), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "sweep" in done.stdout
    assert done.stderr.strip() == "set()"


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles_and_compiles_only_what_it_needs(tmp_path):
    command = [sys.executable, "-m", "regretless", "run", "zipf", "-p", "lfu"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, env=environment, capture_output=True, text=True) for _ in "12"]
    assert [run.stderr.count("compiling") for run in runs] == [1, 0]
    assert {path.name.split(".")[0] for path in tmp_path.rglob("*.nbi")} == {"lfu"}
