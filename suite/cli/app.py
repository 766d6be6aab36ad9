"""The entry point: finds the commands, and turns a user's error into one line."""

import importlib
import inspect
import logging
import pkgutil
import signal
import sys
import warnings
from types import ModuleType
from typing import Any

import click

import regretless
from regretless.cli import commands
from regretless.cli.console import note, notes
from regretless.cli.parameters import parameters_of
from regretless.cli.startup import quiet_blas, rare_collections
from regretless.cli.trace_options import trace_flags
from regretless.options import OPTION_GROUPS, TRACE_OPTIONS, spelling_flags
from regretless.output.notes import SeveralErrors, describe
from regretless.user_code import UserCodeError, user_traceback


class _Command(click.Command):
    """A module's ``main``. Its help lists its own options first, and the trace's under headings."""

    def __init__(self, name: str, module: ModuleType) -> None:
        self._main, self._shared = module.main, []
        if "options" in inspect.signature(module.main).parameters:
            self._shared = trace_flags(getattr(module, "WITHOUT", ()))
        params = [*parameters_of(module.main), *self._shared]
        super().__init__(name, callback=self._run, params=params, help=module.main.__doc__)

    def _run(self, **arguments: Any) -> None:
        if self._shared:
            values = {str(one.name): arguments.pop(str(one.name)) for one in self._shared}
            given = {key: one for key, one in values.items() if one != TRACE_OPTIONS[key].default}
            arguments["options"] = given
        try:  # Click would take both for an answer to a prompt
            self._main(**arguments)
        except EOFError as error:
            raise OSError(f"a file ended early: {describe(error)}") from error
        except KeyboardInterrupt:
            sys.exit(128 + signal.SIGINT)

    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Leave them to ``format_options``. Only some versions of Click call this."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {one.name: name for name, group in OPTION_GROUPS.items() for one in group}
        sections: dict[str, list[Any]] = {name: [] for name in ("Arguments", "Options")}
        sections |= {name: [] for name in OPTION_GROUPS}
        for parameter in self.get_params(ctx):
            own = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if (record := parameter.get_help_record(ctx)) is not None:
                sections[headings.get(parameter.name or "", own)].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def build(first: str | None = None) -> click.Group:
    """Return the application, or as much of it as a command line with this ``first`` word needs.

    Commands import what is heavy only when they run.
    """
    app = click.Group(help="No-regret caching policies, on your traces or on built-in workloads.")
    version = regretless.__version__
    click.version_option(version, message="%(version)s", help="Print the version.")(app)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [first] if first in names else names:
        app.add_command(_Command(name, importlib.import_module(f"{commands.__name__}.{name}")))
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
    quiet_blas()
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
