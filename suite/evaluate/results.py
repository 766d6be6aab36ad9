"""What a run, a sweep or ``compare`` found."""

from collections.abc import Sequence
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from regretless.evaluate.choice import AUTO
from regretless.evaluate.job import Cell
from regretless.evaluate.rows import Row, arrow_table, make_row
from regretless.output.console import format_lines, html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from regretless.evaluate.summary import Summary

_MOST_SHOWN = 60
_WORDY = 2
"""The columns of words, which align left."""


class Results:
    """What `compare` returns: one row for each trace, capacity, policy and seed.

    It prints as a short table, in a terminal and in Jupyter. Its constructor is private.

    Attributes
    ----------
    notes : tuple of str
        How each trace was read, and any warnings.

    Examples
    --------
    >>> from regretless import compare
    >>> results = compare(list("abacabad"), ["lru", "fifo"], capacities=[2])
    >>> results.table["hit_ratio"].to_pylist()
    [0.375, 0.25]
    >>> figure = results.plot("regret")
    """

    notes: tuple[str, ...]

    def __init__(self, outcomes: Sequence[Cell], objective: str, notes: Sequence[str]) -> None:
        self._cells, self._objective, self.notes = list(outcomes), objective, tuple(notes)

    @cached_property
    def _rows(self) -> list[Row]:
        with_sent = any(cell.input.requests.sent for cell in self._cells)
        return [make_row(cell, self._objective, with_sent=with_sent) for cell in self._cells]

    @cached_property
    def table(self) -> Any:
        """A ``pyarrow.Table`` with the columns of a sweep's table."""
        return arrow_table(self._rows)

    def to_pandas(self) -> Any:
        """Return `table` as a ``pandas.DataFrame``. This needs pandas."""
        return self.table.to_pandas()

    def summary(self, baseline: str = "lru") -> Any:
        """Judge each policy over all cases. A case is a trace at a capacity, with seeds averaged.

        Parameters
        ----------
        baseline : str
            The name of one of the policies. A case in which it failed or never missed is left out.

        Returns
        -------
        pyarrow.Table
            A row for each ``policy``, best first: its ``cases``; its ``mean_reduction``,
            ``median_reduction`` and ``worst_reduction``, as shares of the baseline's misses, or of
            its missed bytes if that is the objective; its ``mean_rank``, from 1; and its processor
            time, ``ns_per_request``.
        """
        (summary := self._summary(baseline)).check()
        return arrow_table(summary.rows)

    def _summary(self, baseline: str | None) -> "Summary":
        from regretless.evaluate.summary import Summary

        return Summary(self._cells, self._objective, baseline)

    def plot(self, kind: str = "miss-ratio", *, baseline: str | None = None) -> "Figure":
        """Draw the results. With several seeds, a line is their mean and a band their range.

        Parameters
        ----------
        kind : {"miss-ratio", "hit-ratio", "regret", "summary"}
            Miss ratio against capacity, or hit ratio or regret over time. Regret is against the
            best static cache of the requests so far. A journal keeps no curves, so those two
            replay what was taken from one. ``summary`` is a box plot of what `summary` sums up.
        baseline : str, optional
            That of the summary. The default is LRU, or without it the first policy.

        Returns
        -------
        matplotlib.figure.Figure
            It needs no display: call ``savefig``, or let a notebook show it.
        """
        if kind == "summary":
            return drawn(kind, self._summary(baseline))
        return drawn("results", self._cells, kind)

    def __len__(self) -> int:
        return len(self._cells)

    def _lines(self) -> list[dict[str, str]]:
        """Return the lines to show, without the middle of a long table or an empty column."""
        half, hidden = _MOST_SHOWN // 2, len(self) - _MOST_SHOWN
        shown = self._cells[:half] + self._cells[-half:] if hidden > 0 else self._cells
        lines = list(map(shown_line, shown))
        if hidden > 0:
            lines.insert(half, {"trace": f"({hidden:,} more)"})
        header = [name for name in max(lines, key=len) if any(line.get(name) for line in lines)]
        return [{name: line.get(name, "") for name in header} for line in lines]

    def __repr__(self) -> str:
        return format_lines(self._lines(), left=_WORDY)

    def _repr_html_(self) -> str:
        return html_table(self._lines(), left=_WORDY)


def drawn(module: str, *data: Any) -> "Figure":
    """Return what a module of ``plots`` draws. It is found by name, as a policy is."""
    figure: Figure = resolve_name(f"regretless.plots.{module}:draw")(*data)
    return figure


def shown_ratios(cell: Cell) -> dict[str, str]:
    """Return a printed table's cells for the ratios that its trace has."""
    found = cell.score.ratios if cell.score else {}
    ratios = {
        name.replace("_", " "): f"{found[name]:.4f}" if name in found else ""
        for name in cell.input.requests.ratios
    }
    return ratios if cell.score else ratios | {"hit ratio": "failed"}


def shown_line(cell: Cell) -> dict[str, str]:
    """Return a cell's line in a printed table of several traces."""
    job = cell.job
    step = f"{job.step:g}" if isinstance(job.step, float) else job.step
    return {
        "trace": cell.input.source.name,
        "policy": job.choice.label,
        "capacity": cell.shown_size,
        "step": step or AUTO * job.choice.stepped,
        "seed": "" if cell.seed is None else str(cell.seed),
        **shown_ratios(cell),
        "regret": "" if cell.regret is None else f"{cell.regret:z,.2f}",
    }
