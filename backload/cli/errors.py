"""How a command gives up."""

from typing import NoReturn

import typer

BAD_INPUT = 2  # 1 is kept for "it ran, and the answer is no", as when a plan has faults


def fail(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(BAD_INPUT)
