from uuid import UUID

from fastapi import APIRouter

from backload.app.access import service
from backload.app.access.caller import Caller
from backload.app.access.dependencies import Operator
from backload.app.access.schemas import KeyRequest, KeyView, NewKey
from backload.app.audit.service import record_action
from backload.app.dependencies import Tx
from backload.app.paging import Page
from backload.app.runtime import Transaction
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1/carriers/{carrier_id}/keys", tags=["keys"])


@router.post("", status_code=201)
def create_key(tx: Tx, caller: Operator, carrier_id: Name, body: KeyRequest) -> NewKey:
    """Make a key for a carrier. It is shown once, and only its hash is kept."""
    made = service.create_key(tx, caller, carrier_id, body)
    _record(tx, caller, "add_key", carrier_id, made)
    return made


@router.get("")
def list_keys(tx: Tx, caller: Operator, carrier_id: Name) -> Page[KeyView]:
    return Page(items=service.list_keys(tx, caller, carrier_id), next=None)


@router.delete("/{key_id}", status_code=204)
def revoke_key(tx: Tx, caller: Operator, carrier_id: Name, key_id: UUID) -> None:
    live = {key.id: key for key in service.list_keys(tx, caller, carrier_id) if key.revoked_at is None}
    service.revoke_key(tx, caller, carrier_id, key_id)
    if key_id in live:
        _record(tx, caller, "revoke_key", carrier_id, live[key_id])


def _record(tx: Transaction, caller: Caller, action: str, carrier_id: str, key: KeyView) -> None:
    """For the operator alone, as the list of keys is."""
    detail = {"carrier": carrier_id, "key": key.id, "role": key.role, "label": key.label}
    record_action(tx, caller, action, None, detail=detail)
