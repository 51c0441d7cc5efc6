from uuid import UUID

from fastapi import APIRouter

from backload.app.access import service
from backload.app.access.dependencies import Operator
from backload.app.access.schemas import KeyRequest, KeyView, NewKey
from backload.app.dependencies import Tx
from backload.app.paging import Page
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1/carriers/{carrier_id}/keys", tags=["keys"])


@router.post("", status_code=201)
def create_key(tx: Tx, caller: Operator, carrier_id: Name, body: KeyRequest) -> NewKey:
    """Make a key for a carrier. It is shown once, and only its hash is kept."""
    return service.create_key(tx, caller, carrier_id, body)


@router.get("")
def list_keys(tx: Tx, caller: Operator, carrier_id: Name) -> Page[KeyView]:
    return Page(items=service.list_keys(tx, caller, carrier_id), next=None)


@router.delete("/{key_id}", status_code=204)
def revoke_key(tx: Tx, caller: Operator, carrier_id: Name, key_id: UUID) -> None:
    service.revoke_key(tx, caller, carrier_id, key_id)
