from typing import Literal

from pydantic import BaseModel, Field


class RouteLine(BaseModel):
    """A GeoJSON geometry."""

    type: Literal["LineString"] = "LineString"
    coordinates: list[tuple[float, float]] = Field(description="Longitude, then latitude.")
    travel: Literal["overland", "osrm", "great_circle"] = Field(
        description="The model that drew it. Only `osrm` follows real roads."
    )
