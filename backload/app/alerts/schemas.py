from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.alerts.tables import AlertKind


class AlertView(BaseModel):
    id: UUID
    kind: AlertKind
    message: str
    carrier: str = Field(description="Whose alert it is.")
    route: str | None
    consignment: UUID | None
    raised_at: datetime
    resolved_at: datetime | None = Field(description="When a later plan put it right.")
    acknowledged_at: datetime | None
    acknowledged_by: str | None
