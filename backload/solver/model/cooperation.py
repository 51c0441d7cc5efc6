"""Who may carry whose work."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Self

from pydantic import Field

from backload.solver.model.fields import Model, Name


class Mode(StrEnum):
    """The paper's four ways to cooperate. The first carrier is the sample."""

    CONTRACTED = "contracted"
    OUTSOURCING = "outsourcing"
    OUTSOURCING_TO_COOP = "outsourcing-to-coop"
    COOPERATIVE = "cooperative"


class Cooperation(Model):
    groups: tuple[tuple[Name, ...], ...] = ()
    outsourcing: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)

    @classmethod
    def of_mode(cls, mode: Mode, carriers: Sequence[str]) -> Self:
        if mode is Mode.CONTRACTED or not carriers:
            return cls()
        if mode is Mode.COOPERATIVE:
            return cls(groups=(tuple(carriers),))
        sample, *others = carriers
        groups = (tuple(others),) if mode is Mode.OUTSOURCING_TO_COOP else ()
        return cls(groups=groups, outsourcing={sample: tuple(others)})

    def hauliers_for(self, owner: str) -> set[str]:
        """Every carrier that may carry the owner's shareable work, the owner included."""
        partners = {member for group in self.groups if owner in group for member in group}
        return {owner, *partners, *self.outsourcing.get(owner, ())}

    @property
    def carriers(self) -> set[str]:
        """Every carrier that is named."""
        return set(self.outsourcing).union(*self.groups, *self.outsourcing.values())
