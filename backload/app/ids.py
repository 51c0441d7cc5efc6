"""Ids as they arrive in addresses and cursors."""

from uuid import UUID


def uuid_or_none(text: str | UUID) -> UUID | None:
    """None matches no row, so a malformed id is answered like any other that is unknown."""
    try:
        return UUID(str(text))
    except ValueError:
        return None
