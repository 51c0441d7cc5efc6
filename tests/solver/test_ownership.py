from backload.solver.model import Carrier, Order
from backload.solver.ownership import choose_owner
from tests.check.cases import load, place
from tests.solver.cases import day


def based_at(name, km):
    fleet = day().carriers[0].fleets[0].model_dump() | {"depot": place(km)}
    return Carrier(id=name, name=name, fleets=[fleet])


def test_an_ownerless_order_goes_to_the_nearest_of_the_least_busy():
    carriers = [based_at("ann", 0), based_at("cat", 60), based_at("far", 200)]
    order = Order.model_validate({k: v for k, v in load("A", 0, 300, 100).items() if k in Order.model_fields})
    assert choose_owner(order, carriers, {}) == "cat"
    assert choose_owner(order, carriers, {"cat": 1}) == "ann"
    assert choose_owner(order, carriers, {"cat": 1, "ann": 1}) == "far"
