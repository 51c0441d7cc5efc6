"""Builds the web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from backload.app.api.admission import BodyLimit, Gate
from backload.app.api.declared_errors import ANY_ERROR, with_errors
from backload.app.api.endpoints import consignments
from backload.app.api.errors import handle_errors
from backload.app.api.group_commit import GroupCommit
from backload.app.api.rate_limits import RateLimiter
from backload.app.api.repeating import Repeat
from backload.app.core.clock import Clock
from backload.app.core.discovery import modules_in
from backload.app.core.runtime import Runtime
from backload.app.core.settings import Settings
from backload.app.web.errors import error_page
from backload.app.web.mounting import mount_console


def create_app(settings: Settings | None = None, clock: Clock | None = None) -> FastAPI:
    """Starts even while Postgres or Redis is away. Its `Runtime` is `app.state.runtime`."""
    runtime = Runtime(settings or Settings(), clock)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        runtime.close()

    app = FastAPIOffline(
        title="Backload",
        summary="Dispatch for small hauliers who pool their work.",
        description="Times are ISO 8601 with an offset, money is pounds, and distances are kilometres.",
        version=version("backload"),
        docs_url=None,  # the console serves it, from the files that this mounts
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.runtime = runtime
    app.state.limiter = RateLimiter()
    app.state.group_commit = GroupCommit(runtime, app.state.limiter)
    app.add_middleware(Repeat)
    app.add_middleware(BodyLimit)
    app.add_middleware(Gate, runtime=runtime, limiter=app.state.limiter)
    handle_errors(app, error_page)
    # Routers are tried in turn, so the busiest comes first.
    for module in sorted(modules_in("backload.app.api.endpoints"), key=lambda each: each is not consignments):
        app.include_router(module.router, responses=ANY_ERROR)
    mount_console(app)
    describe = app.openapi
    app.openapi = cache(lambda: with_errors(describe()))  # type: ignore[method-assign]
    return app
