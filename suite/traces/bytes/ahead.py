"""Having the disk read a file while the process is busy with something else."""

import os
import threading
from contextlib import suppress
from pathlib import Path

_MOST, _STEP = 1 << 28, 1 << 21  # Linux takes advice on only so many bytes at once


def read_ahead(path: Path) -> None:
    """Ask the system, where it can be asked, to fetch the start of an ordinary file."""

    def advise() -> None:
        with suppress(OSError), path.open("rb", buffering=0) as file:
            for start in range(0, min(path.stat().st_size, _MOST), _STEP):
                os.posix_fadvise(file.fileno(), start, _STEP, os.POSIX_FADV_WILLNEED)

    if hasattr(os, "posix_fadvise") and path.is_file():
        threading.Thread(target=advise, daemon=True).start()
