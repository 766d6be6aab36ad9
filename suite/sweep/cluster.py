"""Running jobs on a Dask distributed cluster.

Each trace is scattered once, and workers pass it among themselves. Dask cannot recompute
scattered data, so the jobs that a dying worker takes with it are sent again from here.
"""

from __future__ import annotations

import asyncio
import hashlib
import logging
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import regretless
import regretless.kernels
import regretless.policies
from regretless.options import spelled
from regretless.output.console import Advance
from regretless.output.notes import Failure, Tell, WaitWarning
from regretless.user_code import own_modules

if TYPE_CHECKING:
    from regretless.evaluate.inputs import Requests
    from regretless.evaluate.job import Job, Task
    from regretless.evaluate.score import Score

try:
    import cloudpickle
    import distributed
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{spelled('scheduler')} needs Dask; install the dask extra with "
        "`pip install '.[dask]'` in a clone of regretless, or `pip install 'dask[distributed]'`"
    ) from error

_CONNECT_SECONDS = 10
_JOBS_PER_THREAD = 4
"""With this many jobs waiting, no further trace is sent: the cluster holds few at a time."""
_SHARED_ROUNDS, _LONE_ROUNDS = 3, 2
"""Jobs that keep being lost then run one at a time, so that only one that kills workers fails."""
_NAMELESS = "<dynamic-code>"

Work = Callable[["Task"], "Score | Failure"]
Outcomes = Generator[tuple["Task", "Score | Failure"], None, None]


def _code_digest() -> str:
    """Return a text that changes with any module of the package, but not with its line ends."""
    folders = (regretless.__path__, regretless.kernels.__path__, regretless.policies.__path__)
    paths = {path for folder in folders for path in Path(folder[0]).rglob("*.py")}
    texts = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12]


CODE = f"regretless {regretless.__version__} (code {_code_digest()})"
"""What this process runs. A worker keeps its own, though the files change under it."""


def _packed(job: Job) -> bytes:
    """Pickle a job with the text of a user's class, so that workers need none of its files."""
    modules = own_modules(job.choice.code) if job.choice.code else []
    by_value = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in modules if module.__name__ not in by_value]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _with_file_names(outcome: Score | Failure, job: Job) -> Score | Failure:
    """Name the user's files in a traceback: cloudpickle leaves their names out."""
    if not (isinstance(outcome, Failure) and job.choice.code):
        return outcome
    files = " or ".join(str(module.__file__) for module in own_modules(job.choice.code))
    return replace(outcome, traceback=outcome.traceback.replace(_NAMELESS, files or _NAMELESS))


def _replay_on_worker(packed: bytes, requests: Requests, work: Work, ours: str) -> Score | Failure:
    """Return a job's own error, so that whatever is raised comes from the cluster."""
    if ours != CODE:
        return Failure(f"its worker has {CODE}, and the sweep has {ours}")
    try:
        return work((cloudpickle.loads(packed), requests))
    except Exception as error:
        return Failure.of(error)


class Cluster:
    """A connection to a scheduler whose workers run the same code as this process."""

    def __init__(self, client: Any, address: str, work: Work, tell: Tell) -> None:
        self._client, self._address, self._work, self._tell = client, address, work, tell
        self._check_workers()

    def _check_workers(self) -> None:
        answers = self._client.run(resolve_name, f"{__name__}:CODE", on_error="return")
        for worker, theirs in answers.items():
            if theirs != CODE and not isinstance(theirs, OSError):  # a worker may just have died
                found = theirs if isinstance(theirs, str) else "no regretless, or an older one"
                raise ValueError(
                    f"the worker {worker} has {found}, and this sweep needs {CODE}; "
                    "install the same code there, and restart it"
                )

    def _n_threads(self) -> int:
        """Return how many jobs the cluster runs at once, after waiting for its first worker."""
        if self._client.status != "running":
            raise ConnectionError(f"lost the connection to the scheduler at {self._address}")
        if not (n_threads := sum(self._client.nthreads().values())):
            self._tell(WaitWarning(f"waiting for a worker to join {self._address}"))
            self._client.wait_for_workers(1)
            self._check_workers()
        return max(int(n_threads), 1)

    def _round(self, tasks: Sequence[Task], lost: list[Task]) -> Outcomes:
        """Try each task once, and add to ``lost`` those that ended with a worker."""
        by_trace: dict[Requests, list[Task]] = defaultdict(list)
        for task in tasks:
            by_trace[task[1]].append(task)
        unsent, ending = deque(by_trace.values()), distributed.as_completed(loop=self._client.loop)
        running: dict[Any, Task] = {}
        while unsent or running:
            while unsent and len(running) < _JOBS_PER_THREAD * self._n_threads():
                group = unsent.popleft()
                try:
                    [sent] = self._client.scatter([group[0][1]], hash=False, direct=False)
                    jobs, traces = [_packed(job) for job, _ in group], [sent] * len(group)
                    futures = self._client.map(
                        _replay_on_worker,
                        jobs,
                        traces,
                        work=self._work,
                        ours=CODE,
                        pure=False,
                    )
                except (OSError, CancelledError):
                    lost += group
                except Exception as error:  # a worker could not take the trace
                    for task in group:
                        yield task, Failure.of(error)
                else:
                    running.update(zip(futures, group, strict=True))
                    ending.update(futures)
            if running:
                future = next(ending)
                task = running.pop(future)
                try:
                    outcome = future.result()
                except (CancelledError, distributed.KilledWorker, OSError):
                    lost.append(task)
                    continue
                except Exception as error:
                    outcome = Failure.of(error)
                yield task, _with_file_names(outcome, task[0])

    def run(self, tasks: Sequence[Task], advance: Advance) -> Outcomes:
        """Yield each task with its result or its error, as it ends."""
        for attempt in range(_SHARED_ROUNDS + _LONE_ROUNDS):
            if attempt and tasks:
                self._tell(f"the cluster lost {len(tasks):,} of the jobs; sending them again")
            lost: list[Task] = []
            for batch in [tasks] if attempt < _SHARED_ROUNDS else [[task] for task in tasks]:
                for task, outcome in self._round(batch, lost):
                    advance(task[1].length)
                    yield task, outcome
            tasks = lost
        for task in tasks:
            yield task, Failure("its worker died each time; it may need more memory")


def _schedulers_dask(address: str) -> str | None:
    """Ask a scheduler for its version without a client, or return None if it does not say."""

    async def ask() -> str:
        async with distributed.core.rpc(address, timeout=_CONNECT_SECONDS) as scheduler:
            answer = await asyncio.wait_for(scheduler.versions(), _CONNECT_SECONDS)
        return str(answer["packages"]["distributed"])

    with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread has a loop already
        answer = thread.submit(asyncio.run, ask())
    return None if answer.exception() else answer.result()


@contextmanager
def connect(address: str, work: Work, tell: Tell) -> Iterator[Cluster]:
    """Connect to a running scheduler. Leaving cancels the jobs that have not started."""
    if not address.strip():
        raise ValueError(f"{spelled('scheduler')} needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    except Exception as error:
        if (theirs := _schedulers_dask(address)) in (None, distributed.__version__):
            raise
        raise ConnectionError(
            f"the scheduler at {address} has Dask {theirs}, and this machine has "
            f"{distributed.__version__}; install one version on every machine"
        ) from error
    try:
        yield Cluster(client, address, work, tell)
    finally:
        # Closing a client whose scheduler has gone logs a traceback, which adds nothing.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        client.close()
        log.disabled = was_disabled
