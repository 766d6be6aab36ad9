"""The table and the JSON of ``regretless run``: one trace's results, with their times."""

from collections.abc import Iterator
from typing import Any

from regretless.evaluate.capacities import capacity_text
from regretless.evaluate.job import Cell, Failure
from regretless.evaluate.results import Results, ratios
from regretless.evaluate.rows import FORMAT
from regretless.evaluate.score import Members, Score


def _by_capacity(results: Results) -> list[list[tuple[Cell, Score | Failure]]]:
    """Group the results. Two capacities that come to the same number are one."""
    groups: dict[int, dict[str, tuple[Cell, Score | Failure]]] = {}
    for cell, outcome in results._outcomes:
        groups.setdefault(cell.job.capacity, {}).setdefault(cell.job.choice.name, (cell, outcome))
    return [list(group.values()) for group in groups.values()]


def _size(cell: Cell) -> str:
    sized = cell.input.requests.sizes is not None
    return capacity_text(cell.size, cell.job.capacity, in_bytes=sized)


def _earned(cell: Cell, score: Score) -> dict[str, Any]:
    earned = {"capacity": cell.job.capacity, "utility": score.utility, "hit_ratio": score.hit_ratio}
    return earned | (
        {} if score.byte_hit_ratio is None else {"byte_hit_ratio": score.byte_hit_ratio}
    )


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


def _result(cell: Cell, outcome: Score | Failure) -> dict[str, Any]:
    named = {"policy": cell.job.choice.name, "capacity": cell.job.capacity}
    if isinstance(outcome, Failure):
        return named | {"error": outcome.message}
    rest = {"regret": cell.best.utility - outcome.utility, "seconds": outcome.seconds}
    return named | _earned(cell, outcome) | rest | _members(outcome.members)


def run_document(results: Results) -> dict[str, Any]:
    """Return what ``--json`` prints."""
    groups = _by_capacity(results)
    requests = groups[0][0][0].input.requests
    document: dict[str, Any] = {
        "format": FORMAT,
        "trace": {"requests": requests.length, "files": requests.n_files},
        "warmup": requests.warmup,
        "results": [_result(cell, outcome) for group in groups for cell, outcome in group],
        "best_static": [_earned(cell, cell.best) for (cell, _), *_ in groups],
    }
    if requests.total_size is not None:
        document["trace"]["bytes"], document["objective"] = requests.total_size, results._objective
    return document


def run_table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Return the header and the lines, with the best static cache last at each capacity."""
    scores = [one for cell, outcome in results._outcomes for one in (cell.best, outcome)]
    largest = max(score.utility for score in scores if isinstance(score, Score))
    amount = "z,.2f" if largest == 0 or 1 <= largest < 1e15 else "z.4g"

    def line(label: str, cell: Cell, score: Score | Failure) -> dict[str, str]:
        requests = cell.input.requests
        cells = {"policy": label, "capacity": _size(cell)}
        cells |= ratios(score, requests.sizes is not None)
        cells |= dict.fromkeys(["utility", "regret", "seconds", "ns/request"], "")
        if isinstance(score, Score):
            cells["utility"] = format(score.utility, amount)
            cells["regret"] = format(cell.best.utility - score.utility, amount)
        if isinstance(score, Score) and score is not cell.best:
            cells["seconds"] = f"{score.seconds:.4f}"
            cells["ns/request"] = f"{1e9 * score.seconds / requests.length:,.0f}"
        return cells

    lines = []
    for group in _by_capacity(results):
        lines += [line(cell.job.choice.label, cell, outcome) for cell, outcome in group]
        lines.append(line("best static", group[0][0], group[0][0].best))
    return list(lines[0]), [list(cells.values()) for cells in lines]


def member_notes(results: Results) -> Iterator[str]:
    """Yield a line on how each Hedge and Ensemble ended."""
    for cell, score in (pair for group in _by_capacity(results) for pair in group):
        if isinstance(score, Failure) or not (facts := _members(score.members)):
            continue
        start = f"{cell.job.choice.label} at {_size(cell)} ends"
        if "following" in facts:
            guard = "came on" if facts["guarded"] else "never came on"
            yield f"{start} following {facts['following']}; its guard {guard}"
        else:
            top = max(facts["mixture"], key=lambda one: one["weight"])
            unit = "files" if cell.input.requests.sizes is None else "bytes"
            yield (
                f"{start} with {top['weight']:.0%} on {top['member']}; changes of its weights "
                f"moved at most {facts['moved_bound']:,.0f} {unit} in"
            )


def check_finished(results: Results, advice: str = "") -> None:
    """Raise a ValueError if any job failed."""
    if failed := sum(isinstance(outcome, Failure) for _, outcome in results._outcomes):
        raise ValueError(f"{failed:,} of {len(results):,} jobs failed{advice}")
