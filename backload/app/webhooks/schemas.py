from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field, HttpUrl, IPvAnyNetwork, field_validator

from backload.solver.model.fields import Instant, Model

MAX_NETWORKS = 100


class WebhookRequest(Model):
    url: HttpUrl

    @field_validator("url")
    @classmethod
    def _has_no_password(cls, url: HttpUrl) -> HttpUrl:
        if url.username or url.password:
            raise ValueError("must not hold a user name or password; check the signature instead")
        return url


class WebhookView(BaseModel):
    id: UUID
    url: str
    created_at: Instant
    created_by: str
    cursor: str = Field(description="The id of the last event that the receiver took.")
    failures: int = Field(description="In a row.")
    last_error: str | None
    next_try: Instant | None


class NewWebhook(WebhookView):
    secret: str = Field(description="Signs each message. Shown only this once.")


class AllowedNetworks(Model):
    networks: Annotated[tuple[IPvAnyNetwork, ...], Field(max_length=MAX_NETWORKS, examples=[["10.1.0.0/16"]])]
