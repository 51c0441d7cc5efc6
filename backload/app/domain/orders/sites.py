"""Each carrier's book of sites. It is a customer list, so no other member ever sees it."""

from collections.abc import Iterable
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import Select, literal, or_, select, tuple_, update
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.exc import IntegrityError

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.queries import records_in, uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.tables.orders import SiteRow
from backload.booking.orders import Booking
from backload.booking.sites import Site, SiteBook, SiteDetails, name_key, place_key, site_of
from backload.solver.doubts import doubt_about
from backload.solver.model.fields import Name


class PostedSite(SiteDetails):
    carrier: Name | None = Field(None, description="Whose book it is in. A member's key gives it.")


class SiteView(Site):
    id: UUID
    carrier: str


def site_book(tx: Transaction, carrier_id: str) -> SiteBook:
    rows = tx.session.scalars(select(SiteRow).filter_by(carrier_id=carrier_id).order_by(SiteRow.place_key))
    return SiteBook(map(_view, rows))


def learn_sites(tx: Transaction, bookings: Iterable[tuple[str, Booking]]) -> None:
    """Add the stops of these bookings to their owners' books.

    A site that is there already only has its gaps filled, and one that a person has checked is left alone.
    """
    found: dict[tuple[str, str, str], Json] = {}
    for owner, booking in bookings:
        for site in filter(None, map(site_of, booking.stops)):
            key = owner, name_key(site.name), place_key(site.location)
            found[key] = site.model_dump(mode="json", exclude_defaults=True) | found.get(key, {})
    if not found:
        return
    names = ("id", "carrier_id", "name_key", "place_key", "details")
    # In one order, so that two senders cannot each wait for the other.
    rows = [dict(zip(names, (uuid4(), *key, found[key]), strict=True)) for key in sorted(found)]
    given = records_in(literal(rows, JSONB), SiteRow, names)
    tx.session.execute(insert(SiteRow).from_select(names, select(given)).on_conflict_do_nothing())
    filled = given.c.details.concat(SiteRow.details)
    with_gaps = (
        select(SiteRow.id, filled.label("details"))
        .join(
            given, tuple_(*(given.c[name] for name in names[1:4])) == tuple_(SiteRow.carrier_id, *_ORDER[:2])
        )
        .where(~SiteRow.checked, filled != SiteRow.details)
        .with_for_update(of=SiteRow, skip_locked=True)
        .subquery()
    )
    filling = update(SiteRow).where(SiteRow.id == with_gaps.c.id).values(details=with_gaps.c.details)
    tx.session.execute(filling, execution_options={"synchronize_session": False})


_ORDER = (SiteRow.name_key, SiteRow.place_key, SiteRow.id)


def list_sites(
    tx: Transaction,
    caller: Caller,
    *,
    search: str | None = None,
    carrier: str | None = None,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[SiteView]:
    """By name. `search` is part of a name, a postcode or an address."""
    query = _visible(caller)
    if carrier:
        query = query.where(SiteRow.carrier_id == carrier)
    if search:
        query = query.where(
            or_(
                SiteRow.name_key.contains(name_key(search) or search, autoescape=True),
                SiteRow.place_key.istartswith(search, autoescape=True),
                *(
                    SiteRow.details[part].astext.icontains(search, autoescape=True)
                    for part in ("name", "address")
                ),
            )
        )
    rows, following = read_page(tx.session, query, _ORDER, cursor, limit, among=_visible(caller))
    return Page(items=[_view(row) for row in rows], next=following)


def get_site(tx: Transaction, caller: Caller, site_id: str) -> SiteView:
    return _view(_find(tx, caller, site_id))


def add_site(tx: Transaction, caller: Caller, posted: PostedSite) -> SiteView:
    setup = load_setup(tx)
    owner = caller.acting_for(posted.carrier)
    if owner not in setup.carriers:
        raise RequestError.in_field("carrier", "must name the member whose site it is")
    return _save(tx, caller, SiteRow(id=uuid4(), carrier_id=owner), posted, setup)


def change_site(tx: Transaction, caller: Caller, site_id: str, posted: PostedSite) -> SiteView:
    """Orders that are already stored keep what they were given."""
    row = _find(tx, caller, site_id)
    if posted.carrier not in (None, row.carrier_id):
        raise RequestError.in_field("carrier", f"cannot be changed; make it {row.carrier_id!r}")
    return _save(tx, caller, row, posted, load_setup(tx))


def remove_site(tx: Transaction, caller: Caller, site_id: str) -> None:
    row = _find(tx, caller, site_id)
    record_action(tx, caller, "remove_site", row.carrier_id, detail={"name": row.details["name"]})
    tx.session.delete(row)


def _save(tx: Transaction, caller: Caller, row: SiteRow, posted: PostedSite, setup: Setup) -> SiteView:
    if doubt := doubt_about(posted.location, setup.travel):
        raise RequestError.in_field("location", doubt)
    try:
        with tx.session.begin_nested():
            row.name_key, row.place_key, row.checked = name_key(posted.name), place_key(posted.location), True
            row.details = posted.model_dump(mode="json", exclude={"carrier"}, exclude_defaults=True)
            tx.session.add(row)
    except IntegrityError:
        message = "is already in the book at this place; change that site, or give this one another name"
        raise RequestError.in_field("name", message, 409) from None
    record_action(tx, caller, "save_site", row.carrier_id, detail={"name": posted.name})
    return _view(row)


def _visible(caller: Caller) -> Select[SiteRow]:
    return select(SiteRow) if caller.is_operator else select(SiteRow).filter_by(carrier_id=caller.carrier)


def _find(tx: Transaction, caller: Caller, site_id: str) -> SiteRow:
    row = tx.session.scalar(_visible(caller).where(SiteRow.id == uuid_or_none(site_id)))
    if row is None:
        raise RequestError.not_found("site")
    return row


def _view(row: SiteRow) -> SiteView:
    return SiteView.model_validate(
        row.details | {"id": row.id, "carrier": row.carrier_id, "checked": row.checked}
    )
