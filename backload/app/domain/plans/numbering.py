"""Numbers each version as its transaction commits, so that pools publish side by side and leave no gaps."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import text, update

from backload.app.core.database import Json
from backload.app.core.errors import Overtaken
from backload.app.core.queries import insert_rows
from backload.app.core.runtime import Transaction
from backload.app.domain.plans.draft import Draft
from backload.app.domain.plans.reader import among_routes, latest_version
from backload.app.tables.plans import PlacementRow, RouteRow, RouteVersionRow, VersionRow


@dataclass
class NewVersion:
    """A version of this transaction's. Until the commit its `number` is negative, as are its routes'."""

    number: int
    as_of: datetime
    cause: str
    made_by: str
    draft: Draft
    bodies: dict[str, Json | None]
    """Of the routes that it changes. None is one that it removes."""
    placements: list[Json]


def provisional_number(tx: Transaction) -> int:
    """What the next version's routes carry until `number_at_commit` has done its work."""
    tx.session.execute(text("SET CONSTRAINTS routes_version_fkey DEFERRED"))
    return -1 - len(unnumbered(tx))


def number_at_commit(tx: Transaction, version: NewVersion) -> None:
    tx.defer(_store, [version])


def unnumbered(tx: Transaction) -> list[NewVersion]:
    return tx.deferred(_store)


def number_now(tx: Transaction) -> None:
    """For a reply that shows the numbers. Other pools cannot commit meanwhile, so call it last."""
    tx.write_deferred(_store)


def _store(tx: Transaction, versions: list[NewVersion]) -> None:
    """Raises `Overtaken` if another pool has published at a later time, by when a change comes too late."""
    tx.session.info["numbered"] = True
    for new in versions:
        latest = latest_version(tx)
        if latest and latest.as_of > new.as_of:
            new.as_of = latest.as_of
            if late := new.draft.fixed_by(new.as_of):
                raise Overtaken(f"a stop on route {min(late)} has become fixed or firm")
        theirs = among_routes(new.bodies) & (RouteRow.version == new.number)
        new.number = number = latest.number + 1 if latest else 1
        head = {"as_of": new.as_of, "cause": new.cause, "made_by": new.made_by}
        insert_rows(
            tx.session, VersionRow, [{"number": number, "setup_revision": new.draft.setup.revision} | head]
        )
        numbering = update(RouteRow).where(theirs).values(version=number)
        tx.session.execute(numbering, execution_options={"synchronize_session": "fetch"})
        changes = [{"route_id": name, "version": number, "body": body} for name, body in new.bodies.items()]
        insert_rows(tx.session, RouteVersionRow, changes)
        insert_rows(tx.session, PlacementRow, [each | {"version": number} for each in new.placements])
