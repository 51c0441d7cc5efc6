"""Turns a request's key, or its session cookie, into a `Caller`."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from backload.app.access.caller import Caller, Role
from backload.app.access.service import identify
from backload.app.dependencies import Tx
from backload.app.problems import Problem
from backload.app.users.cookies import signed_in_user
from backload.app.users.sessions import caller_of

_bearer = HTTPBearer(auto_error=False, scheme_name="Key")
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def _caller(
    request: Request, tx: Tx, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    if credentials is None:
        user = signed_in_user(request, tx)
        caller = caller_of(user) if user else None
        remedy = "Send your key in the header Authorization: Bearer KEY."
    else:
        caller = identify(tx, credentials.credentials)
        remedy = "This key is unknown or revoked. Ask the operator for one."
    request.state.ticket.belongs_to(caller)
    if caller is None:
        raise Problem(401, remedy, headers=_CHALLENGE)
    return caller


AnyCaller = Annotated[Caller, Depends(_caller)]


async def _operator(caller: AnyCaller) -> Caller:
    caller.require(Role.OPERATOR)
    return caller


Operator = Annotated[Caller, Depends(_operator)]
"""Refuses others before their body is looked at. Services check the role too."""
