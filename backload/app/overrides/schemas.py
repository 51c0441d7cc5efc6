from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from backload.app.consignments.schemas import StopTimes
from backload.solver.check import Rule
from backload.solver.model.fields import Model, Name


class Pin(Model):
    route: Name | None = None
    carrier: Name | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.route is None) == (self.carrier is None):
            raise ValueError("needs either route or carrier")
        return self


class Move(Model):
    route: Name | None = None
    fleet: Name | None = Field(None, description="Instead of `route`, to give it a new route of its own.")
    accept: Annotated[tuple[Rule, ...], Field(max_length=len(Rule))] = Field(
        (), description="The rules that it may break, as the preview named them."
    )

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.route is None) == (self.fleet is None):
            raise ValueError("needs either route or fleet")
        return self


class Breach(BaseModel):
    rule: Rule
    message: str


class MoveOutcome(BaseModel):
    route: str | None = Field(description="Null in the preview of a new route.")
    cost_change: float = Field(description="Over the routes that you may see.")
    partner_affected: bool = Field(description="It leaves a partner's route, whose saving is not counted.")
    breaches: list[Breach]
    stops: list[StopTimes] = Field(description="The pickup, then each drop.")
