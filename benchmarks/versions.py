"""A benchmark's version, which tells asv what results may be compared.

asv's own version covers a method and its set-up, but not the functions and constants that they
use. This one covers the whole module, and every module of this folder that it imports.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

_BOOKKEEPING = {"pages", "plugin", "versions"}


class _Measuring(ast.NodeTransformer):
    """Drops what cannot change a result: docstrings, and a class's tables for the speed page."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.body = [line for line in node.body if not ast.unparse(line).startswith("page = ")]
        return self.generic_visit(node)


def _imported(tree: ast.AST, package: str) -> set[str]:
    """Return the names that a module may have imported from its own package."""
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            home = ".".join(filter(None, [package if node.level else "", node.module]))
            names |= {f"{home}.{alias.name}" for alias in node.names}
    return {name.split(".")[1] for name in names if name.startswith(f"{package}.")}


@cache
def _read(path: Path) -> tuple[str, set[Path]]:
    """Return a module's code, without comments or layout, and the helpers that it imports."""
    tree = _Measuring().visit(ast.parse(path.read_bytes()))
    names = _imported(tree, path.parent.name) - _BOOKKEEPING
    helpers = {path.with_name(f"{name}.py") for name in names}
    return ast.unparse(tree), {helper for helper in helpers if helper.exists()}


def version(module: Path, *, quick: bool) -> str:
    """Return the version of a module's benchmarks. That of a quick pass starts with "quick"."""
    code: dict[Path, str] = {}
    waiting = {module}
    while waiting:
        path = waiting.pop()
        code[path], helpers = _read(path)
        waiting |= helpers - code.keys()
    digest = hashlib.sha256("\n".join(code[path] for path in sorted(code)).encode()).hexdigest()
    return ("quick-" if quick else "") + digest[:16]
