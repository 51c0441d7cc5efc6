"""Raising alerts, and resolving those that a version has put right."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import ARRAY, Text, Uuid, any_, literal, select, update

from backload.app.alerts.tables import AlertKind, AlertRow
from backload.app.events.feeds import OPERATOR_FEED, Notice, announce
from backload.app.runtime import Transaction
from backload.app.wording import with_references
from backload.solver.model import Key


class Trouble(NamedTuple):
    kind: AlertKind
    message: str
    haulier: str | None = None
    route: str | None = None
    consignment: UUID | None = None
    key: Key | None = None
    stop: int | None = None
    is_news: bool = True
    """False keeps an alert open but raises none, as for a stop that was always planned to be late."""

    @property
    def text(self) -> str:
        return with_references(self.message, [self.key] if self.key else [])


def raise_alerts(tx: Transaction, troubles: Iterable[Trouble]) -> None:
    announce(tx, [notice for trouble in troubles for notice in _raised(tx, trouble)])


def _raised(tx: Transaction, trouble: Trouble) -> Iterator[Notice]:
    owner = trouble.key.carrier if trouble.key else None
    carriers = [carrier for carrier in dict.fromkeys((trouble.haulier, owner)) if carrier]
    for carrier in carriers:
        row = AlertRow(
            id=uuid4(),
            kind=trouble.kind,
            message=trouble.text,
            carrier_id=carrier,
            route_id=trouble.route,
            haulier_id=trouble.haulier,
            consignment_id=trouble.consignment,
            stop=trouble.stop,
            raised_at=tx.now,
        )
        tx.session.add(row)
        body = {
            "type": "alert",
            "alert": row.id,
            "kind": trouble.kind,
            "detail": trouble.text,
            "consignment": trouble.consignment,
            "route": trouble.route if carrier == trouble.haulier else None,
            **(trouble.key._asdict() if trouble.key else {}),
        }
        yield Notice(carrier, body, dispatch_only=trouble.consignment is None)
        if carrier == carriers[0]:
            yield Notice(OPERATOR_FEED, body)


def review_routes(tx: Transaction, route_ids: Collection[str], troubles: Iterable[Trouble]) -> None:
    """`troubles` is all that is now wrong with these routes. An alert still true is reworded."""
    found = {(each.route, each.kind, each.consignment, each.stop): each for each in troubles}
    on_these = AlertRow.route_id == any_(literal(list(route_ids), ARRAY(Text)))
    known = set()
    for row in tx.session.scalars(select(AlertRow).where(on_these, AlertRow.resolved_at.is_(None))):
        subject = (row.route_id, row.kind, row.consignment_id, row.stop)
        known.add(subject)
        if subject not in found:
            row.resolved_at = tx.now
        elif found[subject].is_news:
            row.message = found[subject].text
    raise_alerts(tx, [each for subject, each in found.items() if each.is_news and subject not in known])


def resolve_for_loads(tx: Transaction, ids: Collection[UUID]) -> None:
    """These consignments have a route again, or no longer need one."""
    if ids:
        among = AlertRow.consignment_id == any_(literal(list(ids), ARRAY(Uuid)))
        waiting = AlertRow.kind.in_(("unscheduled", "pickup_failed")) & AlertRow.resolved_at.is_(None)
        tx.session.execute(update(AlertRow).where(among, waiting).values(resolved_at=tx.now))
