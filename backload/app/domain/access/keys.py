"""API keys: made at random, stored as a hash, and revocable. Sessions and links use the same tokens."""

import hashlib
import secrets
from collections.abc import Iterable
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import ARRAY, Text, any_, bindparam, select

from backload.app.core.database import Lock, take_lock
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import SYSTEM, Caller, Role
from backload.app.tables.access import KeyRow
from backload.app.tables.members import CarrierRow
from backload.solver.model.fields import Instant, Model, Name

_GOOD_KEYS = select(KeyRow.digest, KeyRow.id, KeyRow.role, KeyRow.carrier_id, KeyRow.label).where(
    KeyRow.digest == any_(bindparam("digests", type_=ARRAY(Text))), KeyRow.revoked_at.is_(None)
)
"""Built once, as every request asks."""


class KeyRequest(Model):
    role: Literal["carrier", "dispatcher"]
    label: Name | None = Field(None, description="Who or what uses it, for the audit trail.")


class KeyView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    role: Role
    label: str | None
    created_at: Instant
    revoked_at: Instant | None


class NewKey(KeyView):
    key: str = Field(description="Shown only this once.")


def new_token() -> str:
    return secrets.token_urlsafe(32)


def digest_of(token: str) -> str:
    # A token has 256 random bits, so unlike a password it needs no salt and no slow hash.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def identify(tx: Transaction, key: str) -> Caller | None:
    """Who holds this key, or None if it is unknown or revoked."""
    return identify_all(tx, [key]).get(key)


def identify_all(tx: Transaction, keys: Iterable[str]) -> dict[str, Caller]:
    """The holder of each of these keys that is good."""
    asked, configured = {digest_of(key): key for key in set(keys)}, tx.runtime.settings.operator_key
    callers = {}
    if configured and (key := asked.pop(digest_of(configured), None)):
        callers[key] = Caller(Role.OPERATOR, None, "operator key")
    for row in tx.session.connection().execute(_GOOD_KEYS, {"digests": list(asked)}) if asked else ():
        # Setting BACKLOAD_OPERATOR_KEY is how a generated operator's key is replaced.
        if not (configured and row.role == Role.OPERATOR):
            name = f"{row.role} key {str(row.id)[:8]}" + (f" ({row.label})" if row.label else "")
            callers[asked[row.digest]] = Caller(Role(row.role), row.carrier_id, name)
    return callers


def create_key(tx: Transaction, caller: Caller, carrier_id: str, request: KeyRequest) -> NewKey:
    _require_keeper(tx, caller, carrier_id)
    made = _store(tx, caller, Role(request.role), carrier_id, request.label)
    _record(tx, caller, "add_key", carrier_id, made)
    return made


def list_keys(tx: Transaction, caller: Caller, carrier_id: str) -> list[KeyView]:
    _require_keeper(tx, caller, carrier_id)
    query = select(KeyRow).where(KeyRow.carrier_id == carrier_id).order_by(KeyRow.created_at, KeyRow.id)
    return [KeyView.model_validate(row) for row in tx.session.scalars(query)]


def revoke_key(tx: Transaction, caller: Caller, carrier_id: str, key_id: UUID) -> None:
    _require_keeper(tx, caller, carrier_id)
    row = tx.session.get(KeyRow, key_id)
    if row is None or row.carrier_id != carrier_id:
        raise RequestError.not_found("key")
    if row.revoked_at is None:
        row.revoked_at, row.revoked_by = tx.now, caller.identity
        _record(tx, caller, "revoke_key", carrier_id, KeyView.model_validate(row))


def ensure_operator_key(tx: Transaction) -> str | None:
    """Make and return an operator's key, unless the settings or the database already have one."""
    if tx.runtime.settings.operator_key:
        return None
    take_lock(tx.session, Lock.ACCESS)
    if tx.session.scalar(select(KeyRow.id).where(KeyRow.role == Role.OPERATOR, KeyRow.revoked_at.is_(None))):
        return None
    return _store(tx, SYSTEM, Role.OPERATOR, None, None).key


def _require_keeper(tx: Transaction, caller: Caller, carrier_id: str) -> None:
    caller.require(Role.OPERATOR)
    if tx.session.get(CarrierRow, carrier_id) is None:
        raise RequestError.not_found("carrier")


def _record(tx: Transaction, caller: Caller, action: str, carrier_id: str, key: KeyView) -> None:
    """Add to the audit trail an entry that only the operator can read."""
    detail = {"carrier": carrier_id, "key": key.id, "role": key.role, "label": key.label}
    record_action(tx, caller, action, None, detail=detail)


def _store(tx: Transaction, caller: Caller, role: Role, carrier_id: str | None, label: str | None) -> NewKey:
    key = f"bl_{new_token()}"
    row = KeyRow(
        digest=digest_of(key),
        role=role,
        carrier_id=carrier_id,
        label=label,
        created_at=tx.now,
        created_by=caller.identity,
    )
    tx.session.add(row)
    tx.session.flush()
    return NewKey(key=key, **dict(KeyView.model_validate(row)))
