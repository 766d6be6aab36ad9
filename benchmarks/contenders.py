"""The policies that the headline and its companions race, under their names in asv's results."""

from typing import Any

import regretless

STEP = 0.1
_CLASSES = {
    "oga": "OGA",
    "quantized-oga": "QuantizedOGA",
    "actuary": "Actuary",
    "lru": "LRU",
    "lfu": "LFU",
    "s3fifo": "S3FIFO",
}


def build(names: list[str], n_files: int, capacity: int, **options: Any) -> dict[str, Any]:
    """Return the named policies. One that the measured commit lacks is left out.

    A kind of OGA takes ``step``, by default 0.1, unless its name ends in "-shrinking", which
    stands for its default step. Stored results have these names, so they must keep their meaning.
    """
    step = options.pop("step", STEP)
    policies = {}
    for name in names:
        if kind := getattr(regretless, _CLASSES[name.removesuffix("-shrinking")], None):
            fixed = {"step": step} if name.endswith("oga") else {}
            policies[name] = kind(n_files, capacity, **fixed, **options)
    return policies
