from datetime import datetime

from pydantic import BaseModel, Field


class Figures(BaseModel):
    owned: int = Field(description="Its consignments that have been planned or found unschedulable.")
    scheduled: int = Field(description="Of those, the ones on a route.")
    given_out: int
    taken_in: int
    carried: int = Field(description="Consignments on its own routes, whoever owns them.")
    share_reallocated: float | None = Field(description="given_out ÷ scheduled.")
    routes: int
    requests: int = Field(description="Pickups and deliveries on its own routes.")
    km: float
    empty_km: float
    cost: float = Field(description="Of its own routes, at the rates that they were planned under.")
    cost_per_request: float | None
    cost_per_consignment: float | None


class CarrierFigures(Figures):
    carrier: str
    name: str


class Carriage(BaseModel):
    owner: str
    carried_by: str
    consignments: int


class ReallocationReport(BaseModel):
    start: datetime | None = Field(serialization_alias="from")
    end: datetime | None = Field(serialization_alias="to")
    carriers: list[CarrierFigures]
    total: Figures | None = Field(description="Only for the operator.")
    matrix: list[Carriage]
