"""Write the tables of docs/speed.md, and the README's headline, from asv's results for one commit.

    python -m benchmarks.speed_page [SECTION ...]

A section is a module of this folder, and has the tables that its classes list in ``page``. Only
those are measured. Naming sections measures them again, and keeps the commit's other results.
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
from .pages import FRONT_PAGES, ROOT, Table, head, replace_block, stamp

_PACKAGES = ("numba", "numpy", "libcachesim", "cachetools")
_QUANTIZED = "quantized-oga-shrinking"
"""The headline's name for quantized OGA with its default step."""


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
    for name, kind in classes.items():
        shared = getattr(kind, "param_names", ())
        parameters = {
            method.removeprefix("track_"): getattr(function, "param_names", shared)
            for method, function in inspect.getmembers(kind)
            if method.startswith("track_")
        }
        if page := vars(kind).get("page"):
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
    if not any(folder.glob(f"results/*/{head()[:8]}-*.json")):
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

    def origin(self) -> str:
        """Name the commit, the machine and the software."""
        machine = self.document["params"]
        memory = str(machine.get("ram", ""))
        memory = f"{int(memory) / 2**30:.0f} GiB" if memory.isdigit() else memory
        installed = {found.name.lower(): found.version for found in metadata.distributions()}
        software = [f"{name} {installed[name]}" for name in _PACKAGES if name in installed]
        return (
            "A quick pass, whose figures mean nothing. "
            * QUICK
            + f"{stamp(self.document['commit_hash'], machine.get('cpu'))} The machine has "
            f"{machine.get('num_cpu')} cores and {memory}, and runs {platform.system()}, "
            f"Python {platform.python_version()}, {', '.join(software)}."
        )


def _section(sources: Sequence[Source], run: Run) -> str:
    parts = []
    for source in sources:
        for table in source.page:
            layout = tables.lay_out(table, run.tracks(source))
            parts += [table.caption.strip(), tables.markdown(layout)]
    return "\n\n".join(parts)


def _headline(source: Source, run: Run) -> str:
    """Return the README's sentence."""
    ratios = run.tracks(source)["time_over_lru"].values
    spans = {}
    for policy in "actuary", _QUANTIZED:
        own = [ratio for (_, name), ratio in ratios.items() if name == policy and ratio]
        spans[policy] = f"{min(own):.2f} to {max(own):.2f}"
    sizes = [tables.spelled("n_files", size) for (size, _), ratio in ratios.items() if ratio]
    return (
        f"Quantized OGA takes **{spans[_QUANTIZED]} times the time of our compiled LRU**, and "
        f"Actuary {spans['actuary']} times. That is with default settings, in a warm cache that "
        f"holds a tenth of {sizes[0]} to {sizes[-1]} files, on Zipf requests."
    )


def write(sections: dict[str, list[Source]], run: Run, root: Path) -> list[str]:
    """Rewrite the pages under ``root``. A section with no results says so: return the causes."""
    page, faults = root / "docs" / "speed.md", []
    for module, sources in sections.items():
        try:
            text = _section(sources, run)
            for front in FRONT_PAGES if module == "headline" else ():
                replace_block(root / front, "speed", _headline(sources[0], run))
            print(f"wrote {module}, measured in {run.seconds(sources):.0f} s")
        except ValueError as error:
            text = "This was not measured."
            faults.append(f"{module} has no figures: {error}")
        replace_block(page, module, text)
    replace_block(page, "origin", run.origin())
    return faults


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("sections", nargs="*", help="modules of benchmarks/; by default, all")
    parser.add_argument("--again", action="store_true", help="lay out the last run anew")
    options = parser.parse_args(arguments)
    sections = find_sections()
    if unknown := set(options.sections) - sections.keys():
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(sections)}")
    folder, root = ROOT / ".asv" / ("speed-quick" if QUICK else "speed"), ROOT
    if QUICK:  # its figures mean nothing, so they go in a copy of the pages
        root = folder
        (root / "docs").mkdir(parents=True, exist_ok=True)
        for name in *FRONT_PAGES, "docs/speed.md":
            shutil.copy(ROOT / name, root / name)
    if not options.again:
        measure(
            [one for module in options.sections or sections for one in sections[module]], folder
        )
    try:
        faults = write(sections, Run(folder), root)
    except ValueError as error:
        faults = [str(error)]
    print(f"the page is {root / 'docs' / 'speed.md'}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
