from typing import Annotated
from uuid import UUID

from pydantic import AfterValidator, BaseModel, Field

from backload.app.access.caller import Role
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
