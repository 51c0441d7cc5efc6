"""`backload api`."""

import socket
from typing import TYPE_CHECKING, Annotated

import typer

from backload.cli.environment import (
    DEFAULT_HOST,
    DEFAULT_PORT,
    ApiProcesses,
    Host,
    Port,
    read_settings,
    refuse_newer_schema,
    starting,
)

if TYPE_CHECKING:
    from backload.app.core.settings import Settings

GRACE_SECONDS = 3
"""For requests in flight when it is told to stop."""


def command(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    api_processes: ApiProcesses = None,
    fd: Annotated[int | None, typer.Option(hidden=True, help="The supervisor's listening socket.")] = None,
) -> None:
    """Serve the HTTP API. Needs BACKLOAD_DATABASE_URL and BACKLOAD_REDIS_URL."""
    from contextlib import closing

    from backload.app.core.runtime import Runtime
    from backload.cli.supervisor.listener import address_of, listen
    from backload.cli.supervisor.preparing import first_operator_key

    settings = read_settings("database_url", "redis_url", api_processes=api_processes)
    with starting(), listen(host, port) if fd is None else socket.socket(fileno=fd) as listener:
        refuse_newer_schema(settings)
        if fd is None:
            typer.echo(f"Backload's API is at {address_of(listener)}")
        with closing(Runtime(settings)) as runtime:
            if key := first_operator_key(runtime):
                typer.echo(f"The operator's key, shown only this once: {key}")
        if fd is None and settings.api_processes > 1:
            _supervise(settings.api_processes, listener)
        else:
            _serve(settings, listener)


def _serve(settings: "Settings", listener: socket.socket) -> None:
    import gc

    import uvicorn

    from backload.app.main import create_app

    app = create_app(settings)
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=GRACE_SECONDS)
    gc.freeze()  # or every full collection walks all that has been imported, while requests wait
    uvicorn.Server(config).run([listener])


def _supervise(count: int, listener: socket.socket) -> None:
    """Start again any process that dies, until a signal stops them all."""
    from backload.cli.supervisor.processes import api_processes, stop_together
    from backload.cli.supervisor.signals import ignore_signals, interrupt_on_signals
    from backload.cli.supervisor.watch import Watched, watch

    children = api_processes(count, listener)
    interrupt_on_signals()
    try:
        for child in children:
            child.start()
        watch([Watched(child, child.start) for child in children])
    except KeyboardInterrupt:
        ignore_signals()
    finally:
        stop_together(children)
