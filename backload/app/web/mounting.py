"""Adds the console to the application, and the security headers to every reply."""

from pathlib import Path
from urllib.parse import urlsplit

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from xstatic.pkg import leaflet

from backload.app.core.runtime import Runtime
from backload.app.web.pages import (
    board,
    cab,
    crews,
    entrance,
    fleet_study,
    orders,
    reports,
    retention,
    routes,
    setup,
    sites,
    start,
    webhooks,
)

PAGES = (
    entrance,
    start,
    board,
    routes,
    crews,
    cab,
    orders,
    sites,
    fleet_study,
    reports,
    setup,
    webhooks,
    retention,
)


def content_security_policy(tile_url: str | None) -> str:
    images = "'self' data:"
    if tile_url:
        tiles = urlsplit(tile_url)
        images += f" {tiles.scheme}://{tiles.netloc.replace('{s}', '*')}"
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src {images}; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )


class SecurityHeaders:
    """Plain ASGI, so that event streams pass through untouched."""

    def __init__(self, app: ASGIApp, runtime: Runtime) -> None:
        self.app, self.runtime = app, runtime

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = content_security_policy(self.runtime.settings.tile_url)
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                # Files are asked after each time, so that an upgrade never mixes old modules with new.
                headers.setdefault("Cache-Control", "no-cache" if "ETag" in headers else "no-store")
            await send(message)

        await self.app(scope, receive, send_with_headers)


def mount_console(app: FastAPI) -> None:
    app.add_middleware(SecurityHeaders, runtime=app.state.runtime)
    app.mount("/static/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for pages in PAGES:
        app.include_router(pages.router, include_in_schema=False)
