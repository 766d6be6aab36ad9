"""The table and the JSON of ``regretless run``: one trace's results, with their times."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from regretless.evaluate.job import Cell
from regretless.evaluate.results import Results, shown_ratios
from regretless.evaluate.rows import FORMAT
from regretless.evaluate.score import Members
from regretless.output.console import format_lines


def _by_capacity(results: Results) -> list[list[Cell]]:
    """Group the results. Two capacities that come to the same number are one."""
    groups: dict[int, dict[str, Cell]] = {}
    for cell in results._cells:
        groups.setdefault(cell.job.capacity, {}).setdefault(cell.job.choice.name, cell)
    return [list(group.values()) for group in groups.values()]


def _members(members: Members | None) -> dict[str, Any]:
    if members is None:
        return {}
    history = members.history
    if members.moved_bound is None:
        return {
            "following": members.labels[history.followed[-1]],
            "guarded": bool(history.guarded.any()),
        }
    final = zip(members.labels, history.mixture[-1].tolist(), strict=True)
    mixture = [{"member": label, "weight": weight} for label, weight in final]
    return {"mixture": mixture, "moved_bound": members.moved_bound}


def _result(cell: Cell) -> dict[str, Any]:
    named = {"policy": cell.job.choice.name, "capacity": cell.job.capacity}
    if not (score := cell.score):
        return named | {"error": cell.failure and cell.failure.message}
    rest = {"regret": cell.regret, "seconds": score.seconds}
    return named | score.figures | rest | _members(score.members)


def run_document(results: Results) -> dict[str, Any]:
    """Return what ``--json`` prints."""
    groups, requests = _by_capacity(results), results._cells[0].input.requests
    document: dict[str, Any] = {
        "format": FORMAT,
        "trace": {"requests": requests.length, "files": requests.n_files},
        "warmup": requests.warmup,
        "results": [_result(cell) for group in groups for cell in group],
        "best_static": [
            {"capacity": one.job.capacity} | one.best.figures for one, *_ in groups if one.best
        ],
    }
    if requests.sized:
        document["trace"]["bytes"], document["objective"] = requests.total, results._objective
    if requests.ttl is not None:
        document["ttl"] = requests.ttl
    return document


def run_table(results: Results) -> str:
    """Return the table, with the best static cache last at each capacity."""
    scores = [one for cell in results._cells for one in (cell.best, cell.score) if one]
    largest = max((score.utility for score in scores), default=0)
    amount = "z,.2f" if largest == 0 or 1 <= largest < 1e15 else "z.4g"

    def line(label: str, cell: Cell) -> dict[str, str]:
        line = {"policy": label, "capacity": cell.shown_size} | shown_ratios(cell)
        line |= dict.fromkeys(["utility", "regret", "seconds", "ns/request"], "")
        if score := cell.score:
            line["utility"] = f"{score.utility:{amount}}"
            line["regret"] = "" if cell.regret is None else f"{cell.regret:{amount}}"
        if score and score is not cell.best:
            line["seconds"] = f"{score.seconds:.4f}"
            line["ns/request"] = f"{1e9 * score.seconds / cell.input.requests.length:,.0f}"
        return line

    lines = []
    for group in _by_capacity(results):
        lines += [line(cell.job.choice.label, cell) for cell in group]
        if group[0].best:
            lines.append(line("best static", replace(group[0], score=group[0].best)))
    return format_lines(lines)


def member_notes(results: Results) -> Iterator[str]:
    """Yield a line on how each Hedge and Ensemble ended."""
    for cell in (cell for group in _by_capacity(results) for cell in group):
        facts = _members(cell.score.members) if cell.score else {}
        start = f"{cell.job.choice.label} at {cell.shown_size} ends"
        if "following" in facts:
            guard = "came on" if facts["guarded"] else "never came on"
            yield f"{start} following {facts['following']}; its guard {guard}"
        elif facts:
            top = max(facts["mixture"], key=lambda one: one["weight"])
            yield (
                f"{start} with {top['weight']:.0%} on {top['member']}; changes of its weights "
                f"moved at most {facts['moved_bound']:,.0f} {cell.input.requests.unit} in"
            )


def check_finished(results: Results, advice: str = "") -> None:
    """Raise a ValueError if any job failed."""
    if failed := sum(not cell.score for cell in results._cells):
        raise ValueError(f"{failed:,} of {len(results):,} jobs failed{advice}")
