"""Timing whole processes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from .common import QUICK

RUN = [sys.executable, "-m", "regretless", "run"]
Command = Sequence[object]


@contextmanager
def with_bytecode() -> Iterator[dict[str, str]]:
    """Yield an environment in which Python keeps bytecode, as an install does, from a first run."""
    environment = dict(os.environ)
    with TemporaryDirectory() as folder:
        if environment.pop("PYTHONDONTWRITEBYTECODE", None):
            environment["PYTHONPYCACHEPREFIX"] = folder
        yield environment


def seconds(command: Command, environment: Mapping[str, str]) -> float:
    """Return how long a command takes."""
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True, env=environment)
    return time.perf_counter() - started


def by_turns(
    rounds: int, commands: Mapping[str, Command], environment: Mapping[str, str]
) -> dict[str, float]:
    """Return each command's median time, running them by turns."""
    times = [
        {name: seconds(command, environment) for name, command in commands.items()}
        for _ in range(1 if QUICK else rounds)
    ]
    return {name: statistics.median(one[name] for one in times) for name in commands}
