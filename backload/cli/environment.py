"""What the commands that run the service share: settings, logging and start-up errors."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from backload.cli.errors import fail

if TYPE_CHECKING:
    from backload.app.core.settings import Settings

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8000
Host = Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 opens it to the network.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
ApiProcesses = Annotated[
    int | None,
    typer.Option(min=1, help="API processes to share the port.", show_default="BACKLOAD_API_PROCESSES, or 1"),
]

_SCHEMES = {
    "database_url": ("postgresql://USER:PASSWORD@HOST/DATABASE", {"postgres", "postgresql"}),
    "redis_url": ("redis://HOST:6379", {"redis", "rediss", "unix"}),
}


def read_settings(*required: str, api_processes: int | None = None) -> "Settings":
    """The settings, of which those named must be set. No message repeats a value: it may be a secret."""
    from urllib.parse import urlsplit

    from pydantic import ValidationError

    from backload.app.core.settings import Settings

    try:
        settings = Settings(api_processes=api_processes) if api_processes else Settings()
    except ValidationError as error:
        problems = [(item["loc"], item["msg"].removeprefix("Value error, ")) for item in error.errors()]
        fail("\n".join(f"{_variable(place[0]) if place else 'Settings'}: {why}." for place, why in problems))
    for name, (example, schemes) in _SCHEMES.items():
        if url := getattr(settings, name):
            try:
                parts = urlsplit(url)
                sound = parts.scheme.partition("+")[0] in schemes and "://" in url and parts.port != 0
            except ValueError:
                sound = False
            if not sound:
                fail(f"{_variable(name)} must look like {example}.")
        elif name in required:
            fail(f"Set {_variable(name)}, like {example}; or run `backload up`, which has its own servers.")
    return settings


def refuse_newer_schema(settings: "Settings") -> None:
    """Says nothing if Postgres is away: the API and the workers start without it, and look again."""
    from sqlalchemy.exc import DBAPIError

    from backload.app.core.database import open_engine, stored_schema

    engine = open_engine(settings.database_url or "", settings.database_timeout_seconds)
    try:
        with suppress(DBAPIError), engine.connect() as connection:
            stored_schema(connection)
    finally:
        engine.dispose()


def _variable(field: object) -> str:
    return f"BACKLOAD_{str(field).upper()}"


@contextmanager
def starting() -> Iterator[None]:
    """Turns on logging, and turns a failure to start into a message."""
    from backload.app.core.connections import PoolerError
    from backload.app.core.database import SchemaError
    from backload.cli.supervisor.errors import StartError
    from backload.cli.supervisor.logs import start_logging

    try:
        start_logging()
        yield
    except (StartError, SchemaError, PoolerError) as error:
        fail(str(error))
