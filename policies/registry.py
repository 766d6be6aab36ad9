"""One entry for each policy that is known by name. Importing this loads none of them.

The commands, the tests and the benchmarks read this table.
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
    itself sets.
    """

    label: str
    builder: str
    look: Look | None
    parameters: tuple[str, ...] = ()
    supports: Supports = Supports.NOTHING
    least_capacity: int = 0
    fixed: Mapping[str, Any] = field(default_factory=dict)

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


_STEPS = ("step", "horizon")
_SIZES, _WHOLE, _SLOW = Supports.SIZES, Supports.WHOLE_FILES, Supports.SLOW
_NETWORK = Supports.NETWORK

# The colours are Okabe and Ito's and Paul Tol's, for colour-blind readers.
REGISTRY = {
    "oga": Entry("OGA", "oga:OGA", _look("#0072B2", "o"), (*_STEPS, "start"), _SIZES),
    "quantized-oga": Entry(
        "quantized OGA",
        "quantized_oga:QuantizedOGA",
        _look("#CC3311", "X", 10, 2),
        (*_STEPS, "levels", "seed"),
        _SIZES,
    ),
    "ensemble": Entry(
        "Ensemble",
        "ensemble:Ensemble",
        _look("#882255", "*", 14, 2, 2, 2),
        ("horizon", "seed"),
        _WHOLE,
    ),
    "lru": Entry("LRU", "lru:LRU", _look("#D55E00", "s", 4, 2), (), _WHOLE | _SIZES),
    "lfu": Entry("LFU", "lfu:LFU", _look("#009E73", "^", 6, 2, 1, 2), (), _WHOLE),
    "fifo": Entry("FIFO", "fifo:FIFO", _look("#888888", ">", 2, 2), (), _WHOLE | _SIZES),
    "sieve": Entry("SIEVE", "sieve:SIEVE", _look("#999933", "h", 5, 1, 2, 1), (), _WHOLE | _SIZES),
    "s3fifo": Entry("S3-FIFO", "s3fifo:S3FIFO", _look("#E69F00", "D", 7, 3), (), _WHOLE | _SIZES),
    "arc": Entry("ARC", "arc:ARC", _look("#332288", "<", 3, 3), (), _WHOLE | _SIZES),
    "lirs": Entry("LIRS", "lirs:LIRS", _look("#44AA99", "p", 4, 1, 1, 1), (), _WHOLE),
    "gdsf": Entry("GDSF", "gdsf:GDSF", _look("#117733", "d", 8, 1, 3, 1), (), _WHOLE | _SIZES),
    "belady": Entry(
        "Belady", "belady:Belady", _look("#444444", "+", 1, 3), (), _WHOLE | Supports.OFFLINE
    ),
    "hit-density": Entry(
        "HitDensity", "hit_density:HitDensity", _look("#EE3377", "H", 5, 3), (), _WHOLE
    ),
    "ftpl": Entry("FTPL", "ftpl:FTPL", _look("#8C564B", "1", 3, 1), ("horizon", "seed"), _WHOLE),
    "entropic": Entry(
        "entropic ascent", "entropic:EntropicAscent", _look("#AA4499", "8", 9, 2, 2, 2), _STEPS
    ),
    "hedge": Entry(
        "Hedge", "hedge:standard_hedge", _look("#6A3D9A", "2", 8, 2, 1, 2), _STEPS, _SIZES
    ),
    "whole-oga": Entry(
        "whole-file OGA",
        "whole_oga:WholeFileOGA",
        _look("#56B4E9", "P", 2, 1),
        (*_STEPS, "seed"),
        _WHOLE,
    ),
    "dense-oga": Entry(
        "dense OGA",
        "dense_oga:DenseOGA",
        _look("#CC79A7", "3", 6, 1),
        (*_STEPS, "start", "method"),
        _SIZES | _SLOW,
    ),
    "lfu-rate": Entry(
        "LFU (rate)", "lfu_rate:LFURate", _look("#B8860B", "v", 3, 1, 1, 1, 1, 1), (), _SLOW
    ),
    "bsa": Entry("BSA", "network.bsa:BSA", _look("#0072B2", "o"), (*_STEPS, "start"), _NETWORK),
    "multi-lru-one": Entry(
        "multi-LRU (one)",
        "network.multi_lru:MultiLRU",
        _look("#D55E00", "s", 4, 2),
        ("seed",),
        _NETWORK,
        fixed={"rule": "one"},
    ),
    "multi-lru-all": Entry(
        "multi-LRU (all)",
        "network.multi_lru:MultiLRU",
        _look("#E69F00", "v", 3, 1, 1, 1, 1, 1),
        (),
        _NETWORK,
        fixed={"rule": "all"},
    ),
    "multi-lru-best": Entry(
        "multi-LRU (best)",
        "network.multi_lru:MultiLRU",
        _look("#009E73", "^", 6, 2, 1, 2),
        (),
        _NETWORK,
        fixed={"rule": "best"},
    ),
    "lazy-lru": Entry(
        "lazy LRU",
        "network.multi_lru:LazyLRU",
        _look("#CC79A7", "D", 6, 1),
        ("q", "seed"),
        _NETWORK,
    ),
    "quantized-bsa": Entry(
        "quantized BSA",
        "network.quantized_bsa:QuantizedBSA",
        _look("#882255", "X", 10, 2),
        (*_STEPS, "levels", "seed"),
        _NETWORK,
    ),
}

POLICIES = {name: entry for name, entry in REGISTRY.items() if _NETWORK not in entry.supports}
"""The policies of a single cache."""
NETWORK_POLICIES = {name: entry for name, entry in REGISTRY.items() if name not in POLICIES}
"""The policies of a network of caches, by name."""
DEFAULT_POLICIES = ("oga", "lru", "lfu")
DEFAULT_SIZED_POLICIES = ("oga", "lru", "gdsf")


def named(supports: Supports) -> list[str]:
    """Return the names of the single-cache policies that have all of ``supports``."""
    return [name for name, entry in POLICIES.items() if supports in entry.supports]
