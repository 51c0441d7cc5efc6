"""How a scenario measures its legs."""

from typing import Annotated, Literal

from pydantic import Field

from backload.solver.model.fields import NUMERIC, Model


class GreatCircle(Model):
    model: Literal["great_circle"] = "great_circle"
    detour: Annotated[float, Field(ge=1, le=5), NUMERIC] = 1.25
    speed_kmh: Annotated[float, Field(ge=5, le=200), NUMERIC] = 70


Travel = GreatCircle
