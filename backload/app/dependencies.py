"""What an endpoint can ask FastAPI for."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack
from functools import partial
from typing import Annotated

from anyio import CancelScope, CapacityLimiter, to_thread
from fastapi import Depends, Request

from backload.app.runtime import Runtime, Transaction


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


CurrentRuntime = Annotated[Runtime, Depends(_runtime)]


async def _transaction(request: Request, runtime: CurrentRuntime) -> AsyncIterator[Transaction]:
    # Requests wait for a connection here and not in a thread, or those that hold one could find no thread.
    async with request.state.ticket.turn(), AsyncExitStack() as stack:
        # Opening sends nothing to Postgres, so only the commit or the rollback needs a thread.
        opened = runtime.transaction()
        transaction = opened.__enter__()
        stack.push_async_exit(partial(_in_a_thread_whatever_happens, opened.__exit__))
        yield transaction


async def _in_a_thread_whatever_happens(close: Callable[..., object], *arguments: object) -> None:
    """Not from the shared threads, which may all be waiting for the connection that this gives back."""
    with CancelScope(shield=True):
        await to_thread.run_sync(close, *arguments, limiter=CapacityLimiter(1))


Tx = Annotated[Transaction, Depends(_transaction, scope="function")]
"""One transaction for the request, committed before the reply is sent."""
