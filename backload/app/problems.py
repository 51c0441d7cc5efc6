"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy import exc
from starlette.exceptions import HTTPException

from backload.app.validation import FieldError, explain, without_echoes
from backload.solver.travel import RoadsUnavailable

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER_SECONDS = 2
MAX_ERRORS = 100
_ERRORS_IN_DETAIL = 3


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field(default_factory=list)


class Problem(Exception):
    """Raised by services. The transaction is rolled back, so nothing is stored."""

    def __init__(
        self,
        status: int,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors, self.headers = status, detail, list(errors), headers

    @classmethod
    def in_fields(cls, errors: Sequence[FieldError], status: int = 422) -> "Problem":
        errors = errors[:MAX_ERRORS]
        sentences = [f"{error.field} {error.message}." for error in errors[:_ERRORS_IN_DETAIL]]
        if len(errors) > _ERRORS_IN_DETAIL:
            sentences.append(f"See errors for {len(errors) - _ERRORS_IN_DETAIL} more.")
        return cls(status, " ".join(sentences), errors)

    @classmethod
    def in_field(cls, field: str, message: str, status: int = 422) -> "Problem":
        return cls.in_fields([FieldError(field=field, message=message)], status)

    @classmethod
    def not_found(cls, what: str) -> "Problem":
        """The same words whether it does not exist or belongs to a competitor."""
        return cls(404, f"No such {what}. Check the id, and that you may see it.")

    def response(self) -> Response:
        title = HTTPStatus(self.status).phrase
        document = ProblemDocument(title=title, status=self.status, detail=self.detail, errors=self.errors)
        # ASCII, because a field's name may echo text that UTF-8 cannot hold.
        return Response(json.dumps(document.model_dump()), self.status, self.headers, MEDIA_TYPE)


def as_problem(request: Request, error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, RequestValidationError):
        return Problem.in_fields([explain(found, located=True) for found in without_echoes(error.errors())])
    if isinstance(error, HTTPException):
        hints = {404: "No such address. /docs lists them.", 405: f"{request.method} is not allowed here."}
        return Problem(error.status_code, hints.get(error.status_code, error.detail), headers=error.headers)
    if isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError):
        log.warning("Postgres is not answering: %s", getattr(error, "orig", error))
        detail = "The database is not answering. Send the same request again shortly."
        return Problem(503, detail, headers={"Retry-After": str(RETRY_AFTER_SECONDS)})
    if isinstance(error, RoadsUnavailable):
        return Problem(503, str(error), headers={"Retry-After": str(RETRY_AFTER_SECONDS)})
    return Problem(500, "Backload failed on this request. The cause is in the server's log.")


def answer_with_problems(app: FastAPI, as_page: Callable[[Request, Problem], Response | None]) -> None:
    """`as_page` answers instead where a person, and not a program, has asked."""

    async def answer(request: Request, error: Exception) -> Response:
        problem = as_problem(request, error)
        return as_page(request, problem) or problem.response()

    unavailable = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, RoadsUnavailable)
    for kind in (Problem, RequestValidationError, HTTPException, *unavailable, Exception):
        app.add_exception_handler(kind, answer)
