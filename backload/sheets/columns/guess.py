"""What is believed of a column while its table is being settled."""

from collections.abc import Sequence
from dataclasses import dataclass

from backload.sheets.columns.column import OWN, Column
from backload.sheets.columns.samples import Samples
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES, words_of

TIMES = ("date", "end_date", "time", "from", "to", "booked")


@dataclass
class Guess:
    index: int
    heading: str
    samples: Samples
    kind: str = ""
    """As in `Meaning`. Blank if nothing is known."""
    side: str | None = None
    rank: int = 0
    unit: str | None = None
    sure: bool = True
    doubt: tuple[str, ...] = ()
    """The likeliest fields, if the sender has to be asked."""
    told: bool = False
    """A person has said what it is."""
    hidden: bool = False
    drop: int | None = None
    revises: int | None = None

    @property
    def words(self) -> tuple[str, ...]:
        return words_of(self.heading)

    def __str__(self) -> str:
        return str(Column(self.index, self.heading))

    def becomes(self, kind: str, rank: int | None = None) -> None:
        self.kind, self.rank = kind, self.rank if rank is None else rank

    def ask(self, *fields: str) -> None:
        """An empty column is not worth a question."""
        self.kind, self.doubt = OWN, fields if self.samples.values else ()

    def ask_side(self, part: str, *others: str) -> None:
        sides = (DELIVERY, COLLECTION) if self.side == DELIVERY else SIDES
        self.ask(*(f"{side}_{part}" for side in sides), *others)


def of_kind(guesses: Sequence[Guess], *kinds: str) -> list[Guess]:
    return [guess for guess in guesses if guess.kind in kinds and guess.samples.values]
