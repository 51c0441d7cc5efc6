"""`backload restore`."""

from pathlib import Path
from typing import Annotated

import typer

from backload.cli.errors import fail
from backload.cli.storage import Data, database, describe


def command(
    file: Annotated[Path, typer.Argument(help="A file written by `backload backup`.")],
    data: Data = None,
    replace: Annotated[bool, typer.Option("--replace", help="Discard what the database holds now.")] = False,
) -> None:
    """Load a backup and bring it up to this release. Stop the service first. A failure changes nothing."""
    from backload.app.backups import restore_backup

    try:
        with file.open("rb") as backup, database(data, to_write=True) as engine:
            manifest = restore_backup(engine, backup, replace=replace)
    except OSError as error:
        fail(f"Cannot read {file}: {error.strerror}.")
    typer.echo(f"Restored {describe(manifest)}.")
