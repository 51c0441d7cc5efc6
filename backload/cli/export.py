"""`backload export`."""

from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

import typer

from backload.cli.errors import fail
from backload.cli.files import write_text
from backload.cli.service_options import OperatorKey, Url, operator_key

HISTORY = "history.jsonl"
FILES = {"/v1/plan": "plan.json", "/v1/scenario": "scenario.json", "/v1/history": HISTORY}
TIMEOUT_SECONDS = 600


def command(
    out: Annotated[Path, typer.Option(help=f"The folder for {', '.join(FILES.values())}.")],
    url: Url,
    key: OperatorKey = None,
    start: Annotated[str | None, typer.Option("--from", help="A local date, or a time.")] = None,
    end: Annotated[str | None, typer.Option("--to", help="A local date (included), or a time.")] = None,
    version: Annotated[int | None, typer.Option(min=0, show_default="the latest")] = None,
) -> None:
    """Save one version of a running service's plan, with its scenario and history.

    With a period, they hold the routes that leave in it, their orders, and the versions published in it.
    If retention has deleted those versions, it saves the other two files and exits 1.
    """
    from backload.cli.client.service import Service, ServiceError, refusal

    asked = {"from": start, "to": end, "version": version}
    query, texts = {name: value for name, value in asked.items() if value is not None}, {}
    try:
        with Service(url, operator_key(key), TIMEOUT_SECONDS) as service:
            for path, name in FILES.items():
                reply = service.send("GET", f"{path}?{urlencode(query)}")
                if reply.status_code == 410 and name == HISTORY:
                    typer.echo(f"There is no {HISTORY}: GET {path} answered {refusal(reply)}", err=True)
                    continue
                if not (reply.is_success and "Backload-Version" in reply.headers):
                    fail(f"GET {path} answered {refusal(reply)}")
                query["version"], texts[name] = reply.headers["Backload-Version"], reply.text
    except ServiceError as error:
        fail(str(error))
    try:
        out.mkdir(parents=True, exist_ok=True)
        # An earlier export's would be taken for this plan's, and may now be the only copy.
        if HISTORY not in texts and (out / HISTORY).exists():
            fail(f"Nothing was saved, as {out} has an earlier {HISTORY}. Choose another folder.")
    except OSError as error:
        fail(f"Cannot write in the folder {out}: {error.strerror}.")
    for name, text in texts.items():
        write_text(out / name, text)
    typer.echo(f"Saved version {query['version']} in {out}: {', '.join(texts)}.")
    if HISTORY not in texts:
        raise typer.Exit(1)
