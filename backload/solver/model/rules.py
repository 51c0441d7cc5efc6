"""The rules that every route obeys."""

from typing import Annotated

from pydantic import Field

from backload.solver.model.fields import Minutes, Model, Name, PositiveMinutes, Pounds

MAX_REST_MINUTES = 24 * 60
MAX_PARKED_MINUTES = 96 * 60
MAX_PAIRS_APART = 30

# A shorter limit would cut a route into more breaks and rests than it has stops to speak of.
Limit = Annotated[PositiveMinutes, Field(ge=30)]


class Rules(Model):
    notice_minutes: Minutes = Field(
        30, description="A stop is fixed this long before the lorry sets off for it."
    )
    max_duty_minutes: Limit = Field(780, description="The longest time from one rest to the next.")
    max_driving_minutes: Limit = Field(540, description="The most driving between rests.")
    break_after_driving_minutes: Limit | None = Field(270, description="Null turns this limit off.")
    break_after_work_minutes: Limit | None = Field(
        360, description="Null turns it off, with the limits on night work and weekly totals."
    )
    break_minutes: Annotated[PositiveMinutes, Field(le=MAX_REST_MINUTES)] = 45
    rest_minutes: Annotated[PositiveMinutes, Field(le=MAX_REST_MINUTES)] = 660
    grace_minutes: Minutes = Field(30, description="Lateness that the hourly charge ignores.")
    late_cost_per_hour: Pounds = Field(40, description="For each hour begun after the grace.")
    max_late_minutes: Minutes = Field(150, description="The most that a stop may start after its `latest`.")
    site_minutes: Minutes = Field(
        0, description="Added to a stop, unless the stop before it was at the same place."
    )
    handover_minutes: Minutes | None = Field(
        None, description="A load does not change carrier later than this before its pickup opens."
    )
    min_saving_per_route: Pounds = Field(
        1, description="An improvement must save this much for each route that it alters."
    )
    late_cost_per_minute: Pounds = Field(0, description="For all lateness, with no grace.")
    late_by_arrival: bool = Field(
        False, description="Back-to-back stops at one place are as late as the first of them."
    )
    own_work_first: bool = Field(
        False, description="A member's own load may displace a partner's from the member's lorries."
    )
    commit_minutes: Minutes | None = Field(
        None, description="Work that begins within this time is firm: the planner no longer moves it."
    )
    hold_back_minutes: Minutes | None = Field(
        None,
        description="A load that is dear to carry on a finite fleet is left unscheduled until this long "
        "before its pickup opens, to keep room for later orders. Null schedules it at once.",
    )
    keep_apart: Annotated[tuple[tuple[Name, Name], ...], Field(max_length=MAX_PAIRS_APART)] = Field(
        (), description="Pairs of classes of goods that are never on board together."
    )
    if_room_price: Pounds = Field(
        100, description="The most that is spent on an `if_room` load with no outside price."
    )
