"""The entry point: finds the commands, and turns a user's error into one line."""

import functools
import importlib
import logging
import pkgutil
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

import regretless
from regretless.cli import commands
from regretless.cli.console import note, notes
from regretless.cli.startup import rare_collections
from regretless.cli.trace_options import GroupedCommand
from regretless.options import spelling_flags
from regretless.output.notes import SeveralErrors, describe
from regretless.user_code import UserCodeError, user_traceback


def _print_version(wanted: bool) -> None:
    if wanted:
        print(regretless.__version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """No-regret caching policies, on your traces or on built-in workloads."""


def _never_aborting(command: Callable[..., None]) -> Callable[..., None]:
    """Keep an EOFError from Typer, which would take it for Ctrl-D. No command prompts."""

    @functools.wraps(command)
    def main(**arguments: Any) -> None:
        try:
            command(**arguments)
        except EOFError as error:
            raise OSError(f"a file ended early: {describe(error)}") from error

    return main


def build(first: str | None = None) -> typer.Typer:
    """Return the application, or as much of it as a command line with this ``first`` word needs.

    Commands import what is heavy only when they run.
    """
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [first] if first in names else names:
        command = importlib.import_module(f"{commands.__name__}.{name}").main
        if first == "--help":  # it lists the commands, and none of their flags
            app.command(name, help=command.__doc__)(lambda: None)
        else:
            app.command(name, cls=GroupedCommand)(_never_aborting(command))
    return app


class _CompileNote(logging.Handler):
    """Explains the first wait for the compiler, and stays quiet about the rest."""

    def emit(self, record: logging.LogRecord) -> None:
        note("compiling kernels, which happens once; later runs load them from Numba's cache")
        self.setLevel(logging.CRITICAL)


@rare_collections()
@spelling_flags()
def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit."""
    # Unwinding on SIGTERM lets temporary files be removed.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    compiler, compile_note = logging.getLogger("regretless.kernels.jit"), _CompileNote()
    compiler.setLevel(logging.INFO)
    compiler.addHandler(compile_note)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: notes(f"warning: {message}")
            words = sys.argv[1:] if arguments is None else arguments
            build(next(iter(words), None))(arguments, prog_name="regretless")
    except (ValueError, OSError, MemoryError, ModuleNotFoundError) as error:
        if isinstance(error, UserCodeError) and error.__cause__:
            notes(user_traceback(error.__cause__))
        notes(f"error: {error if isinstance(error, SeveralErrors) else describe(error)}")
        sys.exit(1)
    finally:
        compiler.removeHandler(compile_note)
        signal.signal(signal.SIGTERM, previous)
