"""The session's cookie, and the token that shows that a request came from one of our own pages."""

import hmac

from fastapi import Request, Response

from backload.app.access.tokens import digest_of
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.users.sessions import SESSION_LIFE, user_of_session
from backload.app.users.tables import UserRow

COOKIE = "backload_session"
CSRF_HEADER = "X-CSRF-Token"


def signed_in_user(request: Request, tx: Transaction) -> UserRow | None:
    token = request.cookies.get(COOKIE)
    user = user_of_session(tx, token) if token else None
    if user and request.method not in ("GET", "HEAD"):
        sent = request.headers.get(CSRF_HEADER, "")
        if not hmac.compare_digest(sent.encode(), csrf_token(request).encode()):
            raise Problem(403, "This page belongs to an earlier sign-in. Reload it and try again.")
    return user


def csrf_token(request: Request) -> str:
    return digest_of(f"csrf {request.cookies.get(COOKIE)}")


def refuse_other_sites(request: Request) -> None:
    """For requests made before there is a session. They are JSON too, which no other site can send."""
    if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        raise Problem(403, "Sign in from Backload's own page.")


def set_cookie(request: Request, response: Response, token: str) -> None:
    # Behind a proxy that ends TLS, the page's origin knows better than our own scheme.
    secure = request.url.scheme == "https" or request.headers.get("Origin", "").startswith("https:")
    age = int(SESSION_LIFE.total_seconds())
    response.set_cookie(COOKIE, token, max_age=age, httponly=True, samesite="lax", secure=secure)
