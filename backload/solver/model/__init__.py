"""The plain, typed objects at the library's edge. docs/model.md explains how they fit together."""

from backload.solver.model.carrier import Capacity, Carrier, Emissions, Fleet, Rates
from backload.solver.model.consignment import Consignment, Delivery, Key, Order, Priority, Stop
from backload.solver.model.cooperation import Cooperation, Mode
from backload.solver.model.crew import Driver, Lorry, Work
from backload.solver.model.fields import Interval
from backload.solver.model.location import Location, Point
from backload.solver.model.matrix import Matrix
from backload.solver.model.plan import Activity, Plan, Reason, Route, Unscheduled, Version
from backload.solver.model.rules import Rules
from backload.solver.model.scenario import Scenario
from backload.solver.model.travel import GreatCircle, Osrm, Overland, Travel

__all__ = [
    "Activity",
    "Capacity",
    "Carrier",
    "Consignment",
    "Cooperation",
    "Delivery",
    "Driver",
    "Emissions",
    "Fleet",
    "GreatCircle",
    "Interval",
    "Key",
    "Location",
    "Lorry",
    "Matrix",
    "Mode",
    "Order",
    "Osrm",
    "Overland",
    "Plan",
    "Point",
    "Priority",
    "Rates",
    "Reason",
    "Route",
    "Rules",
    "Scenario",
    "Stop",
    "Travel",
    "Unscheduled",
    "Version",
    "Work",
]
