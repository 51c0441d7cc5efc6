"""Settings, read from environment variables that begin with BACKLOAD_."""

import json
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from backload.solver.budget import MAX_THREADS, Method
from backload.solver.model import GreatCircle, Matrix, Osrm, Overland, Travel
from backload.solver.model.travel import Speed, TimeFactor
from backload.solver.travel import OSRM_TIMEOUT_SECONDS, RoadsUnavailable, checked_osrm_url
from backload.validation import explain, without_echoes

DEFAULT_TIMEZONE = "Europe/London"
MAX_API_PROCESSES = 8
"""With their connections all in use, more would leave the embedded Postgres none for the workers."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="BACKLOAD_", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: str | None = Field(None, repr=False)
    redis_url: str | None = Field(None, repr=False)
    operator_key: str | None = Field(None, repr=False)
    secret_key: str | None = Field(None, repr=False, min_length=32)
    """Encrypts the secrets of webhooks."""
    database_timeout_seconds: float = Field(30, ge=1, le=3600)
    """For each answer from Postgres. A lock is waited for half as long."""
    method: Method = Method.FULL
    search_threads: int = Field(1, ge=1, le=MAX_THREADS)
    timezone: str = DEFAULT_TIMEZONE
    requests_per_second: float = Field(250, ge=1, allow_inf_nan=False)
    """For each key or signed-in user, in each API process."""
    api_processes: int = Field(1, ge=1, le=MAX_API_PROCESSES)
    """How many share the port, under `backload up` or `backload api`."""

    travel: Literal["overland", "osrm", "great_circle", "matrix"] = "overland"
    local_kmh: Speed = Overland().local_kmh
    main_kmh: Speed = Overland().main_kmh
    trunk_kmh: Speed = Overland().trunk_kmh
    osrm_url: str | None = Field(None, repr=False)
    osrm_timeout_seconds: float = Field(OSRM_TIMEOUT_SECONDS, gt=0, le=300)
    osrm_time_factor: TimeFactor = Osrm().time_factor
    osrm_top_kmh: Speed = Osrm().top_kmh
    matrix_file: Path | None = None

    distance_unit: Literal["miles", "km"] = "miles"
    """How the console shows distances. The API is always in kilometres."""
    tile_url: str | None = Field(None, pattern=r"^https?://(\{s\}\.)?[A-Za-z0-9.-]+(:[0-9]+)?/\S*$")
    """Map tiles for the console, like https://HOST/{z}/{x}/{y}.png. Unset, it draws the shipped coastline."""
    tile_credit: str = ""

    position_days: int = Field(30, ge=1, le=3650)
    """How long lorries' positions are kept."""

    improve_seconds: float = Field(2, ge=0, le=300)
    """Search after new work is placed. Short, so that the plan soon stops changing on the board."""
    quiet_seconds: float = Field(10, ge=0, le=300)
    """Each further search while no orders arrive; 0 turns them off."""
    search_iterations: int | None = Field(None, ge=0)
    """Counts every search in iterations instead of seconds, which makes it repeatable."""
    part_size: int = Field(300, ge=1, le=2000)
    """A pool with over twice this many consignments open is planned a part at a time."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; write it like {DEFAULT_TIMEZONE}") from None
        return name

    @field_validator("main_kmh", "trunk_kmh")
    @classmethod
    def _longer_is_no_slower(cls, speed: float, info: ValidationInfo) -> float:
        shorter = "local_kmh" if info.field_name == "main_kmh" else "main_kmh"
        if speed < info.data.get(shorter, 0):
            raise ValueError(f"must be no less than BACKLOAD_{shorter.upper()}, {info.data[shorter]:g}")
        return speed

    @field_validator("osrm_url")
    @classmethod
    def _names_a_server(cls, url: str | None, info: ValidationInfo) -> str | None:
        try:
            return checked_osrm_url(url) if url or info.data.get("travel") == "osrm" else None
        except RoadsUnavailable:
            raise ValueError("must be the root of your OSRM server, like http://localhost:5000") from None

    @field_validator("matrix_file")
    @classmethod
    def _holds_a_matrix(cls, path: Path | None, info: ValidationInfo) -> Path | None:
        if info.data.get("travel") == "matrix":
            _read_matrix(path)
        return path

    def travel_model(self) -> Travel:
        if self.travel == "matrix":
            return _read_matrix(self.matrix_file)
        if self.travel == "overland":
            return Overland(local_kmh=self.local_kmh, main_kmh=self.main_kmh, trunk_kmh=self.trunk_kmh)
        if self.travel == "osrm":
            return Osrm(time_factor=self.osrm_time_factor, top_kmh=self.osrm_top_kmh)
        return GreatCircle()


def _read_matrix(path: Path | None) -> Matrix:
    if path is None:
        raise ValueError("must name your matrix's JSON file, since BACKLOAD_TRAVEL is matrix")
    try:
        given = json.loads(path.read_bytes())
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not valid JSON: {error}") from None
    if not isinstance(given, dict):
        raise ValueError("must hold one JSON object, with places, metres and seconds")
    try:
        return Matrix.model_validate(given)
    except ValidationError as error:
        problem = explain(without_echoes(error.errors())[0])
        field = "it" if problem.field == "body" else problem.field
        raise ValueError(f"does not hold a matrix: {field} {problem.message}") from None
