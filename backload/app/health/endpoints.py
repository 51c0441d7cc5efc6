from fastapi import APIRouter

from backload.app.dependencies import CurrentRuntime
from backload.app.health import service
from backload.app.health.schemas import Health

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def alive() -> Health:
    return Health()


@router.get("/readyz", responses={503: {"description": "A problem document that says what is missing."}})
def ready(runtime: CurrentRuntime) -> Health:
    """Postgres, Redis and a planning worker are all there."""
    service.require_ready(runtime)
    return Health()
