"""``curve``: hit ratio against capacity, and the capacity that a target needs."""

import html
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate import arguments
from regretless.evaluate.capacities import bytes_text
from regretless.evaluate.choice import Choice
from regretless.evaluate.results import drawn
from regretless.evaluate.rows import FORMAT
from regretless.evaluate.settings import CURVE_POLICIES, curve_settings, parse_target
from regretless.evaluate.sizing import Sizing
from regretless.output.console import format_lines, html_table, printable
from regretless.output.notes import as_warnings
from regretless.traces.reading import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {"hit_ratio": "", "byte_hit_ratio": " bytes", "sent_hit_ratio": " sent"}


def percent(share: float) -> str:
    """Return a target as it was written, such as ``99.95%``."""
    return f"{100 * share:.10g}%"


class Curve:
    """What `curve` returns. It prints as a table, then the answers. Its constructor is private.

    Attributes
    ----------
    ceiling : float
        The hit ratio of a cache that never evicts; the byte hit ratio if the objective is bytes.
    target : float or None
        The share that was asked for.
    needed : dict
        For each policy's name, the capacity that reaches the target, or None.
    notes : tuple of str
        How the trace was read, and any warnings.

    Examples
    --------
    >>> from regretless import curve
    >>> found = curve(list("abacabad"), "lru", target=0.25)
    >>> found.ceiling, found.needed
    (0.5, {'lru': 2})
    >>> found.table["hit_ratio"].to_pylist()
    [0.0, 0.375, 0.5, 0.5]
    """

    ceiling: float
    target: float | None
    needed: dict[str, int | None]
    notes: tuple[str, ...]

    def __init__(self, sizing: Sizing, target: float | None) -> None:
        self._sizing, self.target, self.notes = sizing, target, tuple(sizing.notes)
        self.ceiling = self._without_expiry = sizing.ceiling[sizing.ratio]
        if sizing.requests.ttl is not None:
            self._without_expiry = sizing.never_evicting(None)[sizing.ratio]
        self._brackets: dict[Choice, tuple[int, int] | None] = {}
        if target is not None and target <= self.ceiling:
            sizing.search(target)
            finished = (one for one in sizing.points if one not in sizing.failures)
            self._brackets = {one: sizing.bracket(one, target) for one in finished}
        self.needed = {
            one.name: ends[1] if (ends := self._brackets.get(one)) else None
            for one in sizing.points
        }

    def _columns(self, choice: Choice) -> dict[str, NDArray[Any]]:
        """Return a policy's capacities and ratios, with every step of an exact curve."""
        sizing, points = self._sizing, self._sizing.points[choice]
        capacities = np.array(list(points), np.int64)
        ratios = {name: np.array([one[name] for one in points.values()]) for name in sizing.ceiling}
        if (lru := sizing.lru) and sizing.is_exact(choice, lru.least):
            steps = np.diff(lru.ratios["hit_ratio"], prepend=0) > 0
            capacities = np.r_[capacities, lru.capacities[steps]]
            ratios = {name: np.r_[ratios[name], lru.ratios[name][steps]] for name in ratios}
        capacities, order = np.unique(capacities, return_index=True)
        return {"capacity": capacities} | {name: ratios[name][order] for name in ratios}

    @cached_property
    def table(self) -> Any:
        """A ``pyarrow.Table`` of ``policy``, ``capacity``, and the hit and miss ratios.

        Without expiry, LRU has a row at every capacity where its hit ratio rises. With sizes those
        capacities are rounded up to three digits.
        """
        import pyarrow as pa

        tables = []
        for choice in self._sizing.points:
            found = self._columns(choice)
            capacities = found.pop("capacity")
            columns = {"policy": pa.repeat(choice.name, len(capacities)), "capacity": capacities}
            for name, values in found.items():
                columns |= {name: values, name.replace("hit", "miss"): 1 - values}
            tables.append(pa.table(columns))
        return pa.concat_tables(tables)

    def to_pandas(self) -> Any:
        """Return `table` as a ``pandas.DataFrame``. This needs pandas."""
        return self.table.to_pandas()

    def plot(self) -> "Figure":
        """Return a ``matplotlib.figure.Figure`` of the curves, the ceiling and the target."""
        return drawn("sizing", self)

    def _document(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        sizing, requests = self._sizing, self._sizing.requests
        trace = {"requests": requests.length, "files": requests.n_files}
        return {
            "format": FORMAT,
            "trace": trace | ({"bytes": requests.total} if requests.sized else {}),
            "warmup": requests.warmup,
            "ttl": requests.ttl,
            "measure": sizing.ratio,
            "ceiling": self.ceiling,
            "ceiling_without_expiry": self._without_expiry,
            "target": self.target,
            "needed": self.needed,
            "results": [
                {"policy": choice.name, "capacity": capacity} | points[capacity]
                for choice, points in sizing.points.items()
                for capacity in sorted(points)
            ],
            "failures": [
                {"policy": one.name, "error": why.message} for one, why in sizing.failures.items()
            ],
        }

    def _size(self, capacity: int) -> str:
        """Return a capacity for print. Bytes are rounded up, so that the number is enough."""
        if not self._sizing.requests.sized:
            return f"{capacity:,}"
        return bytes_text(float(Context(3, ROUND_CEILING).create_decimal(capacity)))

    def _lines(self) -> list[dict[str, str]]:
        sizing = self._sizing
        rows = [
            (self._size(x), [own.get(x) for own in sizing.points.values()]) for x in sizing.grid
        ]
        rows.append(("ceiling", [sizing.ceiling] * len(sizing.points)))
        return [
            {"capacity": capacity}
            | {
                choice.label + _HEADINGS[name]: f"{ratios[name]:.4f}" if ratios else ""
                for name in sizing.ceiling
                for choice, ratios in zip(sizing.points, row, strict=True)
            }
            for capacity, row in rows
        ]

    def _answer(self, choice: Choice, goal: str) -> str:
        if not (ends := self._brackets[choice]):
            return f"{choice.label} does not hit {goal}, even with room for every file."
        low, high = ends
        sizing, size, short = self._sizing, self._size(high), self._size(low)
        if not sizing.requests.sized:
            size = f"room for {counted(high, 'file')}"
        elif high - low == 1:
            size, short = f"{size} (exactly {counted(high, 'byte')})", "one byte less"
        is_least = high == 0 or sizing.is_exact(choice, 0)
        return f"To hit {goal}, {choice.label} needs {size}" + (
            ", and no less will do." if is_least else f"; {short} fell short."
        )

    def _answers(self) -> Iterator[str]:
        what = "bytes" if self._sizing.ratio == "byte_hit_ratio" else "requests"
        causes = f"first requests are {1 - self._without_expiry:.2%}"
        if self._sizing.requests.ttl is not None:
            causes += f", and expired copies {self._without_expiry - self.ceiling:.2%}"
        yield f"The ceiling is {self.ceiling:.2%} of {what}: {causes}."
        if self.target is None:
            return
        goal = f"{percent(self.target)} of {what}"
        if self.target > self._without_expiry:
            yield f"No cache can hit {goal}: first requests set the ceiling below that."
        elif self.target > self.ceiling:
            yield f"No cache can hit {goal}: expiry sets the ceiling below that. Raise the ttl."
        yield from (self._answer(choice, goal) for choice in self._brackets)

    def __repr__(self) -> str:
        return "\n".join(
            [format_lines(self._lines(), left=0), "", *map(printable, self._answers())]
        )

    def _repr_html_(self) -> str:
        answers = "".join(f"<p>{html.escape(answer)}</p>" for answer in self._answers())
        return html_table(self._lines(), left=0) + answers


def curve(
    trace: Any,
    policies: Any = CURVE_POLICIES,
    *,
    target: float | str | None = None,
    ttl: Any = None,
    warmup: Any = 0,
    sizes: Any = None,
    objective: str = "requests",
    threads: int | None = None,
    capacities: Any = (),
    seed: int = 0,
    **reading_options: Any,
) -> Curve:
    """Find each policy's hit ratio against capacity, and the capacity that a target needs.

    Without expiry, LRU's curve is exact, from one pass of stack distances. Other curves come from
    replays at up to 20 capacities, which are closer where a curve is steep.

    Parameters
    ----------
    trace : path, list of paths, str, Trace or sequence
        As for `compare`, but a list of files is joined into one trace.
    target : float or str, optional
        A hit ratio to reach, such as 0.9 or ``"90%"``. An exact curve gives the least capacity that
        does. Otherwise a replay confirms one that is within 2% of one that fell short.
    objective : {"requests", "bytes"}
        What the learners maximise, and what the target and the ceiling are shares of.
    capacities : sequence of int or str, optional
        Measure at these, written as for `compare`, in place of the capacities that it would choose.
    seed : int
        The seed of a workload and of random policies.
    policies, ttl, warmup, sizes, threads, **reading_options
        As for `compare`.

    Returns
    -------
    Curve
        A policy that fails gives a warning. If every one fails, the first error is raised.

    Examples
    --------
    >>> from regretless import curve
    >>> curve([1, 2, 3, 1, 2, 3, 1, 2, 3], ["lru", "belady"], target=0.4)
    capacity     LRU  Belady
    --------  ------  ------
           1  0.0000  0.2222
           2  0.0000  0.4444
           3  0.6667  0.6667
     ceiling  0.6667  0.6667
    <BLANKLINE>
    The ceiling is 66.67% of requests: first requests are 33.33%.
    To hit 40% of requests, LRU needs room for 3 files, and no less will do.
    To hit 40% of requests, Belady needs room for 2 files; 1 fell short.
    """
    share = parse_target(target)
    options, weights = arguments.given_options("curve", reading_options)
    settings = curve_settings(
        arguments.given_source(trace, options),
        arguments.given_policies(policies),
        arguments.several(capacities),
        seeds=[seed],
        warmup=warmup,
        objective=objective,
        sizes=arguments.given_sizes(sizes),
        weights=weights,
        ttl=ttl,
    )
    with as_warnings() as tell:
        sizing = Sizing(settings, tell, arguments.given_threads(threads))
        if len(sizing.failures) == len(sizing.points):
            next(iter(sizing.failures.values())).throw()
        return Curve(sizing, share)
