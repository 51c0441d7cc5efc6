"""What must be in place before the API and the workers start."""

import logging
import os
from pathlib import Path

from redis import Redis, RedisError
from sqlalchemy import exc

from backload.app.core.database import migrate
from backload.app.core.runtime import Runtime
from backload.app.domain.access.keys import ensure_operator_key, new_token
from backload.cli.supervisor.errors import StartError

log = logging.getLogger(__name__)


def prepare_database(url: str) -> None:
    try:
        migrate(url)
    except exc.DBAPIError as error:
        cause = str(error.orig).splitlines()[0]
        raise StartError(f"Cannot prepare the database: {cause}\nCheck BACKLOAD_DATABASE_URL.") from None


def require_redis(url: str) -> None:
    try:
        with Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2) as client:
            client.ping()
    except (RedisError, ValueError) as error:
        raise StartError(f"Cannot reach Redis: {error}\nCheck BACKLOAD_REDIS_URL.") from None


def kept_key(file: Path, setting: str) -> tuple[str, bool]:
    """The key in a file that only its owner can read, and whether it has just been made."""
    try:
        if file.exists() and (key := file.read_text().strip()):
            return key, False
        key = f"bl_{new_token()}"
        with os.fdopen(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as new:
            print(key, file=new)
    except OSError as error:
        raise StartError(f"Cannot use {file}: {error.strerror}. Set {setting}.") from None
    return key, True


def first_operator_key(runtime: Runtime) -> str | None:
    """For an API with no supervisor: a key to show once, if the operator has none."""
    if runtime.settings.operator_key:
        return None
    try:
        with runtime.transaction() as tx:
            return ensure_operator_key(tx)
    except exc.DBAPIError:
        log.warning(
            "No operator's key can be made until the database answers and `backload migrate` has run."
        )
        return None
