"""What a caller may read. Members are competitors, so every read for a caller starts here."""

from sqlalchemy import Select, false, or_, select

from backload.app.access.caller import Caller, Role
from backload.app.consignments.tables import ConsignmentRow
from backload.app.schedules.tables import RouteRow


def sees_carrier(caller: Caller, carrier_id: str) -> bool:
    """A carrier's fleets, rates and figures are its own."""
    return caller.is_operator or caller.carrier == carrier_id


def sees_routes_of(caller: Caller, carrier_id: str | None) -> bool:
    return caller.is_operator or (caller.role is Role.DISPATCHER and caller.carrier == carrier_id)


def visible_consignments(caller: Caller) -> Select[ConsignmentRow]:
    """Those that the caller's carrier owns, and those that it is hauling."""
    query = select(ConsignmentRow)
    if caller.is_operator:
        return query
    return query.where(
        or_(ConsignmentRow.carrier_id == caller.carrier, ConsignmentRow.carried_by == caller.carrier)
    )


def visible_routes(caller: Caller) -> Select[RouteRow]:
    query = select(RouteRow)
    if caller.is_operator:
        return query
    allowed = sees_routes_of(caller, caller.carrier)
    return query.where(RouteRow.carrier_id == caller.carrier if allowed else false())
