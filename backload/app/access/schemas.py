from typing import Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from backload.app.access.caller import Role
from backload.solver.model.fields import Instant, Model, Name


class KeyRequest(Model):
    role: Literal["carrier", "dispatcher"]
    label: Name | None = Field(None, description="Who or what uses it, for the audit trail.")


class KeyView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    role: Role
    label: str | None
    created_at: Instant
    revoked_at: Instant | None


class NewKey(KeyView):
    key: str = Field(description="Shown only this once.")
