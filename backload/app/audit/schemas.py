from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.database import Json
from backload.solver.model.fields import Instant


class ActionView(BaseModel):
    id: UUID
    action: str
    made_at: Instant
    made_by: str
    carrier: str | None = Field(description="For which it was done. Null if only the operator may see it.")
    route: str | None
    consignment: UUID | None
    detail: Json = Field(description="What was asked for.")
