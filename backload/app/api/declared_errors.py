"""Declares in the OpenAPI document the errors that each operation can answer with.

Most follow from the operation's shape. An endpoint names any other with `responses=also(STATUS)`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from backload.app.api.admission import NEVER_REFUSED
from backload.app.api.errors import MEDIA_TYPE, ProblemDocument
from backload.app.core.database import Json

Responses = dict[int | str, dict[str, Any]]

_CONTENT = {"content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}}
ANY_ERROR: Responses = {
    "4XX": {"model": ProblemDocument, "description": "An RFC 9457 problem document that names the cause."}
    | _CONTENT
}


class _Shape(NamedTuple):
    needs_key: bool
    names_a_thing: bool
    names_a_version: bool
    takes_input: bool
    has_body: bool
    changes: bool

    @classmethod
    def of(cls, method: str, path: str, operation: Json) -> "_Shape":
        names, has_body = (
            {each["name"] for each in operation.get("parameters", ())},
            "requestBody" in operation,
        )
        return cls(
            needs_key="security" in operation,
            names_a_thing="{" in path or "version" in names,
            names_a_version="version" in names,
            takes_input=has_body or bool(names),
            has_body=has_body,
            changes=method != "get",
        )


_ERRORS: dict[int, tuple[str, Callable[[_Shape], bool]]] = {
    400: ("The body could not be read.", lambda shape: shape.has_body),
    401: ("The key is missing, unknown or revoked.", lambda shape: shape.needs_key),
    403: ("Your role may not do this, or it is for another carrier to do.", lambda shape: shape.needs_key),
    404: ("What it names does not exist, or is not yours to see.", lambda shape: shape.names_a_thing),
    409: ("It conflicts with what is stored, and nothing was changed.", lambda shape: shape.changes),
    410: ("What it asks for is no longer kept.", lambda shape: shape.names_a_version),
    413: ("The body is too large.", lambda shape: shape.has_body),
    415: ("The body is of the wrong type.", lambda _: False),
    422: ("A value is wrong. `errors` names each field.", lambda shape: shape.takes_input),
    429: ("You are sending too fast. Wait for `Retry-After` seconds.", lambda _: True),
    503: ("Something that it needs is away or busy. Wait for `Retry-After` seconds.", lambda _: True),
}


def also(*statuses: int) -> Responses:
    """The `responses` of an endpoint that has errors which its shape does not show."""
    return {status: {} for status in statuses}


def with_errors(document: Json) -> Json:
    for path, operations in document["paths"].items():
        for method, operation in operations.items() if path != NEVER_REFUSED else ():
            shape, responses = _Shape.of(method, path, operation), operation["responses"]
            for status, (_, applies) in _ERRORS.items():
                if applies(shape) or str(status) in responses:
                    responses[str(status)] = {"$ref": f"#/components/responses/{status}"}
            operation["responses"] = dict(sorted(responses.items()))
    meanings = {str(status): {"description": meaning} | _CONTENT for status, (meaning, _) in _ERRORS.items()}
    document["components"]["responses"] = meanings
    return document
