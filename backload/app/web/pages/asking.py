"""Query parameters as a browser's form sends them: a field left blank is one not given."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, Field

from backload.solver.model.fields import FIRST_YEAR, LAST_YEAR, Name

BLANK_IS_NONE = BeforeValidator(lambda text: (text.strip() or None) if isinstance(text, str) else text)

AskedDay = Annotated[
    Annotated[date, Field(ge=date(FIRST_YEAR, 1, 1), le=date(LAST_YEAR, 12, 31))] | None, BLANK_IS_NONE
]
AskedText = Annotated[Name | None, BLANK_IS_NONE]
