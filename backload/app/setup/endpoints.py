from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller, Operator
from backload.app.dependencies import Tx
from backload.app.setup import service
from backload.app.setup.revisions import load_setup
from backload.solver.model import Cooperation, Rules

router = APIRouter(prefix="/v1", tags=["rules and cooperation"])


@router.get("/rules")
def get_rules(tx: Tx, _: AnyCaller) -> Rules:
    return load_setup(tx).rules


@router.put("/rules")
def set_rules(tx: Tx, caller: Operator, body: Rules) -> Rules:
    """Replace the rules. A rule that is left out takes its default."""
    return service.set_rules(tx, caller, body)


@router.get("/cooperation")
def get_cooperation(tx: Tx, caller: Operator) -> Cooperation:
    return service.get_cooperation(tx, caller)


@router.put("/cooperation")
def set_cooperation(tx: Tx, caller: Operator, body: Cooperation) -> Cooperation:
    """Say who may carry whose work. Until this is set, all carriers are one group."""
    return service.set_cooperation(tx, caller, body)
