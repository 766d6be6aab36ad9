"""The paper's claims, each with a rule that decides it from the experiments' data."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regretless.paper.results import Panels, Series
from regretless.paper.settings import PaperSetup
from regretless.paper.single import small_cache, step_name

CLOSE = 0.05
"""OGA is close to another policy if its hit ratio is at most this share below."""
COMPARABLE = 10.0
"""A time is comparable with LRU's up to this multiple of it."""
ASYMPTOTIC = 0.03
"""Theorem 1 is a limit, so a finite run may miss it by this share, and two standard errors."""

_ROUNDING = 1e-9


class Claim(NamedTuple):
    """What is claimed, what was measured, and whether it holds: "yes", "no" or "partly"."""

    claim: str
    measured: str
    holds: str


def _verdict(*parts: bool) -> str:
    return "yes" if all(parts) else "partly" if any(parts) else "no"


def _gain(ours: Series, theirs: Series) -> float:
    """Return how far the first ends above the second, as a share of the second."""
    if theirs.final == 0:
        return math.inf if ours.final > 0 else 0.0
    return ours.final / theirs.final - 1


def _best_step(curves: dict[str, Series], settings: PaperSetup) -> Claim:
    expected = step_name(small_cache(settings)[1])
    best = max(curves, key=lambda name: curves[name].final)
    measured = f"{best} is best of {len(curves)}, at {curves[best].final:.3f}"
    return Claim(f"The horizon's {expected} is the best", measured, _verdict(best == expected))


def _request_models(panels: Panels) -> Iterator[Claim]:
    gains = {
        rival: {panel: _gain(curves["oga"], curves[rival]) for panel, curves in panels.items()}
        for rival in ("lru", "lfu")
    }
    gap, where = min((gain, panel) for row in gains.values() for panel, gain in row.items())
    yield Claim(
        "OGA is always close to the better of LRU and LFU",
        f"at worst {gap:+.1%} ({where})",
        _verdict(gap >= -CLOSE),
    )
    for rival, claimed in ("lru", 0.16), ("lfu", 0.20):
        gain, where = max((gain, panel) for panel, gain in gains[rival].items())
        yield Claim(
            f"OGA gains up to {claimed:.0%} over {rival.upper()}",
            f"at best {gain:+.1%} ({where})",
            _verdict(gain >= claimed),
        )


def _lazy_lru(curves: dict[str, Series]) -> Claim:
    gain = _gain(curves["bsa"], curves["lazy-lru"])
    return Claim("BSA gains 45.8% over lazy LRU", f"{gain:+.1%}", _verdict(gain >= 0.458))


def _time(curves: dict[str, Series], n_files: int) -> Claim:
    column = curves["lru"].x.tolist().index(n_files)
    lazy, dense = (
        float(np.median(curves[name].runs[:, column] / curves["lru"].runs[:, column]))
        for name in ("oga", "dense-oga")
    )
    return Claim(
        "OGA's time is comparable with LRU's",
        f"lazy OGA {lazy:,.1f}x, Algorithm 1 {dense:,.0f}x",
        _verdict(lazy <= COMPARABLE, dense <= COMPARABLE),
    )


def _under(claim: str, *pairs: tuple[Series, Series]) -> Claim:
    """Judge an upper bound, which every run must meet at every horizon."""
    share = max(float((regret.runs / bound.runs).max()) for regret, bound in pairs)
    return Claim(claim, f"worst regret {share:.2f}x the bound", _verdict(share <= 1 + _ROUNDING))


def _proposition_1(curves: dict[str, Series]) -> Claim:
    regrets = np.array([curves[name].runs for name in ("lru", "lfu", "lfu-rate")])
    bound = curves["proposition-1"]
    return Claim(
        "Proposition 1: LRU and both LFUs have linear regret",
        f"least {regrets[..., -1].min():,.0f} against {bound.final:,.0f}",
        _verdict(bool((regrets >= bound.runs - _ROUNDING * np.abs(bound.runs)).all())),
    )


def _random_adversary(curves: dict[str, Series]) -> Iterator[Claim]:
    regret, limit = curves["oga"], curves["theorem-1"]
    lower, upper = curves["corollary-1"].final, curves["theorem-2"].final
    slack = ASYMPTOTIC * limit.final + 2 * math.hypot(regret.final_error, limit.final_error)
    yield Claim(
        "Theorem 1: regret meets the order statistics",
        f"{regret.final:,.0f} +/- {regret.final_error:,.0f} against {limit.final:,.0f}",
        _verdict(abs(regret.final - limit.final) <= slack),
    )
    least = min(curves[name].final for name in ("oga", "oga-shrinking", "lru", "lfu", "lfu-rate"))
    yield Claim(
        "Corollary 1: no policy is under the closed form",
        f"least {least:,.0f} against {lower:,.0f}",
        _verdict(least > lower),
    )
    yield Claim(
        "Corollary 2: OGA lies between the two bounds",
        f"{regret.final:,.0f} against {lower:,.0f} to {upper:,.0f}",
        _verdict(lower <= regret.final <= upper),
    )


def _upper_bounds(panels: Panels) -> Iterator[Claim]:
    def pairs(policy: str, bound: str) -> list[tuple[Series, Series]]:
        return [(curves[policy], curves[bound]) for curves in panels.values() if bound in curves]

    yield _under("Theorem 2, with the diameter corrected", *pairs("oga", "theorem-2"))
    yield _under(
        "Theorem 2 as printed, for C > N/2 from empty", *pairs("oga-printed", "theorem-2-printed")
    )
    yield _under("The shrinking step's bound (ours)", *pairs("oga-shrinking", "shrinking-bound"))


def _theorem_3(curves: dict[str, Series]) -> Claim:
    """The curves are utilities per request: the bound is the gap from best static to its floor."""
    best, floor = curves["best-static"], curves["theorem-3"]
    regret = Series(best.x, best.runs - curves["bsa"].runs[:, -1:])
    return _under("Theorem 3: BSA's regret bound", (regret, Series(best.x, best.runs - floor.runs)))


def judge(results: dict[str, Panels], settings: PaperSetup) -> Iterator[Claim]:
    """Yield every claim that the data can decide, given each experiment's by its name."""
    if "step-sizes" in results:
        yield _best_step(results["step-sizes"]["zipf"], settings)
    if "request-models" in results:
        yield from _request_models(results["request-models"])
    if "network" in results:
        yield _lazy_lru(results["network"]["example"])
    if "time" in results:
        yield _time(results["time"]["zipf"], settings.n_files)
    if "regret" in results:
        yield _proposition_1(results["regret"]["cyclic"])
        yield from _random_adversary(results["regret"]["random-adversary"])
        yield from _upper_bounds(results["regret"])
    if "network" in results:
        yield _theorem_3(results["network"]["example"])
