"""The console's users, and how the operator adds and changes them."""

from typing import Annotated
from uuid import UUID

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import delete, select

from backload.app.core.database import Lock, take_lock
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.sessions import end_sessions_of, make_link
from backload.app.tables.access import SignInLinkRow, UserRow
from backload.app.tables.members import CarrierRow
from backload.solver.model.fields import Instant, Label, Model, Name

MIN_PASSWORD_LENGTH = 12


def _email(text: str) -> str:
    mailbox, _, domain = text.rpartition("@")
    if not mailbox or not domain or len(text.split()) > 1:
        raise ValueError("is not an email address; write it like traffic@example.com")
    return text.lower()


def _long_enough(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise ValueError(f"is too short; use at least {MIN_PASSWORD_LENGTH} characters")
    return password


Email = Annotated[Name, AfterValidator(_email)]
NewPassword = Annotated[Label, AfterValidator(_long_enough)]


class UserDetails(Model):
    email: Email = Field(description="What the user signs in with. Backload sends no mail.")
    name: Name
    role: Role
    carrier: Name | None = Field(None, description="For every role but the operator.")
    active: bool = True


class UserView(UserDetails):
    id: UUID
    has_password: bool
    created_at: Instant


class SignInLink(BaseModel):
    link: str = Field(description="A path on this server, at which the user chooses a password. Works once.")
    expires_at: Instant


class NewUser(UserView, SignInLink):
    pass


class Credentials(Model):
    email: Name
    password: Label


class Welcome(Model):
    """What is typed at a sign-in link. One that is made out to a user needs only the password."""

    password: NewPassword
    email: Email | None = None
    name: Name | None = None


class PasswordChange(Model):
    current: Label
    password: NewPassword


def list_users(tx: Transaction, caller: Caller) -> list[UserView]:
    caller.require(Role.OPERATOR)
    query = select(UserRow).order_by(UserRow.carrier_id.nulls_first(), UserRow.name, UserRow.email)
    return [_view(row) for row in tx.session.scalars(query)]


def add_user(tx: Transaction, caller: Caller, details: UserDetails) -> NewUser:
    _begin_change(tx, caller)
    row = UserRow(created_at=tx.now, created_by=caller.identity)
    _store(tx, row, details)
    record_action(tx, caller, "add_user", None, detail={"user": row.id, **dict(details)})
    return NewUser(**dict(_view(row)), **dict(_link(tx, row)))


def replace_user(tx: Transaction, caller: Caller, user_id: UUID, details: UserDetails) -> UserView:
    row = _to_change(tx, caller, user_id)
    operators = tx.session.scalars(select(UserRow.id).filter_by(role=Role.OPERATOR, active=True)).all()
    if list(operators) == [row.id] and not (details.active and details.role is Role.OPERATOR):
        raise RequestError(409, "This is the only operator. Add another first.")
    _store(tx, row, details)
    record_action(tx, caller, "change_user", None, detail={"user": row.id, **dict(details)})
    if not row.active:
        end_sessions_of(tx, row.id)
        tx.session.execute(delete(SignInLinkRow).filter_by(user_id=row.id))
    return _view(row)


def new_link(tx: Transaction, caller: Caller, user_id: UUID) -> SignInLink:
    row = _to_change(tx, caller, user_id)
    if not row.active:
        raise RequestError(409, "This user is not active. Make them active first.")
    record_action(tx, caller, "new_link", None, detail={"user": row.id, "email": row.email})
    return _link(tx, row)


def _begin_change(tx: Transaction, caller: Caller) -> None:
    caller.require(Role.OPERATOR)
    take_lock(tx.session, Lock.ACCESS)  # changes are rare, and must see each other


def _to_change(tx: Transaction, caller: Caller, user_id: UUID) -> UserRow:
    _begin_change(tx, caller)
    row = tx.session.get(UserRow, user_id)
    if row is None:
        raise RequestError.not_found("user")
    return row


def _store(tx: Transaction, row: UserRow, details: UserDetails) -> None:
    if details.role is Role.OPERATOR:
        if details.carrier is not None:
            raise RequestError.in_field("carrier", "must be left out for an operator")
    elif details.carrier is None:
        raise RequestError.in_field("carrier", f"is missing; a {details.role} works for one carrier")
    elif tx.session.get(CarrierRow, details.carrier) is None:
        raise RequestError.in_field("carrier", "is not a carrier; add it first")
    if tx.session.scalar(select(UserRow.id).filter_by(email=details.email)) not in (None, row.id):
        raise RequestError.in_field("email", "belongs to another user", 409)
    row.email, row.name, row.active = details.email, details.name, details.active
    row.role, row.carrier_id = details.role, details.carrier
    tx.session.add(row)
    tx.session.flush()


def _link(tx: Transaction, row: UserRow) -> SignInLink:
    link, expires_at = make_link(tx, row.id)
    return SignInLink(link=link, expires_at=expires_at)


def _view(row: UserRow) -> UserView:
    return UserView.model_construct(  # unchecked, as a demo user's address holds any carrier's id
        id=row.id,
        email=row.email,
        name=row.name,
        role=Role(row.role),
        carrier=row.carrier_id,
        active=row.active,
        has_password=row.password_hash is not None,
        created_at=row.created_at.replace(microsecond=0),
    )
