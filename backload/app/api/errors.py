"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Callable
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from psycopg.errors import LockNotAvailable
from pydantic import BaseModel, Field
from sqlalchemy import exc
from starlette.exceptions import HTTPException

from backload.app.core.connections import PoolerError
from backload.app.core.errors import RETRY_AFTER_SECONDS, RequestError
from backload.solver.travel import RoadsUnavailable
from backload.validation import FieldError, explain, without_echoes

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_EVENT_STREAM = "text/event-stream"
DATABASE_AWAY = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, PoolerError)


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field(default_factory=list)


def busy() -> RequestError:
    return RequestError.shortly("Another change is taking too long.")


def as_request_error(request: Request, error: Exception) -> RequestError:
    if isinstance(error, RequestError):
        return error
    if isinstance(error, RequestValidationError):
        return RequestError.in_fields(
            [explain(found, located=True) for found in without_echoes(error.errors())]
        )
    if isinstance(error, HTTPException):
        hints = {404: "No such address. /docs lists them.", 405: f"{request.method} is not allowed here."}
        return RequestError(
            error.status_code, hints.get(error.status_code, error.detail), headers=error.headers
        )
    if isinstance(error, DATABASE_AWAY):
        cause = getattr(error, "orig", error)
        log.warning("Postgres is not answering: %s", cause)
        if isinstance(cause, LockNotAvailable):
            return busy()
        return RequestError.shortly("The database is not answering.")
    if isinstance(error, RoadsUnavailable):
        return RequestError.unavailable(str(error))
    return RequestError(500, "Backload failed on this request. The cause is in the server's log.")


def handle_errors(app: FastAPI, as_page: Callable[[Request, RequestError], Response | None]) -> None:
    """Answer every error with a problem document, or with the page that `as_page` gives for a browser."""

    async def answer(request: Request, error: Exception) -> Response:
        found = as_request_error(request, error)
        return as_page(request, found) or refusal_for(request, found)

    for kind in (
        RequestError,
        RequestValidationError,
        HTTPException,
        *DATABASE_AWAY,
        RoadsUnavailable,
        Exception,
    ):
        app.add_exception_handler(kind, answer)


def refusal_for(request: Request, error: RequestError) -> Response:
    """A problem document, unless an `EventSource` should try again: any status but 200 stops it for good."""
    is_event_source = (
        request.headers.get("Accept") == _EVENT_STREAM and "Authorization" not in request.headers
    )
    if is_event_source and error.status in (429, 503):
        # No blank line follows, since that would end an event and could clear the browser's last id.
        return Response(f"retry: {1000 * RETRY_AFTER_SECONDS}\n", media_type=_EVENT_STREAM)
    return error_response(error)


def error_response(error: RequestError) -> Response:
    title = HTTPStatus(error.status).phrase
    document = ProblemDocument(title=title, status=error.status, detail=error.detail, errors=error.errors)
    # ASCII, because a field's name may echo text that UTF-8 cannot hold.
    return Response(json.dumps(document.model_dump()), error.status, error.headers, MEDIA_TYPE)
