from fastapi import APIRouter

from backload.app.api.dependencies import Operator, Tx
from backload.app.domain.retention import settings
from backload.app.domain.retention.settings import Retention, Storage

router = APIRouter(prefix="/v1", tags=["retention"])


@router.get("/retention")
def get_retention(tx: Tx, caller: Operator) -> Retention:
    return settings.get_retention(tx, caller)


@router.put("/retention")
def set_retention(tx: Tx, caller: Operator, body: Retention) -> Retention:
    """A setting that is left out is off. Deleting begins within ten minutes, and cannot be undone."""
    return settings.set_retention(tx, caller, body)


@router.get("/storage")
def get_storage(tx: Tx, caller: Operator) -> Storage:
    """How much is stored, and how far back it goes."""
    return settings.get_storage(tx, caller)
