"""Secrets that Backload makes: keys, sessions and sign-in links."""

import hashlib
import secrets


def new_token() -> str:
    return secrets.token_urlsafe(32)


def digest_of(token: str) -> str:
    # A token has 256 random bits, so unlike a password it needs no salt and no slow hash.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
