"""An error as a page, for a person who has followed a link."""

from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from backload.app.core.errors import RequestError
from backload.app.web.screen import render

_TITLES = {403: "Not for your role", 404: "Not found", 410: "Link no longer valid", 503: "Back shortly"}


def error_page(request: Request, error: RequestError) -> Response | None:
    """The page for this error, or None if a program and not a browser is asking."""
    path = request.url.path
    if request.method != "GET" or path.startswith("/v1/"):
        return None
    if "text/html" not in request.headers.get("Accept", ""):
        return None
    if error.status == 401:
        wanted = f"{path}?{request.url.query}".removesuffix("?")
        return RedirectResponse("/sign-in" if path == "/" else f"/sign-in?{urlencode({'next': wanted})}", 303)
    title = _TITLES.get(error.status, "That did not work")
    is_unknown = error.status == 404 and "route" not in request.scope  # whose own words are for programmers
    detail = "There is no page at this address." if is_unknown else error.detail
    page = render("error.html", error.status, title=title, detail=detail)
    page.headers.update(error.headers or {})
    return page
