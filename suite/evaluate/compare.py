"""``compare``: a run or a sweep, for scripts and notebooks."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from regretless.evaluate import arguments
from regretless.evaluate.results import Results
from regretless.evaluate.running import evaluate
from regretless.evaluate.settings import checked_settings
from regretless.evaluate.sources import Source
from regretless.output.notes import as_warnings
from regretless.policies.registry import DEFAULT_POLICIES
from regretless.traces.paths import Files, as_files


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
    ttl: Any = None,
    **reading_options: Any,
) -> Results:
    """Replay traces through policies, and score each against the best static cache.

    Parameters
    ----------
    trace : path, str, Trace, sequence or mapping
        A file, a workload's name, a `Trace`, or a list, array, Series or DataFrame of any ids.
        A list of files gives several, as does a mapping of names to any of these. In a mapping, a
        list of files is joined into one trace.
    policies : sequence or mapping
        Names as on the command line, such as ``"oga,step=0.1"`` or ``"mine.py:Clock"``, and
        `Policy` subclasses; or a mapping of labels to either. ``"all"`` stands for every one of
        ours that suits the job and is not O(N) a request. Among the defaults, GDSF replaces LFU
        with sizes, and Actuary replaces OGA with a ``ttl``.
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
    ttl : float, timedelta or str, optional
        A copy expires this long after the miss that fetched it: seconds, or text such as ``"1h"``.
        It needs a trace with times and policies of whole files. Regret is then left blank.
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
    options, weights = arguments.given_options("compare", reading_options | {"weights": weights})
    if isinstance(trace, Mapping):
        sources = [Source(as_files(data), str(name)) for name, data in trace.items()]
    elif isinstance(trace := as_files(trace), Files):
        sources = [Source(Path(path), path) for path in trace]
    else:
        sources, options = [arguments.given_source(trace, options)], {}
    settings = checked_settings(
        sources,
        None if policies is DEFAULT_POLICIES else arguments.given_policies(policies),
        arguments.several(capacities),
        seeds=arguments.several(seeds),
        warmup=warmup,
        objective=objective,
        sizes=arguments.given_sizes(sizes),
        weights=weights,
        ttl=ttl,
        shared=options,
    )
    table, threads = None if out is None else Path(out), arguments.given_threads(threads)
    with as_warnings() as tell:
        results = evaluate(settings, tell, out=table, threads=threads, scheduler=scheduler)
        if len(failures := [cell.failure for cell in results._cells if cell.failure]) == len(
            results
        ):
            failures[0].throw()
    return results
