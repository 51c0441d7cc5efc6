from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.database import Json


class ActionView(BaseModel):
    id: UUID
    action: str
    made_at: datetime
    made_by: str
    route: str | None
    consignment: UUID | None
    detail: Json = Field(description="What was asked for.")
