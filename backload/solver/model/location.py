"""Where a stop or a depot is."""

from typing import Annotated, NamedTuple

from pydantic import Field

from backload.solver.model.fields import NUMERIC, Label, Model


class Point(NamedTuple):
    lat: float
    lon: float


class Location(Model):
    lat: Annotated[float, Field(ge=-90, le=90), NUMERIC]
    lon: Annotated[float, Field(ge=-180, le=180), NUMERIC]
    name: Label | None = None

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    def __str__(self) -> str:
        return self.name or f"{self.lat:.4f}, {self.lon:.4f}"
