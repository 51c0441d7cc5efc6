"""What an endpoint can ask FastAPI for."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from fastapi import Depends, Request

from backload.app.runtime import Runtime, Transaction


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


CurrentRuntime = Annotated[Runtime, Depends(_runtime)]


async def _turn(request: Request) -> AsyncIterator[None]:
    # Requests wait for a connection here and not in a thread, or those that hold one could find no thread.
    async with request.state.ticket.turn():
        yield


def _transaction(
    runtime: CurrentRuntime, _: Annotated[None, Depends(_turn, scope="function")]
) -> Iterator[Transaction]:
    with runtime.transaction() as transaction:
        yield transaction


Tx = Annotated[Transaction, Depends(_transaction, scope="function")]
"""One transaction for the request, committed before the reply is sent."""
