"""``compare``: a run or a sweep, for scripts and notebooks."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from regretless.evaluate.choice import choose
from regretless.evaluate.results import Results
from regretless.evaluate.running import evaluate
from regretless.evaluate.settings import checked_settings
from regretless.evaluate.sources import Source
from regretless.kernels.runtime import checks
from regretless.options import TRACE_OPTIONS
from regretless.output.notes import as_warnings
from regretless.policies.registry import DEFAULT_POLICIES
from regretless.traces import Trace


def _several(values: Any) -> list[Any]:
    """Let one value stand for a list of it."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_list else [values]


def _name(trace: Any) -> str:
    if isinstance(trace, str | os.PathLike):
        return os.fspath(trace)
    return trace.name if isinstance(trace, Trace) else "trace"


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    known = {word: name for name, one in TRACE_OPTIONS.items() for word in (one.key, name)}
    for word in given:
        if word not in known:
            hint = "; write a step as in 'oga,step=0.1'" * word.startswith("step")
            raise TypeError(f"compare() got an unexpected keyword argument {word!r}{hint}")
    return {known[word]: value for word, value in given.items() if value is not None}


def _raise_if_all_failed(results: Results) -> None:
    failures = [cell.failure for cell in results._cells if cell.failure]
    if len(failures) == len(results):
        first = failures[0]
        raise first.error or RuntimeError(f"{first.message}\n{first.traceback}".rstrip())


def compare(
    trace: Any,
    policies: Any = DEFAULT_POLICIES,
    capacities: Any = ("10%",),
    *,
    warmup: int | str = 0,
    weights: Any = None,
    sizes: Any = None,
    objective: str = "requests",
    seeds: Iterable[int] | int = (0,),
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    **reading_options: Any,
) -> Results:
    """Replay traces through policies, and score each against the best static cache.

    Parameters
    ----------
    trace : path, str, Trace, sequence or mapping
        A file, a workload's name, a `Trace`, or a list, array, Series or DataFrame of any ids.
        A mapping of names to these gives several.
    policies : sequence or mapping
        Names as on the command line, such as ``"oga,step=0.1"`` or ``"mine.py:Clock"``, and
        `Policy` subclasses; or a mapping of labels to either. With sizes, GDSF replaces LFU among
        the defaults.
    capacities : sequence of int or str
        Numbers of files, or texts such as ``"10%"``, ``"500MB"`` and ``"0.1%..50%"``.
    warmup : int or str
        Requests to serve without counting: a number, a percentage, or a duration.
    weights : path, mapping or array_like, optional
        Each file's utility: a table's path, a mapping or Series by id, where an unlisted file
        weighs 1, or an array. For a workload, or whole-number ids in memory, an array is indexed
        by id. Otherwise it is in the order of ``Trace.ids``.
    sizes : bool, mapping or array_like, optional
        True for the trace's own sizes, or each file's size, given as weights are. Capacities then
        count bytes. A capacity with a unit implies True.
    objective : {"requests", "bytes"}
        What the learners and the best static cache maximise.
    seeds : sequence of int
        Seeds of workloads and of random policies.
    out : path, optional
        Write the table to this .csv or .parquet, and keep a journal beside it, as
        ``regretless sweep`` does. The same call then resumes.
    threads : int, optional
        How many jobs to run at once. The default is one a core.
    scheduler : str, optional
        The address of a Dask scheduler to run the jobs on.
    **reading_options
        Those of `load_trace`, and of workloads, such as ``n_files`` and ``n_requests``.

    Returns
    -------
    Results
        A job that fails gives a warning with its traceback, and a row with an ``error``. If every
        job fails, the first one's error is raised.

    Examples
    --------
    >>> from regretless import compare
    >>> compare([1, 2, 3, 1, 2, 3, 1, 2, 3], ["lru", "belady"], capacities=[2])
    trace  policy  capacity  hit ratio  regret
    -----  ------  --------  ---------  ------
    trace  LRU            2     0.0000    6.00
    trace  Belady         2     0.4444    2.00
    """
    options = _options(reading_options)
    if isinstance(weights, str | os.PathLike):
        options["weights"], weights = os.fspath(weights), None
    if isinstance(trace, Mapping):
        sources = [Source(data, str(name)) for name, data in trace.items()]
    else:
        sources, options = [Source(trace, _name(trace), options)], {}
    if isinstance(policies, Mapping):
        policies = [choose(policy).labelled(str(label)) for label, policy in policies.items()]
    settings = checked_settings(
        sources,
        None if policies is DEFAULT_POLICIES else _several(policies),
        _several(capacities),
        seeds=_several(seeds),
        warmup=warmup,
        objective=objective,
        sizes=bool(sizes) if isinstance(sizes, np.bool_) else sizes,
        weights=weights,
        shared=options,
    )
    if threads is not None:
        threads = checks.whole_number("threads", threads, least=1)
    table = None if out is None else Path(out)
    with as_warnings() as tell:
        results = evaluate(settings, tell, out=table, threads=threads, scheduler=scheduler)
        _raise_if_all_failed(results)
    return results
