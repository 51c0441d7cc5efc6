from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.alerts.tables import AlertKind
from backload.solver.model.fields import Instant


class AlertView(BaseModel):
    id: UUID
    kind: AlertKind
    message: str
    carrier: str = Field(description="Whose alert it is.")
    route: str | None
    consignment: UUID | None
    raised_at: Instant
    resolved_at: Instant | None = Field(description="When a later plan put it right.")
    acknowledged_at: Instant | None
    acknowledged_by: str | None
