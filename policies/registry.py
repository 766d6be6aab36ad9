"""One entry for each policy that is known by name. Importing this loads none of them.

The commands, `cache_state`, the hosts, the tests and the benchmarks all read this table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, NamedTuple


class Supports(Flag):
    """What a policy can do, or needs."""

    NOTHING = 0
    SIZES = auto()
    WHOLE_FILES = auto()
    """It is a ``WholeFilePolicy``."""
    WEIGHTS = auto()
    """It holds whole files and chooses by weights, so its kernels' state takes them."""
    OFFLINE = auto()
    """It takes the whole trace in advance, as ``future``."""
    SLOW = auto()
    """A request costs O(N)."""
    NETWORK = auto()
    """It is built from a ``Network``."""


class Look(NamedTuple):
    """A policy's line in plots. The dash and the marker carry a greyscale print."""

    colour: str
    dash: Any
    marker: str


@dataclass(frozen=True)
class Entry:
    """A policy's label, its builder as ``module:name`` in this package, and what that takes.

    ``parameters`` are what ``-p name,parameter=value`` may set, and ``fixed`` those that the name
    itself sets. A whole-file policy names its module of ``kernels/eviction``, and needs no builder.
    """

    label: str
    builder: str
    look: Look | None
    parameters: tuple[str, ...] = ()
    supports: Supports = Supports.NOTHING
    least_capacity: int = 0
    fixed: Mapping[str, Any] = field(default_factory=dict)
    kernels: str = ""

    @property
    def stepped(self) -> bool:
        """Whether it has a step."""
        return "step" in self.parameters

    @property
    def seeded(self) -> bool:
        """Whether it draws random numbers."""
        return "seed" in self.parameters


def _look(colour: str, marker: str, *dashes: int) -> Look:
    return Look(colour, (0, dashes) if dashes else "-", marker)


def _whole(
    label: str,
    kernels: str,
    builder: str,
    look: Look,
    parameters: tuple[str, ...] = (),
    supports: Supports = Supports.NOTHING,
) -> Entry:
    return Entry(label, builder, look, parameters, supports | Supports.WHOLE_FILES, kernels=kernels)


def _network(label: str, builder: str, look: Look, *parameters: str, **fixed: str) -> Entry:
    return Entry(label, f"network.{builder}", look, parameters, Supports.NETWORK, fixed=fixed)


_STEPS, _RANDOM = ("step", "horizon"), ("horizon", "seed")
_SIZES, _WEIGHTS, _SLOW = Supports.SIZES, Supports.WEIGHTS, Supports.SLOW


# Most colours are Okabe and Ito's and Paul Tol's, for colour-blind readers. The policies that are
# often drawn together have the ones that differ most.
# fmt: off
REGISTRY = {
    "actuary": _whole("Actuary", "actuary", "actuary:Actuary",
        _look("#D55E00", "o"), _RANDOM, _SIZES | _WEIGHTS),
    "oga": Entry("OGA", "oga:OGA", _look("#0072B2", "4", 12, 3), (*_STEPS, "start"), _SIZES),
    "quantized-oga": Entry("quantized OGA", "quantized_oga:QuantizedOGA",
        _look("#56B4E9", "X", 10, 2), (*_STEPS, "levels", "seed"), _SIZES),
    "ensemble": _whole("Ensemble", "ensemble", "ensemble:Ensemble",
        _look("#AA4499", "*", 14, 2, 2, 2), _RANDOM),
    "lru": _whole("LRU", "sized_lru", "lru:LRU", _look("#808080", "s", 4, 2), (), _SIZES),
    "lfu": _whole("LFU", "lfu", "baselines:LFU", _look("#009E73", "^", 6, 2, 1, 2)),
    "fifo": _whole("FIFO", "fifo", "baselines:FIFO", _look("#CC6677", ">", 2, 2), (), _SIZES),
    "sieve": _whole("SIEVE", "sieve", "baselines:SIEVE",
        _look("#999933", "h", 5, 1, 2, 1), (), _SIZES),
    "s3fifo": _whole("S3-FIFO", "s3fifo", "baselines:S3FIFO",
        _look("#E6B800", "D", 7, 3), (), _SIZES),
    "arc": _whole("ARC", "arc", "baselines:ARC", _look("#332288", "<", 3, 3), (), _SIZES),
    "lirs": _whole("LIRS", "lirs", "baselines:LIRS", _look("#44AA99", "p", 4, 1, 1, 1)),
    "gdsf": _whole("GDSF", "gdsf", "baselines:GDSF", _look("#117733", "d", 8, 1, 3, 1), (), _SIZES),
    "belady": _whole("Belady", "belady", "belady:Belady",
        _look("#444444", "+", 1, 3), (), Supports.OFFLINE),
    "hit-density": _whole("HitDensity", "hit_density", "baselines:HitDensity",
        _look("#EE3377", "H", 5, 3)),
    "ftpl": _whole("FTPL", "ftpl", "baselines:FTPL", _look("#8C564B", "1", 3, 1), _RANDOM),
    "entropic": Entry("entropic ascent", "entropic:EntropicAscent",
        _look("#882255", "8", 9, 2, 2, 2), _STEPS),
    "hedge": Entry("Hedge", "hedge:standard_hedge",
        _look("#6A3D9A", "2", 8, 2, 1, 2), _STEPS, _SIZES),
    "whole-oga": _whole("whole-file OGA", "whole_oga", "baselines:WholeFileOGA",
        _look("#DDAA77", "P", 2, 1), (*_STEPS, "seed"), _WEIGHTS),
    "dense-oga": Entry("dense OGA", "dense_oga:DenseOGA",
        _look("#CC79A7", "3", 6, 1), (*_STEPS, "start", "method"), _SIZES | _SLOW),
    "lfu-rate": Entry("LFU (rate)", "lfu_rate:LFURate",
        _look("#B8860B", "v", 3, 1, 1, 1, 1, 1), (), _SLOW),
    "bsa": _network("BSA", "bsa:BSA", _look("#0072B2", "o"), *_STEPS, "start"),
    "multi-lru-one": _network("multi-LRU (one)", "multi_lru:MultiLRU",
        _look("#D55E00", "s", 4, 2), "seed", rule="one"),
    "multi-lru-all": _network("multi-LRU (all)", "multi_lru:MultiLRU",
        _look("#E6B800", "v", 3, 1, 1, 1, 1, 1), rule="all"),
    "multi-lru-best": _network("multi-LRU (best)", "multi_lru:MultiLRU",
        _look("#009E73", "^", 6, 2, 1, 2), rule="best"),
    "lazy-lru": _network("lazy LRU", "multi_lru:LazyLRU", _look("#CC79A7", "D", 6, 1), "q", "seed"),
    "quantized-bsa": _network("quantized BSA", "quantized_bsa:QuantizedBSA",
        _look("#56B4E9", "X", 10, 2), *_STEPS, "levels", "seed"),
}
# fmt: on

POLICIES = {name: one for name, one in REGISTRY.items() if Supports.NETWORK not in one.supports}
"""The policies of a single cache."""
NETWORK_POLICIES = {name: entry for name, entry in REGISTRY.items() if name not in POLICIES}
"""The policies of a network of caches, by name."""
DEFAULT_POLICIES = ("oga", "lru", "lfu")
DEFAULT_SIZED_POLICIES = ("oga", "lru", "gdsf")


def named(supports: Supports) -> list[str]:
    """Return the names of the single-cache policies that have all of ``supports``."""
    return [name for name, entry in POLICIES.items() if supports in entry.supports]


def check_sizes(entry: Entry, among: Supports = Supports.NOTHING) -> None:
    """Raise a ValueError if a policy cannot take sizes, and name those of a kind that can."""
    if Supports.SIZES not in entry.supports:
        others = ", ".join(named(Supports.SIZES | among))
        raise ValueError(f"{entry.label} counts files and not bytes; these take sizes: {others}")
