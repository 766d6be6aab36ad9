"""A network's results as rows of text, each table with its header first."""

import numpy as np

from regretless.networks.results import Figures, NetworkResults

MOST_LOCATIONS = 20
_MOST_CACHES = 3


def _formats(results: NetworkResults) -> tuple[str, str]:
    """Return the formats of a mean utility and of a total."""
    largest = max(
        (results.overall(run).mean_utility or 0 for run in results.with_static), default=0
    )
    return ("z,.4f", "z,.2f") if largest == 0 or 1e-3 <= largest < 1e9 else ("z.5g", "z.5g")


def _traffic(figures: Figures) -> list[str]:
    return [f"{figures.hit_ratio:.4f}", f"{figures.origin_load:,.0f}"]


def policy_table(results: NetworkResults) -> list[list[str]]:
    """Return a row for each policy, and one for the best static placement."""
    (mean, total), best, count = _formats(results), results.best, int(results.requests.sum())

    def bounded(ends: tuple[float, float] | None, style: str) -> str:
        if not (ends and best):
            return ""
        return format(ends[0], style) + ("" if best.solved else f" to {ends[1]:{style}}")

    rows = [
        ["policy", "mean utility", "utility", "regret", "hit ratio", "origin load", "ns/request"]
    ]
    for run in results.outcomes:
        figures, regret = results.overall(run), bounded(results.regret(run), total)
        utilities = format(figures.mean_utility, mean), format(figures.utility, total)
        speed = f"{1e9 * run.seconds / count:,.0f}"
        rows.append([run.label, *utilities, regret, *_traffic(figures), speed])
    if best and (static := results.static):
        means = bounded((best.lower / count, best.upper / count), mean)
        utilities = means, bounded((best.lower, best.upper), total)
        traffic = _traffic(results.overall(static))
        rows.append([static.label, *utilities, format(0, total), *traffic, ""])
    return rows


def _servers(figures: Figures, names: list[str]) -> str:
    """Return the caches that served most, each with its share of the requests."""
    order = np.argsort(-figures.served, kind="stable")[: np.count_nonzero(figures.served)]
    shares = [
        f"{names[j]}: {figures.served[j] / figures.requests:.1%}" for j in order[:_MOST_CACHES]
    ]
    return ", ".join(shares) + ", ..." * (len(order) > _MOST_CACHES) or "none"


def location_table(results: NetworkResults) -> list[list[str]]:
    """Return a row for each policy at each of the busiest locations that made requests."""
    mean, _ = _formats(results)
    busiest = np.argsort(-results.requests, kind="stable")[:MOST_LOCATIONS]
    header = "location", "policy", "served by cache", "requests", "hit ratio", "origin load"
    rows = [[*header, "mean utility"]]
    for location in np.sort(busiest[results.requests[busiest] > 0]):
        for run in results.with_static:
            figures = results.at(run, location)
            names = (
                results.plan.locations[location],
                run.label,
                _servers(figures, results.plan.caches),
            )
            numbers = (
                f"{figures.requests:,}",
                *_traffic(figures),
                format(figures.mean_utility, mean),
            )
            rows.append([*names, *numbers])
    return rows
