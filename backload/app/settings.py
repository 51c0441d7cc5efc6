"""Settings, read from environment variables that begin with BACKLOAD_."""

from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from backload.solver.budget import Method
from backload.solver.model import GreatCircle, Travel

DEFAULT_TIMEZONE = "Europe/London"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BACKLOAD_", env_ignore_empty=True)

    database_url: str | None = Field(None, repr=False)
    redis_url: str | None = Field(None, repr=False)
    operator_key: str | None = Field(None, repr=False)
    travel: Literal["great_circle"] = "great_circle"
    method: Method = Method.FULL
    timezone: str = DEFAULT_TIMEZONE

    improve_seconds: float = Field(2, ge=0, le=300)
    """Search after new work is placed. Short, so that the plan settles while the dispatcher is looking."""
    quiet_seconds: float = Field(10, ge=0, le=300)
    """Each further search while no orders arrive; 0 turns them off."""
    search_iterations: int | None = Field(None, ge=0)
    """Counts every search in iterations instead of seconds, which makes it repeatable."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; write it like {DEFAULT_TIMEZONE}") from None
        return name

    def travel_model(self) -> Travel:
        return GreatCircle()
