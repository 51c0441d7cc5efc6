"""`backload up`."""

from pathlib import Path
from typing import Annotated

import typer

from backload.cli.environment import (
    DEFAULT_HOST,
    DEFAULT_PORT,
    ApiProcesses,
    Host,
    Port,
    read_settings,
    starting,
)
from backload.cli.supervisor.signals import interrupt_on_signals


def command(
    demo: Annotated[
        bool, typer.Option("--demo", help="Five made-up carriers, with history and arriving orders.")
    ] = False,
    data: Annotated[
        Path | None, typer.Option(help="The data folder.", show_default="under ~/.local/share/backload")
    ] = None,
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    workers: Annotated[
        int, typer.Option(min=1, max=64, help="Planning workers. Reports have one more of their own.")
    ] = 1,
    api_processes: ApiProcesses = None,
) -> None:
    """Run the whole service: Postgres, Valkey, migrations, API and workers. Ctrl-C stops it all."""
    interrupt_on_signals()  # before the imports, which take a second or two

    from backload.cli.supervisor.folders import default_data_dir
    from backload.cli.supervisor.up import run_service

    settings = read_settings(api_processes=api_processes)
    with starting():
        run_service(
            settings, (data or default_data_dir(demo)).expanduser().absolute(), host, port, workers, demo
        )
