"""`backload import`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from backload.cli.errors import fail
from backload.cli.service_options import Url

_MAX_BYTES = 10_000_000  # the service's limit, known here so that a huge file is never read or sent
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def command(
    file: Annotated[Path, typer.Argument(help="The order sheet: CSV, TSV, xlsx, xls, xlsb or ods.")],
    url: Url,
    key: Annotated[
        str | None, typer.Option(envvar="BACKLOAD_KEY", help="A carrier's or a dispatcher's key.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how it is read; store nothing.")] = False,
    sheet: Annotated[str | None, typer.Option(help="Read only this worksheet.")] = None,
    answer: Annotated[
        list[str] | None, typer.Option(metavar="ID=VALUE", help="Answer a question, or say what a column is.")
    ] = None,
    amend: Annotated[bool, typer.Option("--amend", help="Amend the jobs that the sheet changes.")] = False,
    cancel: Annotated[
        bool, typer.Option("--cancel", help="Cancel the jobs that it cancels or no longer has.")
    ] = False,
    confirm: Annotated[
        list[str] | None, typer.Option(metavar="REFERENCE", help="Amend or cancel just this job.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's reply as it is.")] = False,
) -> None:
    """Send an order sheet to a running service. Exits 1 if the sheet has errors or questions.

    Consignments with no error are stored. Mend the others and send the file again: nothing is doubled.
    """
    from backload.cli.client.service import Service, ServiceError
    from backload.cli.client.sheets import TIMEOUT_SECONDS, describe, send_sheet

    try:
        with file.open("rb") as source:
            content = source.read(_MAX_BYTES + 1)
    except OSError as error:
        fail(f"Cannot read {file}: {error.strerror}.")
    if len(content) > _MAX_BYTES:
        fail(f"{file} is over {_MAX_BYTES // 1_000_000} MB. Split it into smaller files.")
    if not key:
        fail("Give a carrier's or a dispatcher's key with --key or BACKLOAD_KEY. The operator issues them.")
    try:
        with Service(url, key, TIMEOUT_SECONDS) as service:
            options = {"dry_run": dry_run, "sheet": sheet, "answer": answer}
            reply = send_sheet(
                service, content, options | {"amend": amend, "cancel": cancel, "confirm": confirm}
            )
    except ServiceError as error:
        fail(str(error))
    # A sheet's text must not be able to steer the terminal.
    typer.echo(json.dumps(reply, indent=2) if as_json else _CONTROL.sub(" ", "\n".join(describe(reply))))
    raise typer.Exit(1 if any(error["kind"] != "not_live" for error in reply["errors"]) else 0)
