"""Travel models: how far apart two places are, and how long a lorry takes."""

from backload.solver.model import Travel
from backload.solver.travel.great_circle import GreatCircleRoads
from backload.solver.travel.roads import Leg, Roads

__all__ = ["Leg", "Roads", "roads_for"]


def roads_for(travel: Travel) -> Roads:
    return GreatCircleRoads(travel)
