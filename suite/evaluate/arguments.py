"""The arguments that ``compare`` and ``curve`` share, in the form that the commands give them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from regretless.evaluate.choice import choose
from regretless.evaluate.sources import Source
from regretless.kernels.runtime import checks
from regretless.options import TRACE_OPTIONS
from regretless.traces import Trace
from regretless.traces.paths import Files, as_files


def several(values: Any) -> list[Any]:
    """Let one value stand for a list of it."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_list else [values]


def given_source(trace: Any, options: Mapping[str, Any]) -> Source:
    """Return one trace under its own name."""
    if isinstance(trace := as_files(trace), str | os.PathLike):
        return Source(trace, os.fspath(trace), options)
    return Source(trace, trace.name if isinstance(trace, Trace | Files) else "trace", options)


def given_policies(policies: Any) -> list[Any]:
    """Return a list of one policy, of several, or of a mapping from labels."""
    if isinstance(policies, Mapping):
        return [choose(policy).labelled(str(label)) for label, policy in policies.items()]
    return several(policies)


def given_options(function: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """Return a trace's options by their names in ``TRACE_OPTIONS``, and any weights in memory."""
    known = {word: name for name, one in TRACE_OPTIONS.items() for word in (one.key, name)}
    for word in given:
        if word not in known:
            hint = "; write a step as in 'oga,step=0.1'" * word.startswith("step")
            raise TypeError(f"{function}() got an unexpected keyword argument {word!r}{hint}")
    options = {known[word]: value for word, value in given.items() if value is not None}
    if isinstance(weights := options.pop("weights", None), str | os.PathLike):
        options["weights"], weights = os.fspath(weights), None
    return options, weights


def given_sizes(sizes: Any) -> Any:
    """Take NumPy's True and False for Python's."""
    return bool(sizes) if isinstance(sizes, np.bool_) else sizes


def given_threads(threads: int | None) -> int | None:
    """Return a checked number of threads."""
    return None if threads is None else checks.whole_number("threads", threads, least=1)
