"""Fills reference/commands.md with each command's own help."""

import re
from typing import Any

import click

from regretless.cli.app import build


def _text(help_text: str) -> str:
    """Return plain help as Markdown that reads the same. A flag is set as code."""
    parts = re.split(r"(`[^`]+`|(?<![\w-])--[a-z][a-z-]*)", " ".join(help_text.split()))
    return "".join(
        f"`{part.strip('`')}`" if odd % 2 else re.sub(r"([\\*_<>\[\]$|])", r"\\\1", part)
        for odd, part in enumerate(parts)
    )


def _section(name: str, command: Any, parent: Any) -> str:
    context = click.Context(command, parent, name)
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    records = filter(None, (one.get_help_record(context) for one in command.params))
    rows = ["| `{}` | {} |".format(flag.replace("|", r"\|"), _text(says)) for flag, says in records]
    paragraphs = map(_text, (command.help or "").split("\n\n"))
    table = "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    return "\n\n".join([f"## `regretless {name}`", *paragraphs, f"```text\n{usage}\n```", table])


def _expand(_: Any, document: str, source: list[str]) -> None:
    if (marker := "<!-- the command reference -->") in source[0]:
        root = build()
        context = click.Context(root, info_name="regretless")
        sections = [_section(name, command, context) for name, command in root.commands.items()]
        source[0] = source[0].replace(marker, "\n\n".join(sections))


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _expand)
    return {"parallel_read_safe": True}
