"""Whether a person may give a consignment to a carrier."""

from backload.app.problems import Problem
from backload.app.schedules.desk import Desk
from backload.solver.horizon import past_handover
from backload.solver.model import Key


def require_may_haul(desk: Desk, key: Key, carrier: str, field: str) -> None:
    """Agreements between members are not a dispatcher's to overrule."""
    load, consignment = desk.loads[key], desk.consignments[key]
    partners = desk.setup.cooperation.hauliers_for(key.carrier) if consignment.shareable else {key.carrier}
    if carrier not in partners or carrier not in desk.setup.carriers:
        raise Problem.in_field(field, "is not allowed to carry this consignment; choose another", 409)
    if carrier in load.declined_by:
        raise Problem.in_field(
            field, "is not open to this consignment, which was declined; choose another", 409
        )
    changes_hands = load.last_haulier not in (None, carrier, *load.declined_by)
    too_late = past_handover(consignment.pickup.earliest, desk.now, desk.setup.rules)
    if changes_hands and too_late and not desk.caller.is_operator:
        raise Problem(409, "The handover time has passed, so only the operator can change who carries this.")
