"""The manual says what the product does: its links resolve, and its examples run."""

import ast
import doctest
import importlib
import inspect
import os
import re
import runpy
import subprocess
import sys
import types
from pathlib import Path

import pytest

from regretless.cli.app import build
from regretless.policies.registry import POLICIES, Supports
from tests.manual import PAGES, ROOT, broken_links, snippets, words

REFERENCE = runpy.run_path(str(ROOT / "docs" / "_ext" / "api_reference.py"))
PUBLIC = list(REFERENCE["exported"]())
WITH_EXAMPLES = {
    *("compare", "check_policy", "load_trace", "project", "Policy", "WholeFilePolicy"),
    *("Actuary", "OGA", "QuantizedOGA", "Ensemble", "Cache", "BSA"),
}
SECTIONS = {
    *("Parameters", "Other Parameters", "Attributes", "Methods", "Returns", "Yields", "Raises"),
    *("Warns", "Warnings", "See Also", "Notes", "References", "Examples"),
}
PACKAGES = {
    "suite": "regretless",
    "kernels": "regretless.kernels",
    "policies": "regretless.policies",
}
WITH_DOCTESTS = [
    path
    for folder in PACKAGES
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
WALKTHROUGHS = [ROOT / "README.md", ROOT / "docs" / "tutorial.md"]
WALKTHROUGHS += [
    pytest.param(page, marks=pytest.mark.slow) for page in PAGES if page.parent.name == "how-to"
]
# What installs, builds or reaches another machine is not run. CI runs the set-up commands.
RUNNABLE = re.compile(r"(regretless|python3?(?! -m (pip|venv))|printf|echo|seq|cat|gzip|zcat) ")
OPTIONAL = ("libcachesim", "dask", "distributed", "pyproximal", "simplexers", "icarus")


def named(path):
    return path.relative_to(ROOT).as_posix()


def docstring_faults(doc, value):
    faults = []
    if not doc.partition("\n\n")[0].rstrip().endswith((".", "?")):
        faults.append("it does not open with a sentence")
    if re.search(r"(?m)^\s*(:param |:returns?:|(Args|Returns|Raises):$)", doc):
        faults.append("it is not in NumPy's style")
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", doc)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    faults += [f"NumPy's style has no section {name}" for name in sections.keys() - SECTIONS]
    if "Parameters" in sections:
        taken = inspect.signature(value).parameters
        entries = re.findall(r"(?m)^[*\\]*(\w+(?:, [*\\]*\w+)*)(?: :.*)?$", sections["Parameters"])
        described = set(re.findall(r"\w+", " ".join(entries)))
        if not any(one.kind is one.VAR_KEYWORD for one in taken.values()):
            faults += [
                f"it describes {name}, which is no parameter" for name in described - {*taken}
            ]
    return faults


@pytest.mark.parametrize(("module", "name"), PUBLIC)
def test_a_public_name_has_a_numpy_style_docstring(module, name):
    _, _, value, doc = REFERENCE["public"](module, name)
    assert docstring_faults(doc, value) == []
    assert name not in WITH_EXAMPLES or ">>> " in doc, "it needs an example"
    for member, inside in inspect.getmembers(value) if inspect.isclass(value) else ():
        function = inside.fget if isinstance(inside, property) else inside
        ours = inspect.isfunction(function) and function.__module__.startswith("regretless")
        if ours and not member.startswith("_"):
            assert docstring_faults(inspect.getdoc(inside) or "", function) == [], member


@pytest.mark.parametrize(
    ("doc", "fault"),
    [
        ("", "sentence"),
        ("Add.\n\nArgs:\n    x: one", "style"),
        ("Add.\n\nUsage\n-----\nx", "no section Usage"),
        ("Add.\n\nParameters\n----------\nx, y : int\n    Terms.", "describes y"),
    ],
)
def test_a_faulty_docstring_is_noticed(doc, fault):
    (found,) = docstring_faults(doc, lambda x: x)
    assert fault in found


def skip_for_a_missing_extra(message):
    for package in OPTIONAL:
        if package in message.lower() and not importlib.util.find_spec(package):
            pytest.skip(f"the rest needs {package}")


def run_examples(text, names, path, line):
    test = doctest.DocTestParser().get_doctest(text, names, named(path), str(path), line)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    report = []
    failed = runner.run(test, out=report.append, clear_globs=False).failed
    skip_for_a_missing_extra("".join(re.findall("ModuleNotFoundError.*", "".join(report))))
    assert not failed, "".join(report)
    return test.globs


@pytest.mark.parametrize("path", WITH_DOCTESTS, ids=named)
def test_the_examples_in_docstrings_give_what_they_show(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, *inner = path.relative_to(ROOT).with_suffix("").parts
    module = importlib.import_module(".".join([PACKAGES[folder], *inner]).removesuffix(".__init__"))
    names = vars(module) | {"__name__": "__main__"}  # a class in an example is a user's own
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str):
            run_examples(node.value.value, names, path, node.lineno - 1)


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_every_relative_link_resolves(page):
    assert broken_links(page) == []


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `A` b!\n[1](#a-b) [2](#c) [3](page.md#a-b) [4](no.md) ![5](no.png) `[6](x)`")
    assert broken_links(page) == ["#c", "no.md", "no.png"]


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_the_commands_on_a_page_name_real_flags_and_targets(page):
    known = build().commands
    targets = re.search(r"\.PHONY:(.*)", (ROOT / "Makefile").read_text())[1].split()
    for command in (command for snippet in snippets(page) for command in snippet.commands):
        program, *arguments = words(command)
        if program == "make":
            assert {word for word in arguments if "=" not in word} <= {*targets}, command
        elif re.match("regretless [a-z]", command):
            assert arguments[0] in known, command
            params = known[arguments[0]].params
            flags = {flag for one in params for flag in (*one.opts, *one.secondary_opts)}
            used = re.findall(r" (--[\w-]+)", re.split(r" [|#]", command)[0])
            assert {*used} <= {*flags, "--help"}, command


def test_the_table_of_policies_agrees_with_the_registry():
    text, listed = (ROOT / "docs" / "reference" / "policies.md").read_text(), {}
    for row in re.findall(r"(?m)^\| \[`.*", text):
        names, _, _, _, sizes, parameters = row.strip("|").split("|")
        for name in re.findall("`(.*?)`", names):
            listed[name] = (sizes == " yes ", tuple(re.findall("`(.*?)`", parameters)))
    assert listed == {
        name: (Supports.SIZES in entry.supports, entry.parameters)
        for name, entry in POLICIES.items()
    }


def run_command(command, cli):
    """Run it in this process, whose kernels are loaded, unless it needs a shell."""
    if command.startswith("regretless ") and not re.search(r"[|<>&;$*]", command.split(" #")[0]):
        done = cli(*words(command)[1:])
        status, errors = done.status, done.err
    else:
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", command], capture_output=True)
        status, errors = done.returncode, done.stderr.decode(errors="replace")
    if status:
        skip_for_a_missing_extra(errors)
    assert status == 0, f"{command}\n{errors}"


def run_python(snippet, page, names):
    try:
        if snippet.code.startswith(">>> "):
            names |= run_examples(snippet.code, names, page, snippet.line)
        else:  # from a file, where Numba and `inspect` can find its source
            script = Path(f"line_{snippet.line}.py").resolve()
            script.write_text(snippet.code, encoding="utf-8")
            exec(compile(snippet.code, script, "exec"), names)
    except ModuleNotFoundError as error:
        skip_for_a_missing_extra(str(error))
        raise


@pytest.mark.parametrize("page", WALKTHROUGHS, ids=named)
def test_a_page_can_be_followed_from_an_empty_folder(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setitem(sys.modules, "__main__", reader := types.ModuleType("__main__"))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for snippet in snippets(page):
        if snippet.file:
            Path(snippet.file).write_text(snippet.code, encoding="utf-8")
            importlib.invalidate_caches()
        elif snippet.run and snippet.language in ("python", "pycon"):
            run_python(snippet, page, vars(reader))
        elif snippet.run:
            for command in filter(RUNNABLE.match, snippet.commands):
                run_command(command, cli)
