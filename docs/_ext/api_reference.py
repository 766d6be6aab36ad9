"""Fills reference/api.md with every public name, from the export stubs and the docstrings."""

import ast
import importlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import regretless

_EXPORTED_BY_HAND = ["regretless.profiling"]


class Public(NamedTuple):
    """An exported name. ``value`` is the Python function under a compiled one."""

    module: str
    name: str
    value: Any
    doc: str


def _in_order(names: set[str]) -> list[str]:
    return sorted(names, key=lambda name: (name.lower(), name))


def public_modules() -> list[str]:
    """Return the packages that have an export stub, ``__init__.pyi``, and those with none."""
    stubs = Path(regretless.__file__).parent.glob("*/__init__.pyi")
    below = {"kernels", "policies", *(stub.parent.name for stub in stubs)}
    return ["regretless", *sorted({*(f"regretless.{name}" for name in below), *_EXPORTED_BY_HAND})]


def _constant_doc(name: str, value: object) -> str:
    """Return the string that follows a constant's assignment, in whichever module has one."""
    for path, module in list(sys.modules.items()):
        if path.startswith("regretless.") and vars(module).get(name) is value:
            body = ast.parse(inspect.getsource(module)).body
            for line, following in pairwise(body):
                assigns = ast.unparse(line).startswith((f"{name} = ", f"{name}: "))
                if assigns and isinstance(following, ast.Expr):
                    return inspect.cleandoc(ast.literal_eval(following.value))
    return ""


def public(module: str, name: str) -> Public:
    """Import one exported name."""
    value = getattr(importlib.import_module(module), name)
    value = getattr(value, "py_func", value)
    doc = inspect.cleandoc(value.__doc__ or "") if callable(value) else _constant_doc(name, value)
    return Public(module, name, value, doc)


def exported() -> Iterator[tuple[str, str]]:
    """Yield each module and name. A name that several export comes once, with the first."""
    seen = set()
    for module in public_modules():
        for name in _in_order(set(importlib.import_module(module).__all__) - seen):
            seen.add(name)
            yield module, name


def _is_private(kind: type) -> bool:
    return kind.__module__.startswith("regretless") and kind.__name__ not in regretless.__all__


def _public_ancestor(kind: type) -> str | None:
    names = (base.__name__ for base in kind.__mro__[1:])
    return next((name for name in names if name in regretless.__all__), None)


def _entry(item: Public) -> list[str]:
    if inspect.isclass(item.value):
        # A class shows what it inherits from private classes, and links to its public ancestor.
        ancestor = _public_ancestor(item.value)
        stop = [base.__name__ for base in item.value.__mro__[1:] if not _is_private(base)]
        options = [":members:", f":inherited-members: {', '.join(stop)}"]
        options += [":show-inheritance:"] if ancestor else []
        return [f".. autoclass:: {item.name}", *(f"   {option}" for option in options)]
    if callable(item.value):
        return [f".. autofunction:: {item.name}"]
    text = item.doc.splitlines()
    if isinstance(item.value, Mapping):
        text += ["", "Keys: " + ", ".join(f"``{key}``" for key in item.value) + "."]
    return [f".. py:data:: {item.name}", "", *(f"   {line}" for line in text)]


def page(module: str, names: list[str]) -> str:
    """Return the section of one module, in MyST."""
    lines = [f".. py:module:: {module}", ""]
    for name in names:
        try:
            lines += [*_entry(public(module, name)), ""]
        except (ImportError, AttributeError):  # autodoc warns of it, and the other pages build
            lines += [f".. autofunction:: {name}", ""]
    summary = (importlib.import_module(module).__doc__ or "").partition("\n")[0]
    again = _in_order(set(importlib.import_module(module).__all__) - set(names))
    links = ", ".join(f"{{py:obj}}`.{name}`" for name in again)
    also = f"It also exports these, which are described above: {links}.\n\n" if again else ""
    return f"## `{module}`\n\n{summary}\n\n{also}`````{{eval-rst}}\n" + "\n".join(lines) + "`````\n"


def _expand(_: Any, document: str, source: list[str]) -> None:
    if (marker := "<!-- the API reference -->") in source[0]:
        names: dict[str, list[str]] = {module: [] for module in public_modules()}
        for module, name in exported():
            names[module].append(name)
        source[0] = source[0].replace(marker, "\n".join(page(*item) for item in names.items()))


def _public_bases(_: Any, name: str, kind: type, options: Any, bases: list[Any]) -> None:
    bases[:] = [f":py:class:`~regretless.{_public_ancestor(kind)}`"]


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _expand)
    app.connect("autodoc-process-bases", _public_bases)
    return {"parallel_read_safe": True}
