"""Proof of collection and delivery: storing it, and giving it to the load's owner and haulier."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from uuid import UUID, uuid4

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, func, select

from backload.app.core import pdf
from backload.app.core.errors import RequestError
from backload.app.core.queries import uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.visibility import sees_carrier
from backload.app.domain.cab.images import clean_image
from backload.app.domain.cab.journeys import legs_of, trouble_in_words, yard_drops
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.work import Call, Run
from backload.app.domain.events.alerts import NewAlert, raise_alerts
from backload.app.domain.members.setup import load_setup
from backload.app.domain.orders.consignments import find_consignment, get_consignment
from backload.app.domain.orders.schemas import stored_booking
from backload.app.domain.plans.incidents import incidents_of
from backload.app.tables.cab import ProofImageRow, ProofRow
from backload.app.tables.orders import ConsignmentRow
from backload.solver.model import Key
from backload.solver.model.fields import Model, Name, Notes, Pallets

MAX_PHOTOS = 8
MAX_PROOFS = 5
"""For one stop. A later proof corrects an earlier one, and both are kept."""


class Signing(Model):
    signed_by: Name | None = None
    signature: str | None = Field(None, description="An image, in base 64.")
    pallets: Pallets | None = Field(None, description="As counted.")
    damage: Notes | None = None


class ProofView(BaseModel):
    id: UUID
    consignment: UUID = Field(description="The load, or the leg that took it on.")
    drop: int | None = Field(description="Null for the pickup.")
    is_former_stop: bool = Field(description="The load was rebooked or amended before the proof came.")
    at: datetime
    place: str
    signed_by: str | None
    pallets: float | None = Field(description="As counted.")
    damage: str | None
    signature: UUID | None = Field(description="The id of an image.")
    photos: list[UUID]
    photos_deleted: int = Field(description="How many more it had, before retention deleted them.")


class ProvedStop(NamedTuple):
    """As the columns of `ProofRow`."""

    consignment_id: UUID
    stop: int
    place: str
    is_former_stop: bool = False


def store_proof(
    tx: Transaction, cab: Cab, proved: ProvedStop, proof_id: UUID, at: datetime, signing: Signing
) -> None:
    same = {name: value for name, value in proved._asdict().items() if name != "place"}
    if (tx.session.scalar(select(func.count()).select_from(ProofRow).filter_by(**same)) or 0) >= MAX_PROOFS:
        raise RequestError(409, f"This stop already has {MAX_PROOFS} proofs. Ring the office.")
    signed = signing.model_dump(exclude={"signature"})
    tx.session.add(ProofRow(id=proof_id, at=at, carrier_id=cab.carrier_id, **proved._asdict(), **signed))
    tx.session.flush()
    if signing.signature:
        content = clean_image(signing.signature, "signature")
        tx.session.add(ProofImageRow(id=uuid4(), proof_id=proof_id, is_signature=True, content=content))


def add_proof(
    tx: Transaction, cab: Cab, run: Run, call: Call, proof_id: UUID, at: datetime, signing: Signing
) -> None:
    stop, load = call.drop or 0, tx.session.get_one(ConsignmentRow, call.consignment)
    place = ", ".join(filter(None, (call.address, str(call.location))))
    store_proof(tx, cab, ProvedStop(load.id, stop, place), proof_id, at, signing)
    record_action(tx, cab.caller, "proof", cab.carrier_id, route=run.route, consignment=load.id)
    remarks = ["Damage is noted on the proof."] if signing.damage else []
    if signing.pallets not in (None, call.pallets) and call.pallets:
        remarks.insert(0, f"{signing.pallets:g} pallets were counted, and {call.pallets:g} were booked.")
    if remarks:
        key = Key(load.carrier_id, load.reference)
        message = " ".join([f"{key} at {call.location}:", *remarks])
        raise_alerts(tx, [NewAlert("discrepancy", message, cab.carrier_id, None, load.id, key, stop)])


def add_photo(tx: Transaction, cab: Cab, proof_id: UUID, image: str) -> None:
    if tx.session.scalar(select(ProofRow.id).filter_by(id=proof_id, carrier_id=cab.carrier_id)) is None:
        raise RequestError(409, "The proof that this photograph belongs to was not stored.")
    taken = select(func.count()).select_from(ProofImageRow).filter_by(proof_id=proof_id, is_signature=False)
    if (tx.session.scalar(taken) or 0) >= MAX_PHOTOS:
        raise RequestError(409, f"A proof can have {MAX_PHOTOS} photographs at most.")
    content = clean_image(image, "image")
    tx.session.add(ProofImageRow(id=uuid4(), proof_id=proof_id, is_signature=False, content=content))


def _of_the_journey(tx: Transaction, caller: Caller, consignment_id: str) -> ColumnElement[bool]:
    """Its own proofs and, for its owner, those of the drops that onward legs made."""
    row = find_consignment(tx, caller, consignment_id)
    legs = [leg.id for leg in legs_of(tx, row)] if sees_carrier(caller, row.carrier_id) else []
    return (ProofRow.consignment_id == row.id) | (ProofRow.consignment_id.in_(legs) & (ProofRow.stop > 0))


def list_proofs(tx: Transaction, caller: Caller, consignment_id: str) -> list[ProofView]:
    """Oldest first."""
    theirs = _of_the_journey(tx, caller, consignment_id)
    images = tx.session.scalars(
        select(ProofImageRow).join(ProofRow).where(theirs).order_by(ProofImageRow.sequence)
    ).all()
    return [
        ProofView(
            id=row.id,
            consignment=row.consignment_id,
            drop=row.stop or None,
            is_former_stop=row.is_former_stop,
            at=row.at,
            place=row.place,
            signed_by=row.signed_by,
            pallets=row.pallets,
            damage=row.damage,
            signature=next((i.id for i in images if i.proof_id == row.id and i.is_signature), None),
            photos=[image.id for image in images if image.proof_id == row.id and not image.is_signature],
            photos_deleted=row.photos_deleted,
        )
        for row in tx.session.scalars(select(ProofRow).where(theirs).order_by(ProofRow.at, ProofRow.stop))
    ]


def proof_image(tx: Transaction, caller: Caller, consignment_id: str, image_id: str) -> bytes:
    theirs = _of_the_journey(tx, caller, consignment_id)
    query = select(ProofImageRow.content).join(ProofRow)
    content = tx.session.scalar(query.where(theirs, ProofImageRow.id == uuid_or_none(image_id)))
    if content is None:
        raise RequestError.not_found("image")
    return content


def proof_document(tx: Transaction, caller: Caller, consignment_id: str) -> tuple[str, bytes]:
    """The load's reference, and a PDF in its owner's name. It names no haulier, yard, driver or price."""
    load = get_consignment(tx, caller, consignment_id)
    proofs = [proof for proof in list_proofs(tx, caller, consignment_id) if not _is_at_the_yard(tx, proof)]
    if not proofs:
        raise RequestError(409, "No proof has come from the driver yet.")
    owner = load_setup(tx).carriers[load.carrier].name
    facts = {
        "Carrier": owner,
        "Reference": load.reference,
        "Customer": load.customer,
        "Customer's reference": load.customer_reference,
        "Goods": load.description,
    }
    blocks = [_facts(facts), *(block for proof in proofs for block in _blocks(tx, proof))]
    title = f"{owner}: proof of {'delivery' if any(proof.drop for proof in proofs) else 'collection'}"
    return load.reference, pdf.write_pdf(title, blocks, made_at=proofs[-1].at, footer=load.reference)


def _is_at_the_yard(tx: Transaction, proof: ProofView) -> bool:
    row = tx.session.get_one(ConsignmentRow, proof.consignment)
    if not (proof.is_former_stop and proof.drop):
        return proof.drop in yard_drops(row)
    # Refused goods were bound for the yard until they were rebooked. Its number may now be another drop's.
    yards = {str(fleet.depot) for fleet in load_setup(tx).fleets.values()}
    return proof.place in yards and any(each.type == "refused" for each in incidents_of(row))


def _blocks(tx: Transaction, proof: ProofView) -> Iterator[pdf.Block]:
    row = tx.session.get_one(ConsignmentRow, proof.consignment)
    load = stored_booking(row)
    troubles = [e for e in incidents_of(row) if e.type in ("refused", "short") and e.drop == proof.drop]
    refused = sum(each.pallets for each in troubles if each.type == "refused")  # no longer in the drop
    goods = load.deliveries[proof.drop - 1 : proof.drop] if proof.drop else load.deliveries
    booked = f"{sum(drop.pallets for drop in goods) + refused:g}"
    if proof.is_former_stop:  # its number may now be another drop's
        booked, troubles = "", []
    local = proof.at.astimezone(load_setup(tx).zone)
    yield pdf.Heading("Delivery" if proof.drop else "Collection")
    yield _facts(
        {
            "Place": proof.place,
            "Time": f"{local:%a} {local.day} {local:%b %Y, %H:%M %Z}",
            "Pallets booked": booked,
            "Not delivered": "; ".join(map(trouble_in_words, troubles)),
            "Pallets counted": "Not counted" if proof.pallets is None else f"{proof.pallets:g}",
            "Damage": proof.damage or "None noted",
            "Signed by": proof.signed_by or "Nobody",
            "Photographs no longer kept": str(proof.photos_deleted or ""),
        }
    )
    if proof.signature:
        yield pdf.Caption("Signature")
        yield pdf.Picture(tx.session.get_one(ProofImageRow, proof.signature).content, 20)
    if proof.photos:
        yield pdf.Caption(f"Photographs at {proof.place}")
        yield from (pdf.Picture(tx.session.get_one(ProofImageRow, each).content, 55) for each in proof.photos)


def _facts(known: dict[str, str | None]) -> pdf.Facts:
    return pdf.Facts([(label, value) for label, value in known.items() if value])
