"""Finds the commands.

A module of this package is a command if it has a function, or a `typer.Typer`, named `command`.
All are imported for every run, so each imports what is heavy inside its function.
"""

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

import backload.cli
from backload.cli.errors import BAD_INPUT


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"backload {version('backload')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Dispatch and route planning for small hauliers who pool their work."""


def build_app() -> typer.Typer:
    # Plain tracebacks: the pretty ones can show local variables, and so keys.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in pkgutil.iter_modules(backload.cli.__path__):
        command = getattr(import_module(f"backload.cli.{module.name}"), "command", None)
        name = module.name.rstrip("_").replace("_", "-")
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        elif command is not None:
            app.command(name)(command)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal's encoding may lack £, or a name's letters
    try:
        build_app()(prog_name="backload")
    except Exception as error:
        from backload.solver.travel import RoadsUnavailable  # only now, as it loads NumPy

        if not isinstance(error, RoadsUnavailable):
            raise
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(BAD_INPUT) from None
