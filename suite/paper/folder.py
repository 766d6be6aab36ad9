"""Writing the output folder, so that a failure leaves an earlier run's files as they were."""

import csv
import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from regretless.output import check_folder, check_writable, replacing
from regretless.paper.experiments import Experiment, Findings
from regretless.paper.figures import FIGURES
from regretless.paper.results import table_rows


def _write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


class Folder:
    """A figure and a table for each experiment, and the summary."""

    def __init__(
        self, path: Path, experiments: list[Experiment], image_format: str, inputs: Sequence[Path]
    ) -> None:
        """Make the folder, and raise now if a file in it could not be written, or is an input."""
        check_folder(path)
        path.mkdir(parents=True, exist_ok=True)
        self._summary = path / "summary.json"
        self._files: list[tuple[Experiment, Path, Path]] = []
        for number, experiment in enumerate(experiments, 1):
            table = path / f"{number}-{experiment.name}.csv"
            self._files.append((experiment, table, table.with_suffix(f".{image_format}")))
        for file in self._summary, *(file for _, *files in self._files for file in files):
            check_writable(file, inputs=inputs)

    def write(self, findings: Findings) -> None:
        """Write every file under a temporary name, and only then put them all in place."""
        with ExitStack() as stack:
            for experiment, table, figure in self._files:
                if (panels := findings.results.get(experiment.name)) is None:
                    continue
                rows = table_rows(panels, experiment.x_name, experiment.y_name)
                _write_csv(stack.enter_context(replacing(table)), rows)
                draw = FIGURES[experiment.name]
                drawing = draw(panels, findings.settings, findings.trace_name or "")
                drawing.savefig(stack.enter_context(replacing(figure)))
            text = json.dumps(findings.summary(), indent=2)
            stack.enter_context(replacing(self._summary)).write_text(text + "\n", encoding="utf-8")
