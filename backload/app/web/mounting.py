"""Adds the console to the application."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from backload.app.web.headers import SecurityHeaders
from backload.app.web.pages import board, entrance, orders, reports, routes, setup, start

PAGES = (entrance, start, board, routes, orders, reports, setup)


def mount_console(app: FastAPI) -> None:
    app.add_middleware(SecurityHeaders, runtime=app.state.runtime)
    app.mount("/static/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for pages in PAGES:
        app.include_router(pages.router, include_in_schema=False)
