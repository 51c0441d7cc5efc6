"""The options of the commands that call a running service."""

from typing import Annotated

import typer

from backload.cli.errors import fail

Url = Annotated[str, typer.Option(help="The service, such as http://127.0.0.1:8000.")]
OperatorKey = Annotated[str | None, typer.Option(envvar="BACKLOAD_OPERATOR_KEY", help="The operator's key.")]


def operator_key(given: str | None) -> str:
    if not given:
        fail("Give the operator's key with --key or BACKLOAD_OPERATOR_KEY. `backload up` says where it is.")
    return given
