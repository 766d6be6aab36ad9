"""What a run, a sweep or ``compare`` found."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from regretless.cli.console import format_table
from regretless.evaluate.capacities import capacity_text
from regretless.evaluate.choice import AUTO
from regretless.evaluate.job import Cell, Failure
from regretless.evaluate.rows import Row, arrow_table, make_row
from regretless.evaluate.score import Score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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

    def __init__(
        self, outcomes: Sequence[tuple[Cell, Score | Failure]], objective: str, notes: Sequence[str]
    ) -> None:
        self._outcomes, self._objective, self.notes = list(outcomes), objective, tuple(notes)

    @cached_property
    def _rows(self) -> list[Row]:
        return [make_row(cell, outcome, self._objective) for cell, outcome in self._outcomes]

    @cached_property
    def table(self) -> Any:
        """A ``pyarrow.Table`` with the columns of a sweep's table."""
        return arrow_table(self._rows)

    def to_pandas(self) -> Any:
        """Return `table` as a ``pandas.DataFrame``. This needs pandas."""
        return self.table.to_pandas()

    def plot(self, kind: str = "miss-ratio") -> "Figure":
        """Draw the results. With several seeds, a line is their mean and a band their range.

        Parameters
        ----------
        kind : {"miss-ratio", "hit-ratio", "regret"}
            Miss ratio against capacity, or hit ratio or regret over time. Regret is against the
            best static cache of the requests so far. A journal keeps no curves, so the last two
            replay what was taken from one.

        Returns
        -------
        matplotlib.figure.Figure
            It needs no display: call ``savefig``, or let a notebook show it.
        """
        from regretless.evaluate.plotting import plot

        return plot(self._outcomes, kind)

    def __len__(self) -> int:
        return len(self._outcomes)

    def _summary(self, *, whole: bool) -> tuple[list[str], list[list[str]]]:
        """Return a header and lines. Unless ``whole``, empty columns and middle lines go."""
        half, shown = _MOST_SHOWN // 2, self._outcomes
        if cut := not whole and len(shown) > _MOST_SHOWN:
            shown = shown[:half] + shown[-half:]
        lines = [_line(cell, outcome) for cell, outcome in shown]
        header = [name for name in lines[0] if whole or any(line[name] for line in lines)]
        cells = [[line[name] for name in header] for line in lines]
        if cut:
            cells.insert(half, [f"({len(self) - _MOST_SHOWN:,} more)"] + [""] * (len(header) - 1))
        return header, cells

    def _text(self, *, whole: bool) -> str:
        return format_table(*self._summary(whole=whole), left=_WORDY)

    def __repr__(self) -> str:
        return self._text(whole=False)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            sides = ["left"] * _WORDY + ["right"] * len(cells)
            pairs = zip(sides, map(escape, cells), strict=False)
            inner = (f'<{tag} style="text-align: {side}">{text}</{tag}>' for side, text in pairs)
            return f"<tr>{''.join(inner)}</tr>"

        header, lines = self._summary(whole=False)
        body = "".join(row("td", line) for line in lines)
        # The classes keep MathJax from reading a name with $ in it as mathematics.
        return (
            '<table class="dataframe tex2jax_ignore mathjax_ignore">'
            f"<thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"
        )


def ratios(score: Score | Failure, sized: bool) -> dict[str, str]:
    """Return a printed table's cells for the hit ratio, and with sizes the byte hit ratio."""
    names = ["hit ratio", "byte hit ratio"][: 1 + sized]
    if isinstance(score, Failure):
        return dict(zip(names, ["failed", ""], strict=False))
    values = score.hit_ratio, score.byte_hit_ratio
    return {name: f"{value:.4f}" for name, value in zip(names, values, strict=False)}


def _line(cell: Cell, outcome: Score | Failure) -> dict[str, str]:
    job, sized = cell.job, cell.input.requests.sizes is not None
    step = f"{job.step:g}" if isinstance(job.step, float) else job.step
    failed = isinstance(outcome, Failure)
    return {
        "trace": cell.input.source.name,
        "policy": job.choice.label,
        "capacity": capacity_text(cell.size, job.capacity, in_bytes=sized),
        "step": step or AUTO * job.choice.stepped,
        "seed": "" if cell.seed is None else str(cell.seed),
        **ratios(outcome, sized),
        "regret": "" if failed else f"{cell.best.utility - outcome.utility:z,.2f}",  # type: ignore[union-attr]
    }
