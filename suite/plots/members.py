"""What a policy made of others did over time: Hedge's weights, and whom Ensemble followed."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from regretless.plots.style import count_axis, literal, looks
from regretless.policies.registry import POLICIES

if TYPE_CHECKING:
    from regretless.evaluate.score import Members


def _colours(labels: tuple[str, ...]) -> list[str]:
    """Give a member its policy's colour, where it has that policy's name."""
    kinds = {entry.label: name for name, entry in POLICIES.items()}
    kinds |= {entry.builder.partition(":")[2]: name for name, entry in POLICIES.items()}
    return [style["color"] for style in looks(kinds.get(label, "") for label in labels)]


def _draw_mixture(axes: Axes, members: "Members", label: str) -> None:
    history, labels = members.history, list(map(literal, members.labels))
    colours = _colours(members.labels)
    axes.stackplot(history.requests, history.mixture.T, labels=labels, colors=colours, linewidth=0)
    axes.set(ylabel="weight", ylim=(0, 1))
    axes.set_title(literal(f"weight in {label}"), fontsize="small")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.3), ncols=3, frameon=False, fontsize=8)


def _draw_following(axes: Axes, members: "Members", label: str) -> None:
    """Give each member a lane, filled while it was followed, and the guard one too."""
    history = members.history
    lanes = [history.followed == place for place in range(len(members.labels))]
    colours = [*_colours(members.labels), "black"]
    for lane, (on, colour) in enumerate(zip([*lanes, history.guarded], colours, strict=True)):
        edges = history.requests[np.flatnonzero(np.diff(np.r_[False, on[:-1], False]))]
        spans = [(begin, end - begin) for begin, end in edges.reshape(-1, 2).tolist()]
        axes.broken_barh(spans, (lane - 0.4, 0.8), color=colour, linewidth=0.3)
    names = [*map(literal, members.labels), "guard on"]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_title(literal(f"followed by {label}"), fontsize="small")


def draw_members(axes: Axes, members: "Members", label: str) -> None:
    """Draw the history of the policy that has this label."""
    draw = _draw_mixture if hasattr(members.history, "mixture") else _draw_following
    draw(axes, members, label)
    axes.set_xlim(0, max(int(members.history.requests[-1]), 1))
    count_axis(axes)
