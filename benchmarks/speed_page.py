"""Write the tables and plots of docs/speed.md, and the README's headline, from one run of asv.

    python -m benchmarks.speed_page [SECTION ...]

A section is a module of this folder. It has the tables that its classes list in ``page``, or, if
none has that attribute, one for each ``track_`` method.
"""

import argparse
import importlib
import inspect
import json
import os
import pkgutil
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from . import tables
from .common import QUICK
from .pages import ROOT, Table, block, replace_block

_PACKAGES = ("numba", "numpy", "libcachesim", "cachetools")
_README_SIZES = [10**4, 10**6, 10**7]


@dataclass(frozen=True)
class Source:
    """A benchmark class: its name in asv, the parameters of each track, and its tables."""

    name: str
    parameters: dict[str, Sequence[str]]
    page: Sequence[Table]

    @property
    def tracks(self) -> dict[str, str]:
        """asv's name for each track that the tables need."""
        return {track: f"{self.name}.track_{track}" for t in self.page for track in t.headings}


def _sources(module: str) -> Iterator[Source]:
    home = importlib.import_module(f"{__package__}.{module}")
    classes = {name: kind for name, kind in vars(home).items() if inspect.isclass(kind)}
    classes = {name: kind for name, kind in classes.items() if kind.__module__ == home.__name__}
    declared = any(hasattr(kind, "page") for kind in classes.values())
    for name, kind in classes.items():
        shared = getattr(kind, "param_names", ())
        parameters = {
            method.removeprefix("track_"): getattr(function, "param_names", shared)
            for method, function in inspect.getmembers(kind)
            if method.startswith("track_")
        }
        plain = [
            Table(f"`{name}`: {track.replace('_', ' ')}. {inspect.getdoc(kind) or ''}", track)
            for track in parameters
        ]
        page = getattr(kind, "page", []) if declared else plain
        if parameters and page and not name.startswith("_"):
            for table in page:
                try:
                    tables.check(table, parameters)
                except ValueError as error:
                    raise ValueError(f"in {module}.{name}.page, {error}") from error
            yield Source(f"{module}.{name}", parameters, page)


def find_sections() -> dict[str, list[Source]]:
    """Return the classes that have tables, by module. A table that cannot be made is refused."""
    modules = [found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])]
    return {module: sources for module in modules if (sources := list(_sources(module)))}


def measure(sources: Sequence[Source], folder: Path) -> None:
    """Run asv on the working tree. Its results go in ``folder``, apart from the history."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    settings = json.loads((ROOT / "asv.conf.json").read_text())
    settings |= {"repo": str(ROOT), "benchmark_dir": str(ROOT / "benchmarks"), "plugins": []}
    settings |= {"results_dir": "results", "env_dir": "env"}
    (folder / "asv.conf.json").write_text(json.dumps(settings))
    asv = [sys.executable, "-m", "asv"]
    subprocess.run([*asv, "machine", "--yes"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    names = [name for source in sources for name in source.tracks.values()]
    command = [*asv, "run", "--python=same", "--set-commit-hash=HEAD", "--show-stderr"]
    command += ["--launch-method=forkserver"] if hasattr(os, "fork") else []
    command += [f"--bench=^{re.escape(name)}($|\\()" for name in names]
    subprocess.run(command, cwd=folder, check=False)  # a failure costs only its own section


class Run:
    """The results in a folder that `measure` filled."""

    def __init__(self, folder: Path) -> None:
        found = [path for path in folder.glob("results/*/*.json") if path.stem != "machine"]
        if not found:
            raise ValueError(f"asv left no results in {folder}")
        self.path = found[0]
        self.document: dict[str, Any] = json.loads(self.path.read_bytes())
        self._listed = json.loads((folder / "results" / "benchmarks.json").read_bytes())

    def tracks(self, source: Source) -> dict[str, tables.Track]:
        """Return a class's results, or raise a ValueError if any failed."""
        from regretless.profiling.history import figures, stored

        tracks = {}
        for track, name in source.tracks.items():
            columns = stored(self.document, name)
            if None in (columns.get("result") or [None]):
                raise ValueError(f"{name} failed, or was not run")
            unit = self._listed[name]["unit"]
            tracks[track] = tables.Track(source.parameters[track], unit, figures(columns))
        return tracks

    def seconds(self, sources: Sequence[Source]) -> float:
        """Return about how long asv spent on these classes."""
        from regretless.profiling.history import stored

        module = sources[0].name.split(".")[0]
        shared = self.document.get("durations", {})
        names = [name for source in sources for name in source.tracks.values()]
        own = sum(stored(self.document, name).get("duration") or 0 for name in names)
        return float(own + sum(s for key, s in shared.items() if f" {module}:" in key))

    @property
    def cpu(self) -> str:
        return str(self.document["params"].get("cpu") or platform.machine())

    def stamp(self) -> str:
        """Return the line under a section that says where its figures come from."""
        warning = "A quick pass, whose figures mean nothing. " if QUICK else ""
        return f"*{warning}Commit {self.document['commit_hash'][:7]} on {self.cpu}.*"

    def hardware(self) -> str:
        """Describe the machine and the software."""
        machine = self.document["params"]
        memory = str(machine.get("ram", ""))
        memory = f"{int(memory) / 2**30:.0f} GiB" if memory.isdigit() else memory
        installed = {found.name.lower(): found.version for found in metadata.distributions()}
        software = [f"{name} {installed[name]}" for name in _PACKAGES if name in installed]
        return (
            f"- Processor: {self.cpu}, {machine.get('num_cpu')} cores.\n"
            f"- Memory: {memory}.\n"
            f"- Software: {platform.system()}, Python {platform.python_version()}, "
            f"{', '.join(software)}."
        )


def _section(module: str, sources: Sequence[Source], run: Run, docs: Path) -> str:
    from regretless.plots.style import save_figure

    results = {source.name: run.tracks(source) for source in sources}
    parts, drawn = [], 0
    for source in sources:
        for table in source.page:
            layout = tables.lay_out(table, results[source.name])
            parts += [table.caption.strip(), tables.markdown(layout)]
            if table.plot and layout.rows:
                drawn += 1
                path = f"figures/speed-{module}-{drawn}.png"
                save_figure(tables.draw(layout, table.plot), docs / path)
                parts.append(f"![The table above as lines: {table.plot}]({path})")
    return "\n\n".join([*parts, run.stamp()])


def _headline(source: Source, run: Run, root: Path) -> None:
    """Draw the headline's figure, and put its few figures in the README."""
    from regretless.plots.report import draw_report
    from regretless.plots.style import save_figure
    from regretless.profiling.history import latest_run

    tracks = run.tracks(source)
    kept: dict[str, Sequence[Any]] = {
        "n_files": _README_SIZES,
        "policy": ["quantized-oga", "oga", "lru"],
    }
    times = tables.lay_out(Table("", "ns_per_request", "n_files", kept), tracks)
    ratios = tracks["time_over_lru"].values
    ours = [ratio for (_, name), ratio in ratios.items() if name == "quantized-oga" and ratio]
    sizes = [tables.spelled("n_files", size) for (size, name), r in ratios.items() if r]
    text = (
        f"Quantized OGA takes **{min(ours):.2f} to {max(ours):.2f} times the time of our own "
        f"compiled LRU**, from {sizes[0]} to {sizes[-1]} files. Nanoseconds a request, on Zipf 0.8 "
        f"with room for a tenth of the files:\n\n{tables.markdown(times)}\n\n{run.stamp()}"
    )
    save_figure(draw_report(latest_run(run.path)), root / "docs" / "figures" / "headline.png")
    replace_block(root / "README.md", "speed", text)


def write(sections: dict[str, list[Source]], run: Run, root: Path) -> list[str]:
    """Rewrite the sections under ``root``. One that failed stays as it was: return the causes."""
    page, faults = root / "docs" / "speed.md", []
    for module, sources in sections.items():
        try:
            text = _section(module, sources, run, page.parent)
            if module == "headline":
                _headline(sources[0], run, root)
            old = page.read_text(encoding="utf-8")
            if f"<!-- begin {module} -->" not in old:
                heading = module.replace("_", " ").capitalize()
                page.write_text(f"{old}\n## {heading}\n\n{block(module)}\n", encoding="utf-8")
            replace_block(page, module, text)
            print(f"wrote {module}, measured in {run.seconds(sources):.0f} s")
        except ValueError as error:
            faults.append(f"{module} is not rewritten: {error}")
    if len(faults) < len(sections):
        replace_block(page, "hardware", run.hardware())
    return faults


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("sections", nargs="*", help="modules of benchmarks/; by default, all")
    parser.add_argument("--again", action="store_true", help="lay out the last run anew")
    options = parser.parse_args(arguments)
    sections = find_sections()
    if unknown := set(options.sections) - sections.keys():
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(sections)}")
    sections = {module: sections[module] for module in options.sections or sections}
    folder, root = ROOT / ".asv" / ("speed-quick" if QUICK else "speed"), ROOT
    if QUICK:  # its figures mean nothing, so they go in a copy of the pages
        root = folder
        (root / "docs" / "figures").mkdir(parents=True, exist_ok=True)
        for name in "README.md", "docs/speed.md":
            shutil.copy(ROOT / name, root / name)
    if not options.again:
        measure([source for sources in sections.values() for source in sources], folder)
    try:
        faults = write(sections, Run(folder), root)
    except ValueError as error:
        faults = [str(error)]
    print(f"the page is {root / 'docs' / 'speed.md'}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
