"""The flags that the commands share, apart from those of the trace."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from regretless.cli.parameters import Option
from regretless.evaluate.choice import PEER_PREFIX
from regretless.evaluate.settings import ALL, Settings
from regretless.policies.registry import DEFAULT_POLICIES, DEFAULT_SIZED_POLICIES, POLICIES


def axis(metavar: str, help: str, default: Sequence[str], *names: str) -> Any:
    """Return a flag that may be repeated."""
    text = f"{help} Repeat for more.  [default: {', '.join(default)}]"
    return Option(*names, metavar=metavar, help=text)


def capacity_axis(default: Sequence[str]) -> Any:
    """Return ``--capacity``."""
    help = (
        "Files, a percentage of the distinct files, bytes such as 500MB, or a range such as "
        "0.1%..50%."
    )
    return axis("N|P%|SIZE", help, default, "--capacity", "-c")


def plot_kind_flag(default: str) -> Any:
    """Return ``--plot-kind``."""
    help = "miss-ratio against capacity, hit-ratio or regret over time, or a summary of all."
    return Option(metavar="KIND", help=f"{help}  [default: {default}]")


def check_plot(plot: Path | None, flag: str | None, kind: str, settings: Settings) -> None:
    """Refuse now a plot that could not be drawn. ``flag`` is ``--plot-kind``, if that was given."""
    if plot is not None:
        from regretless.plots import results

        results.check_plot(plot, kind, settings)
    elif flag is not None:
        raise ValueError("--plot-kind needs --plot FILE")


def policy_axis(default: Sequence[str]) -> Any:
    """Return ``--policy``."""
    help = (
        f"{', '.join(POLICIES)}, {PEER_PREFIX}NAME, or your own as file.py:Class or module:Class. "
        f"Parameters follow commas, as in oga,step=0.1. {ALL} is each of ours that suits the job."
    )
    return axis("NAME", help, default, "--policy", "-p")


Policies = Annotated[
    list[str] | None,
    policy_axis([f"{', '.join(DEFAULT_POLICIES)}; with sizes {', '.join(DEFAULT_SIZED_POLICIES)}"]),
]
Sized = Annotated[
    bool, Option("--sizes", help="Use the files' sizes, so that capacities count bytes.")
]
Objective = Annotated[
    str | None,
    Option(
        metavar="requests|bytes",
        help="With sizes, what the learners and the best static cache maximise.  "
        "[default: requests]",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the results: .png, .svg or .pdf.")]
Ttl = Annotated[
    str | None,
    Option(metavar="TIME", help="A copy expires this long after it was fetched, as in 90s or 1h."),
]
Threads = Annotated[
    int | None, Option(min=1, metavar="N", help="Threads to use.  [default: one a core]")
]
