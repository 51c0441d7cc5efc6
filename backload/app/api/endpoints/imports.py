from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.requests import ClientDisconnect

from backload.app.api.declared_errors import also
from backload.app.api.dependencies import AnyCaller, CurrentRuntime, Tx
from backload.app.api.downloads import MEDIA_TYPES, download
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime
from backload.app.domain.orders import imports
from backload.app.domain.orders.imports import ImportResult
from backload.app.domain.orders.resent_sheets import Confirmation
from backload.sheets.limits import MAX_BYTES, too_many_bytes
from backload.sheets.template import template_csv, template_xlsx
from backload.solver.model.fields import Label, Notes

router = APIRouter(prefix="/v1/imports", tags=["imports"])

_FILE = {"schema": {"type": "string", "format": "binary"}}
_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}}


async def _file(request: Request) -> bytes:
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and float(declared) > MAX_BYTES:
        raise RequestError(413, str(too_many_bytes()))
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise RequestError(
            415, "Send the file itself as the body, not in a form: curl --data-binary @orders.csv."
        )
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > MAX_BYTES:
                raise RequestError(413, str(too_many_bytes()))
    except ClientDisconnect:
        raise RequestError(400, "The upload was cut short. Send the file again.") from None
    return bytes(content)


@router.post("", openapi_extra=_BODY, responses=also(415))
def import_sheet(
    content: Annotated[bytes, Depends(_file)],  # first, so that a slow upload holds no database connection
    tx: Tx,
    caller: AnyCaller,
    dry_run: Annotated[bool, Query(description="Show how the file is read, and store nothing.")] = False,
    sheet: Annotated[Label | None, Query(description="Read only this worksheet.")] = None,
    answer: Annotated[tuple[Notes, ...], Query(description="ID=VALUE, for a question or a column.")] = (),
    amend: Annotated[bool, Query(description="Amend every consignment that the sheet changes.")] = False,
    cancel: Annotated[bool, Query(description="Cancel every one that it cancels or no longer has.")] = False,
    confirm: Annotated[tuple[Label, ...], Query(description="Amend or cancel just this reference.")] = (),
) -> ImportResult:
    """Store each consignment of a spreadsheet that has no error or question. Safe to send again."""
    confirmed = Confirmation(amend, cancel, frozenset(confirm))
    return imports.import_sheet(
        tx, caller, content, dry_run=dry_run, sheet=sheet, answers=answer, confirmed=confirmed
    )


@router.get(
    "/template.xlsx", response_class=Response, responses={200: {"content": {MEDIA_TYPES["xlsx"]: _FILE}}}
)
def get_xlsx_template(runtime: CurrentRuntime) -> Response:
    """An order sheet to fill in. Needs no key."""
    return download(template_xlsx(_example_day(runtime)), "order-sheet", "xlsx")


@router.get("/template.csv", response_class=Response, responses={200: {"content": {"text/csv": _FILE}}})
def get_csv_template(runtime: CurrentRuntime) -> Response:
    """An order sheet to fill in. Needs no key."""
    return download(template_csv(_example_day(runtime)), "order-sheet", "csv")


def _example_day(runtime: Runtime) -> date:
    return runtime.clock().date() + timedelta(days=2)
