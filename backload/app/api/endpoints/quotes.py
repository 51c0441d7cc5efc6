from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

from fastapi import APIRouter, FastAPI

from backload.app.api.dependencies import AnyCaller, Tx
from backload.app.core.kernels import start_kernels
from backload.app.domain.orders import quotes
from backload.app.domain.orders.quotes import Quote, QuoteRequest
from backload.solver.travel import roads_for


@asynccontextmanager
async def _preloading(app: FastAPI) -> AsyncIterator[None]:
    """So that the first quote waits neither for the kernels nor for the map."""
    start_kernels()
    if (settings := app.state.runtime.settings).travel == "overland":
        Thread(target=roads_for, args=[settings.travel_model()], name="loading the roads").start()
    yield


router = APIRouter(prefix="/v1/quotes", tags=["the working day"], lifespan=_preloading)


@router.post("")
def quote(tx: Tx, caller: AnyCaller, body: QuoteRequest) -> Quote:
    """Could this order be taken, when, and at what extra cost? Stores and reserves nothing."""
    return quotes.quote(tx, caller, body)
