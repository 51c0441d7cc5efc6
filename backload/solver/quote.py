"""Where the planner would put one more consignment, and what that would add."""

from backload.solver.kernels import entries
from backload.solver.kernels.records import INFEASIBLE
from backload.solver.model import Key, Unscheduled
from backload.solver.placing import Offer
from backload.solver.problem.loading import load_routes
from backload.solver.problem.problem import Problem
from backload.solver.problem.reasons import explain
from backload.solver.problem.situation import Situation
from backload.solver.problem.timeline import route_of


def offers(situation: Situation, key: Key) -> tuple[Offer | Unscheduled, Offer | None]:
    """The place that it would be given or the reason for none, and its place on its owner's own fleets."""
    problem = Problem(situation, 0)
    load_routes(problem)
    problem.space.arrays["consignments"]["worth"] = INFEASIBLE  # a quote is the price, whatever it is
    index = problem.indices[key]
    best = _offer(problem, index)
    if best is None:
        return explain(problem, index), None
    if best.carrier == key.carrier:
        return best, best
    arrays = problem.space.arrays
    arrays["allowed"][index] &= [situation.carriers[fleet] == key.carrier for fleet in situation.fleets]
    arrays["consignments"]["singletons"][index] = -1
    return best, _offer(problem, index)


def _offer(problem: Problem, index: int) -> Offer | None:
    space, key = problem.space, problem.keys[index]
    before = space.state.totals.cost
    entries.begin(space.state)
    if not entries.insert_in_turn(space.state, index, False):
        return None
    extra = space.state.totals.cost - before
    route = route_of(problem, "", space.tour(int(space.arrays["consignments"]["route"][index])))
    entries.undo(space.state)
    stops = [step for step in route.timeline if step.serves and step.key == key]
    return Offer(problem.situation.carriers[route.fleet], stops, round(extra, 2))
