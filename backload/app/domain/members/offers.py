"""Better defaults, which a new installation starts with and an upgraded one is offered once.

To add one, describe it in `OFFERS`, and call `backload.migrations.offers.offer` with its name in a migration.
While the setting has never been saved, it is off if the offer has a row, and on otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pydantic import BaseModel, Field
from sqlalchemy import select

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.order_settings import OrderSettings, get_order_settings, set_order_settings
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.members.setup_changes import lock_setup, set_rules
from backload.app.domain.members.starting_rules import STARTING_RULES
from backload.app.tables.members import OfferRow
from backload.solver.model import Rules
from backload.solver.model.fields import Model, Name


@dataclass(frozen=True)
class Offer:
    title: str
    detail: str
    """What happens now, and what would happen instead."""
    is_on: Callable[[Transaction], bool]
    turn_on: Callable[[Transaction, Caller], object]


def _of_rules(name: str, title: str, detail: str) -> dict[str, Offer]:
    """A rule that the operator has already given a value of their own keeps it."""

    def still_off(setup: Setup) -> Json:
        return {
            rule: value
            for rule, value in STARTING_RULES[name].items()
            if getattr(setup.rules, rule) == getattr(Rules(), rule)
        }

    def turn_on(tx: Transaction, caller: Caller) -> None:
        setup = lock_setup(tx)
        set_rules(tx, caller, Rules.model_validate(dict(setup.rules) | still_off(setup)))

    return {name: Offer(title, detail, lambda tx: not still_off(load_setup(tx)), turn_on)}


OFFERS = {
    "working_hours": Offer(
        "Read a date with no time as working hours",
        "A sheet's date with no time now means 00:00 to 23:59, so a stop may be planned at night. It would "
        "mean the site's own opening hours, or else your working hours.",
        lambda tx: get_order_settings(tx).working_hours,
        lambda tx, caller: set_order_settings(tx, caller, OrderSettings(working_hours=True)),
    ),
    "estimate_loads": Offer(
        "Estimate a blank weight or number of pallets",
        "A blank now counts as 0, so a lorry may be overloaded. It would be estimated from the other "
        "figure, and marked as an estimate.",
        lambda tx: get_order_settings(tx).estimate_loads,
        lambda tx, caller: set_order_settings(tx, caller, OrderSettings(estimate_loads=True)),
    ),
    **_of_rules(
        "on_time",
        "Be on time unless it cannot be done",
        "A stop may now be planned late to save a few pounds. Each late minute would cost £1, and several "
        "loads for one slot would count as one visit.",
    ),
    **_of_rules(
        "own_work_first",
        "Put a member's own work first",
        "A member's lorry may now carry a partner's load while its own is refused. Its own would take that "
        "place, and the partner would be told.",
    ),
    **_of_rules(
        "firm_plans",
        "Make the next 12 hours firm",
        "A load may now change lorry, and a driver's start may move, until just before it sets off. The "
        "planner would leave both alone from 12 hours before. People could still change them.",
    ),
}


class OfferView(BaseModel):
    name: str
    title: str
    detail: str


class OpenOffers(BaseModel):
    items: list[OfferView]


class OfferAnswer(Model):
    name: Name
    accept: bool = Field(description="Either way it is not offered again. The setting can still be changed.")


def unanswered(tx: Transaction) -> list[str]:
    """The names of the open offers. Turning a setting on by hand answers its offer too."""
    names = set(tx.session.scalars(select(OfferRow.name).where(OfferRow.accepted.is_(None))))
    return [name for name, offer in OFFERS.items() if name in names and not offer.is_on(tx)]


def list_offers(tx: Transaction, caller: Caller) -> OpenOffers:
    caller.require(Role.OPERATOR)
    views = [OfferView(name=n, title=OFFERS[n].title, detail=OFFERS[n].detail) for n in unanswered(tx)]
    return OpenOffers(items=views)


def answer_offer(tx: Transaction, caller: Caller, answer: OfferAnswer) -> OpenOffers:
    """Accept or decline an offer, and return those still open. A second answer changes nothing."""
    caller.require(Role.OPERATOR)
    if answer.name not in OFFERS:
        raise RequestError.in_field("name", f"is not an offer; name one of {', '.join(OFFERS)}")
    row = tx.session.get(OfferRow, answer.name, with_for_update=True)
    if row and row.accepted is None:
        row.accepted = answer.accept
        if answer.accept:
            OFFERS[answer.name].turn_on(tx, caller)
        record_action(tx, caller, "answer_offer", None, detail=answer.model_dump())
    return list_offers(tx, caller)
