"""The errors that the domain raises to refuse a request, or to have it run again."""

from collections.abc import Mapping, Sequence

from backload.validation import FieldError

RETRY_AFTER_SECONDS = 2
MAX_ERRORS = 100
_ERRORS_IN_DETAIL = 3


class Overtaken(Exception):
    """Another transaction got in this one's way. Nothing was stored, and doing it all again should work."""


class RequestError(Exception):
    """A request cannot be met. Raising it rolls back the transaction, so nothing is stored.

    The API sends it as an RFC 9457 problem document with this HTTP `status`, and the console as a page.
    `detail` names the cause and the fix.
    """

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
    def in_fields(cls, errors: Sequence[FieldError], status: int = 422) -> "RequestError":
        errors = errors[:MAX_ERRORS]
        sentences = [f"{error.field} {error.message}." for error in errors[:_ERRORS_IN_DETAIL]]
        if len(errors) > _ERRORS_IN_DETAIL:
            sentences.append(f"See errors for {len(errors) - _ERRORS_IN_DETAIL} more.")
        return cls(status, " ".join(sentences), errors)

    @classmethod
    def in_field(cls, field: str, message: str, status: int = 422) -> "RequestError":
        return cls.in_fields([FieldError(field=field, message=message)], status)

    @classmethod
    def unavailable(cls, detail: str, seconds: int = RETRY_AFTER_SECONDS) -> "RequestError":
        return cls(503, detail, headers={"Retry-After": str(seconds)})

    @classmethod
    def shortly(cls, cause: str, seconds: int = RETRY_AFTER_SECONDS) -> "RequestError":
        """A 503, for a cause that should soon have passed."""
        return cls.unavailable(f"{cause} Send the same request again shortly.", seconds)

    @classmethod
    def not_found(cls, what: str) -> "RequestError":
        """A 404, in the same words whether the thing does not exist or belongs to a competitor."""
        return cls(404, f"No such {what}. Check the id, and that you may see it.")
