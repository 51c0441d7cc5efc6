"""Reports, statements and closed periods, as the API gives them."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from backload.app.domain.settlement.sharing import Sharing
from backload.app.domain.settlement.terms import SettlementTerms
from backload.solver.model.fields import Instant, Model, Name


def _added(description: str) -> Any:
    """A field that a period closed by the first release lacks, and is still sent without."""
    return Field(None, exclude_if=lambda value: value is None, description=description)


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
    share_empty: float | None
    cost: float = Field(description="Of its own routes, at the rates that they were planned under.")
    cost_per_request: float | None
    cost_per_consignment: float | None
    late_stops: int = Field(description="Stops on its own routes that began after their window.")
    late_minutes: float
    late_cost: float = Field(description="The part of `cost` that is charged for lateness.")
    co2e_kg: float
    subcontracted: int | None = _added("Its consignments given to outside hauliers. They are not in `owned`.")
    subcontract_cost: float | None = _added("What those hauliers charge. It is in no other figure.")


class CarrierFigures(Figures):
    carrier: str
    name: str


class Carriage(BaseModel):
    owner: str
    carried_by: str
    consignments: int


class CarriedConsignment(BaseModel):
    id: UUID
    owner: str
    reference: str
    carried_by: str
    route: str | None = Field(description="Hidden if it is a partner's.")
    collected_at: datetime | None
    moved_in_version: int | None = Field(description="When it last changed hands; null if its owner has it.")
    gained: bool | None = Field(
        None, description="Its owner could not have carried it alone. Null if not yet known, or a partner's."
    )


class Account(BaseModel):
    comparable: int = Field(description="Its consignments that it could have carried alone.")
    gained: int = Field(description="Those that it could not: the capacity gained.")
    cost_alone: float = Field(description="Of the comparable work.")
    comparable_cost: float = Field(description="What the same work costs it after settlement.")
    saving: float = Field(description="cost_alone less comparable_cost. May be negative.")
    share_saved: float | None
    gained_cost: float = Field(description="What its gained consignments and failed pickups added to routes.")
    route_cost: float = Field(description="What it spent on its own routes: their cost less `late_cost`.")
    payment: float = Field(
        description="route_cost less comparable_cost and gained_cost. Positive: it receives."
    )
    gained_value: float | None = _added(
        "Its gained consignments at their outside prices, or else the tariff."
    )
    gained_benefit: float | None = _added("gained_value less what those consignments added to routes.")
    benefit: float | None = _added("saving and gained_benefit together.")
    adjustment: float | None = _added("The part of `payment` that corrects closed periods.")


class Statement(Account):
    carrier: str
    name: str
    in_settlement: bool = Field(description="False if it neither gave nor took work.")
    shapley_value: float | None
    shapley_error: float | None = Field(description="The standard error from sampling; 0 if exact.")


class Subgroup(BaseModel):
    carriers: list[str]
    pays: float = Field(description="For its comparable work, after settlement.")
    cost_by_itself: float = Field(description="Of the same work, planned with hindsight.")
    gain: float
    share_gained: float


class SettledGroup(BaseModel):
    """Carriers that are linked by giving and taking work. Their payments sum to zero."""

    carriers: list[str] = Field(description="A dispatcher sees only its own.")
    stable: bool = Field(description="No subgroup that was planned would gain by leaving.")
    most_gain: float = Field(description="The most that one would, as a share of what it pays.")
    whole_group_gain: float = Field(description="The same share for the whole group, planned in that way.")
    like_for_like_gain: float = Field(
        description="`most_gain` if a subgroup fell as far short of its plan with hindsight as the group did."
    )
    all_planned: bool = Field(description="False if there were too many subgroups, and they were searched.")
    subgroups_planned: int | None = Field(description="Only for the operator.")
    detail: str
    tempted: list[Subgroup] = Field(
        description="Those that would gain, the most first. Only for the operator."
    )


class Transfer(BaseModel):
    """All the lines between two carriers, set against each other."""

    payer: str
    payee: str
    net: float
    vat: float
    gross: float


class Adjustment(BaseModel):
    """A route that a late report changed after a period was closed."""

    kind: Literal["changed", "moved_in"] = Field(
        description="`changed`: that period is worked out again, and the difference is paid in this one. "
        "`moved_in`: it left in that period but was not settled there, so it counts among this one's routes."
    )
    period: UUID
    route: str
    carrier: str


class Saving(BaseModel):
    status: Literal["pending", "outdated", "ready", "failed"] = Field(
        description="`outdated` has the figures of an earlier version, while the latest is worked out."
    )
    detail: str
    progress: float = Field(description="From 0 to 1.")
    method: Sharing
    version: int | None = Field(None, description="Of the plan that the figures are from.")
    samples: int | None = Field(None, description="Joining orders drawn; null if Shapley values are exact.")
    carriers: list[Statement] = []
    total: Account | None = Field(None, description="Only for the operator.")
    groups: list[SettledGroup] | None = _added("Each is settled by itself.")
    transfers: list[Transfer] | None = _added("Who pays whom.")
    terms: SettlementTerms | None = _added("The rate of VAT and the tariff that were used.")


class ReallocationReport(BaseModel):
    start: datetime | None = Field(serialization_alias="from")
    end: datetime | None = Field(serialization_alias="to")
    version: int = Field(description="Like every version in a report, 0 for a dispatcher.")
    closed_period: UUID | None = Field(None, description="Set if these are a closed period's figures.")
    carriers: list[CarrierFigures]
    total: Figures | None = Field(description="Only for the operator.")
    matrix: list[Carriage]
    saving: Saving
    consignments: list[CarriedConsignment]
    adjustments: list[Adjustment] | None = _added("A dispatcher sees those of its own routes.")


class Closing(Model):
    model_config = ConfigDict(json_schema_extra={"examples": [{"from": "2027-03-01", "to": "2027-03-07"}]})

    start: Name = Field(alias="from", description="A local date, or a time.")
    end: Name = Field(alias="to", description="A local date (included), or a time.")
    method: Sharing = Sharing.SHAPLEY


class ClosedPeriod(BaseModel):
    id: UUID
    start: datetime = Field(serialization_alias="from")
    end: datetime = Field(serialization_alias="to")
    method: Sharing
    version: int
    closed_at: Instant
    status: Literal["closing", "closed"] = Field(description="`closing` until its statements are worked out.")
