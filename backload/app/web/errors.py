"""A problem as a page, for a person who has followed a link."""

from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from backload.app.problems import Problem
from backload.app.web.screen import render

_TITLES = {403: "Not for your role", 404: "Not found", 410: "Link no longer valid", 503: "Back shortly"}


def problem_page(request: Request, problem: Problem) -> Response | None:
    """None where a program is asking."""
    path = request.url.path
    if request.method != "GET" or path.startswith("/v1/"):
        return None
    if "text/html" not in request.headers.get("Accept", ""):
        return None
    if problem.status == 401:
        wanted = f"{path}?{request.url.query}".removesuffix("?")
        return RedirectResponse("/sign-in" if path == "/" else f"/sign-in?{urlencode({'next': wanted})}", 303)
    title = _TITLES.get(problem.status, "That did not work")
    page = render("problem.html", problem.status, title=title, problem=problem)
    page.headers.update(problem.headers or {})
    return page
