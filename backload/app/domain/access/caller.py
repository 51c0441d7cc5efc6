"""Who is asking, however they proved it."""

from dataclasses import dataclass
from enum import StrEnum

from backload.app.core.errors import RequestError


class Role(StrEnum):
    CARRIER = "carrier"
    """Posts and follows a carrier's consignments."""
    DISPATCHER = "dispatcher"
    """That, and the carrier's routes and reports."""
    OPERATOR = "operator"
    """Runs the cooperative, and sees everything."""


@dataclass(frozen=True)
class Caller:
    role: Role
    carrier: str | None
    """None for the operator alone."""
    identity: str
    """Printable and no secret: what the audit trail records."""

    def __post_init__(self) -> None:
        if (self.carrier is None) != self.is_operator:
            raise ValueError("every caller but the operator belongs to a carrier")

    @property
    def is_operator(self) -> bool:
        return self.role is Role.OPERATOR

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            needed = " or ".join(roles)
            raise RequestError(403, f"This needs the {needed} role, and you have the {self.role} role.")

    def acting_for(self, named: str | None) -> str | None:
        """The carrier that a body's `carrier` means. A member may name only itself."""
        if self.carrier and named not in (None, self.carrier):
            raise RequestError.in_field("carrier", f"must be your own, {self.carrier!r}; leave it out", 403)
        return self.carrier or named


SYSTEM = Caller(Role.OPERATOR, None, "Backload")
"""The service acting for itself."""
