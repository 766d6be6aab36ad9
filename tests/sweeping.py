"""What the tests of ``regretless sweep`` share."""

import csv
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

# Jobs of some 30 ms each, so that a sweep can be stopped midway.
LONG = ["zipf", "--requests", "4e5", "-p", "hedge", "--seed", "0", "--seed", "1"]
LONG += [f"-c{percent}%" for percent in range(1, 11)]


def hear_ctrl_c():
    """A process that a shell starts in the background ignores SIGINT, and so do its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def n_saved(table):
    journal = Path(f"{table}.journal")
    return journal.read_bytes().count(b'"job"') if journal.exists() else 0


@contextmanager
def midway(table, *arguments):
    """Yield a long sweep, as a process of its own, once it has saved its second result."""
    command = [sys.executable, "-m", "regretless", "sweep", *LONG, "-o", table, *arguments]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=hear_ctrl_c,
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while n_saved(table) < 2:
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.005)
            yield process
        finally:
            process.kill()
