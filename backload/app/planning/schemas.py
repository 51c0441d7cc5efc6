from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field


class Failure(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    failed_at: datetime
    pool: str
    detail: str


class PlannerStatus(BaseModel):
    version: int
    published_at: datetime | None
    worker_running: bool
    waiting: int = Field(description="Orders and changes that no published plan has yet taken in.")
    waiting_since: datetime | None
    roads_trouble: str | None = Field(None, description="Set while work is waiting for the road server.")
    failures: list[Failure] = Field(description="The latest plans that failed and were not published.")
