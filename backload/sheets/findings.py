"""Gathers what there is to say and to ask about a table, so that all of it is reported at once."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar
from zlib import crc32

from backload.sheets.cells import BadCell, TwoSenses
from backload.sheets.columns.column import Column
from backload.sheets.errors import BadAnswer
from backload.sheets.files.grid import UNCALCULATED, Value, is_excel_error, letter_of, shortened, text_of
from backload.sheets.schemas import Choice, ErrorKind, Notice, NoticeKind, Question, SheetError

T = TypeVar("T")

_MOST_SAMPLES = 4
_AS_READ = {"columns": "Plan by the columns", "hold": "Hold it back, to be corrected"}
_ALWAYS = {"always": "Plan it, and never ask this again"}


class Cell(NamedTuple):
    row: int
    column: Column
    value: Value

    @property
    def blank(self) -> bool:
        return self.value == ""

    @property
    def place(self) -> str:
        return f"{letter_of(self.column.index)}{self.row}"

    @property
    def unit(self) -> str | None:
        return self.column.unit

    @property
    def text(self) -> str:
        return text_of(self.value)

    def __str__(self) -> str:
        return "The cell" if self.blank else repr(shortened(self.text))


Cells = Mapping[str, Cell]
"""A row's cells by field. A field that several columns may give is named like "notes+7"."""


def filled(cells: Cells, field: str) -> list[Cell]:
    """The cells that hold something, of all the columns that give a field."""
    return [cell for name in _names_of(field, tuple(cells)) if (cell := cells[name]).value != ""]


@lru_cache(maxsize=1024)  # every row of a table has the same names
def _names_of(field: str, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if name.partition("+")[0] == field)


class Ask(NamedTuple):
    id: str
    text: str
    choices: Mapping[str, str]
    """Labels by value."""
    other: Literal["date", "place", "number"] | None = None
    kept: bool = True


class Findings:
    def __init__(
        self, sheet: str | None = None, given: Mapping[str, str] = {}, kept: Mapping[str, str] = {}
    ) -> None:
        self.sheet, self.given, self.kept = sheet, given, kept
        self.faults = 0
        """How often a fault was found, counting one cell as often as it was read."""
        self.reference: str | None = None
        """Of the consignment being read."""
        self.questions: dict[str, Question] = {}
        self._errors: dict[tuple[int, int], SheetError] = {}
        self._notices: dict[tuple[NoticeKind, str], set[int]] = defaultdict(set)

    def aside(self) -> "Findings":
        """For a trial reading: it has the same answers, and nothing that it finds is reported."""
        return Findings(self.sheet, self.given, self.kept)

    def error(self, row: int, column: Column | None, message: str, kind: ErrorKind = "fault") -> None:
        """A cell keeps its first error, as later ones follow from that."""
        self.faults += 1
        error = SheetError(
            row=row,
            column=(column.heading or None) if column else None,
            cell=f"{letter_of(column.index)}{row}" if column else None,
            reference=self.reference,
            message=message,
            sheet=self.sheet,
            kind=kind,
        )
        self._errors.setdefault((row, column.index if column else -self.faults), error)

    def reject(self, cell: Cell, why: str, kind: ErrorKind = "fault") -> None:
        self.error(cell.row, cell.column, f"{cell} {why}.", kind)

    def answer(self, ask: Ask) -> str | None:
        """The answer, if there is one, without putting the question."""
        if ask.id in self.given:
            value = self.given[ask.id]
            if value and value not in ask.choices and not ask.other:
                raise BadAnswer(f"to {ask.id!r} must be one of: {', '.join(ask.choices)}")
            return value or None  # a blank answer has the question put again
        value = self.kept.get(ask.id, "")
        return value if value in ask.choices or (value and ask.other) else None

    def ask(self, ask: Ask, about: Cell | int, *, afresh: bool = False) -> str | None:
        """The answer for this cell or row. Until there is one, its consignment is held back.

        With `afresh`, any answer that was given has not settled the matter.
        """
        if (question := self.questions.get(ask.id)) is None:
            choices = [Choice(value=value, label=label) for value, label in ask.choices.items()]
            answer = None if afresh else self.answer(ask)
            question = self.questions[ask.id] = Question(
                **ask._asdict() | {"choices": choices}, answer=answer, sheet=self.sheet
            )
        row, cell = (about, None) if isinstance(about, int) else (about.row, about)
        if row not in question.rows[-2:]:
            question.rows.append(row)
        if cell and not cell.blank and len(question.samples) < _MOST_SAMPLES:
            question.samples = list(dict.fromkeys([*question.samples, shortened(cell.text)]))
        if question.answer is None:
            self.error(row, cell.column if cell else None, ask.text, "question")
        return question.answer

    def query(self, name: str, doubt: str, about: Cell | int, *, may_recur: bool = True) -> None:
        """Asks whether a job that has been read is right, in spite of a `doubt`, which is a sentence."""
        choices = _AS_READ | _ALWAYS if may_recur else _AS_READ
        answer = self.ask(Ask(name, f"{doubt} Are the columns right?", choices, kept=False), about)
        self.questions[name].kept = answer == "always"
        if answer == "hold":
            row, column = (about, None) if isinstance(about, int) else (about.row, about.column)
            self.error(row, column, f"{doubt} Correct the sheet, and send it again.")

    def read(self, cell: Cell | None, reader: Callable[[Value], T]) -> T | None:
        """None if the cell is blank, has no column, is bad, or is in question."""
        if cell is None or cell.blank:
            return None
        try:
            if is_excel_error(cell.value):
                raise BadCell(_about_excel_error(cell.value))
            return reader(cell.value)
        except TwoSenses as doubt:
            ask = Ask(f"{doubt.topic}:{plain(cell.text)}", f"What does {cell} mean here?", doubt.senses)
            answer = self.ask(ask, cell)
            return None if answer is None else reader(answer)
        except BadCell as error:
            self.reject(cell, str(error))
            return None

    def notice(self, kind: NoticeKind, row: int, message: str) -> None:
        self._notices[kind, message].add(row)

    def errors(self) -> list[SheetError]:
        in_order = sorted(self._errors, key=lambda place: (place[0], max(place[1], -1)))
        return [self._errors[place] for place in in_order]

    def notices(self) -> list[Notice]:
        return [
            Notice(kind=kind, message=message, rows=sorted(rows), sheet=self.sheet)
            for (kind, message), rows in sorted(self._notices.items(), key=lambda item: item[0][0])
        ]


def plain(text: str) -> str:
    """A cell's words, as part of a question's id. Long ones that begin alike still differ."""
    words = " ".join(re.sub(r"[=\x00-\x1f]", " ", text).lower().split())
    short = shortened(words)
    return short if short == words else f"{short}{crc32(words.encode(errors='replace')):08x}"


def _about_excel_error(value: Value) -> str:
    if value == UNCALCULATED:
        return "is a formula saved without its result; open the file in a spreadsheet and save it"
    return "is a spreadsheet's error; mend the formula, or enter the value"
