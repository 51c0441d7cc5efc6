"""The paper's rule for giving an order that has no owner to a carrier."""

from collections.abc import Mapping, Sequence

from backload.solver.model import Carrier, Order, Point
from backload.solver.travel.great_circle import straight_metres


def choose_owner(order: Order, carriers: Sequence[Carrier], counts: Mapping[str, int]) -> str:
    """Of the carriers with the fewest consignments, the one with a depot nearest the order's midpoint."""
    equipped = [carrier for carrier in carriers if carrier.fleets]
    if not equipped:
        raise ValueError("no carrier has a fleet, so there is nobody to own the order")
    first, last = order.pickup.location.point, order.deliveries[-1].location.point
    midpoint = Point((first.lat + last.lat) / 2, (first.lon + last.lon) / 2)

    def rank(carrier: Carrier) -> tuple[int, float]:
        nearest = min(straight_metres(fleet.depot.point, midpoint) for fleet in carrier.fleets)
        return counts.get(carrier.id, 0), nearest

    return min(equipped, key=rank).id
