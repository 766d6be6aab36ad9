"""``regretless profile``."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from regretless.cli.console import note, print_json, print_table, progress
from regretless.cli.parameters import Option

if TYPE_CHECKING:
    from regretless.profiling import Cell


def _duration(seconds: float) -> str:
    for unit, length in (("ns", 1e-9), ("us", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s"


def _row(cell: Cell, best: float | None) -> list[str]:
    status = "WRONG" if cell.status == "wrong" else cell.status
    row = [cell.family, cell.variant, status, f"{cell.size:,}"]
    if cell.seconds is None:
        return row + ["-"] * 5
    return [
        *row,
        _duration(cell.seconds),
        f"{cell.ns_per_element:,.2f}",
        f"{cell.seconds / best:,.2f}" if best and cell.status != "wrong" else "-",
        "-" if cell.passes is None else f"{cell.passes:,.1f}",
        "-" if cell.residual is None else f"{cell.residual:.0e}" if cell.residual else "0",
    ]


def _print(cells: list[Cell]) -> None:
    header = ["input", "variant", "status", "N", "time", "ns/element", "/best", "passes", "KKT"]
    rows: list[list[str]] = []
    for _, group in groupby(cells, lambda cell: (cell.family, cell.size)):
        rivals = list(group)
        best = min((c.seconds for c in rivals if c.seconds and c.status == "ok"), default=None)
        rows += [*(_row(cell, best) for cell in rivals), [""] * len(header)]
    print_table(header, rows[:-1], left=3)


def _operand(what: str, *names: str) -> object:
    return Option(*names, metavar="X", help=f"{what}: a number or a .npy file.")


def main(
    variants: Annotated[
        list[str] | None,
        Option(
            "--variant",
            "-v",
            metavar="NAME",
            help="auto, newton, bisect, select, sort, paper, exhaustive, pyproximal or simplexers; "
            "all by default. module:function or file.py:function adds your own "
            "kernel(z, capacity, out, scratch). Repeatable.",
        ),
    ] = None,
    sizes: Annotated[
        list[float] | None,
        Option("--size", "-n", metavar="N", help="Length of z; 100 to 1e6 by default. Repeatable."),
    ] = None,
    families: Annotated[
        list[str] | None,
        Option(
            "--input",
            "-i",
            metavar="NAME",
            help="oga, gaussian, uniform, ties, feasible or wide; all by default. Or a .npy file "
            "of your own vector, or of one in each row. Repeatable.",
        ),
    ] = None,
    share: Annotated[
        float, Option(metavar="P", help="The capacity, as a share of N or of the sum of --sizes.")
    ] = 0.1,
    capacity: Annotated[str | None, _operand("The capacity itself, in place of --share")] = None,
    lower: Annotated[str, _operand("The lower bound, which may be -inf")] = "0",
    upper: Annotated[str, _operand("The upper bound, which may be inf")] = "1",
    coefficients: Annotated[str, _operand("The sizes in sum(sizes * y)", "--sizes")] = "1",
    equal: Annotated[bool, Option("--equal", help="Make the sum equal the capacity.")] = False,
    budget: Annotated[
        float, Option(metavar="SECONDS", help="Skip a variant where one call would take longer.")
    ] = 1.0,
    seed: Annotated[int, Option(metavar="N", help="Seed of the inputs.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw a figure.")] = None,
) -> None:
    """Time and check projection variants, by size and input."""
    from regretless.profiling import FAMILIES, find_variants, profile
    from regretless.profiling.grid import SIZES

    if plot is not None:
        from regretless.plots.profile import draw_profile
        from regretless.plots.style import check_figure_path, save_figure

        check_figure_path(plot)
    lengths, families = sizes or SIZES, families or list(FAMILIES)
    if sizes and not FAMILIES.keys() & families and all(Path(name).is_file() for name in families):
        note("--size is ignored: a file is profiled at its own length")
    n_groups = sum(len({*lengths}) if name in FAMILIES else 1 for name in {*families})
    form: dict[str, Any] = {"capacity": capacity, "lower": lower, "upper": upper, "equal": equal}
    options: dict[str, Any] = {"share": share, "budget": budget, "seed": seed}
    cells = []
    with redirect_stdout(sys.stderr):  # the user's code may print
        found = find_variants(variants or [])
        measured = profile(found, lengths, families, coefficients=coefficients, **options, **form)
        with progress("profiling", len(found) * n_groups) as advance:
            for cell in measured:
                cells.append(cell)
                advance(1)

    if as_json:
        results = [asdict(cell) | {"ns_per_element": cell.ns_per_element} for cell in cells]
        print_json({"format": 1, **options, **form, "sizes": coefficients, "results": results})
    else:
        _print(cells)
        sys.stdout.flush()
        for line in dict.fromkeys(f"{c.variant} {c.status}: {c.reason}" for c in cells if c.reason):
            note(line)
    if plot is not None:
        save_figure(draw_profile(cells), plot)
