from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI

from backload.app.api.dependencies import AnyCaller, Tx
from backload.app.core.kernels import start_kernels
from backload.app.domain.orders import quotes
from backload.app.domain.orders.quotes import Quote, QuoteRequest


@asynccontextmanager
async def _preloading(_: FastAPI) -> AsyncIterator[None]:
    start_kernels()
    yield


router = APIRouter(prefix="/v1/quotes", tags=["the working day"], lifespan=_preloading)


@router.post("")
def quote(tx: Tx, caller: AnyCaller, body: QuoteRequest) -> Quote:
    """Could this order be taken, when, and at what extra cost? Stores and reserves nothing."""
    return quotes.quote(tx, caller, body)
