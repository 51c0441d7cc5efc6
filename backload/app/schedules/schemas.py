from datetime import datetime
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field

from backload.solver.model import Activity, Location, Plan

RouteStatus = Literal["planned", "under_way", "finished"]


class ActivityView(Activity):
    fixed: bool = Field(description="No new plan will change it.")
    consignment: UUID | None = None
    location: Location | None = None  # of every stop
    weight_kg: float = Field(description="On board when it ends.")
    pallets: float


class RouteView(BaseModel):
    id: str
    fleet: str
    carrier: str
    version: int = Field(description="The version that last changed it.")
    status: RouteStatus
    start: datetime
    end: datetime
    fixed_until: datetime | None
    depot: Location
    cost: float
    km: float
    empty_km: float
    locked: bool
    registration: str | None
    driver: str | None
    departed_at: datetime | None = Field(description="As reported.")
    returned_at: datetime | None
    timeline: list[ActivityView]


class PublishedPlan(Plan):
    version: int = Field(description="0 until the first is published.")
    as_of: datetime | None
