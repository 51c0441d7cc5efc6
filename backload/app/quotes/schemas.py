from typing import Literal

from pydantic import BaseModel, Field

from backload.app.consignments.schemas import PostedOrder, StopTimes
from backload.solver.model import Reason
from backload.solver.model.fields import Name

CostBasis = Literal["plan", "own_fleet", "own_rates"]


class QuoteRequest(PostedOrder):
    reference: Name = Field("quote", description="Ignored.")
    carrier: Name | None = Field(None, description="The owner. A member's key gives it.")


class Quote(BaseModel):
    feasible: bool
    carried_by: Literal["own", "partner"] | None = None
    stops: list[StopTimes] = Field([], description="The pickup, then each drop.")
    extra_cost: float | None = None
    cost_basis: CostBasis | None = Field(
        None,
        description="`plan`: what it adds to the plan. If a partner would carry it, a member is given "
        "`own_fleet`, what it would add on its own lorries, or `own_rates`, the laden journey at its rates.",
    )
    reason: Reason | None = None
    detail: str | None = None
