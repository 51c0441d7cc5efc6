"""Settles every column of a table: its field, or the question to ask about it."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from backload.sheets.cells.dates import WEEKDAY, order_named
from backload.sheets.cells.words import is_nothing
from backload.sheets.columns.column import FIELDS, IGNORE, OF_A_STOP, OWN, PALLETS, Column, may_repeat
from backload.sheets.columns.first_guess import first_guess, may_remark
from backload.sheets.columns.guess import TIMES, Guess, of_kind
from backload.sheets.columns.left_overs import (
    MOST_ON_A_LORRY,
    hint_of,
    read_hours_and_minutes,
    read_left_overs,
    read_size_letters,
)
from backload.sheets.columns.loads import settle_load
from backload.sheets.columns.samples import Samples
from backload.sheets.columns.sides import PLACES, give_sides, has_one_end
from backload.sheets.errors import BadAnswer
from backload.sheets.files.grid import letter_of, shortened
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES, without_table_name

LOAD = ("weight", "more_weight", "item_weight", "quantity", *PALLETS)
_NOT_THE_LOAD = {"tare", "price", "cost", "height", "code", "reference", "exchange", "returned", "empty"}
_REVISED = re.compile(r"revised|amended|changed|updated|rebooked|confirmed|\bnew\b", re.IGNORECASE)
_DOCKET_RANK = 6
"""A vaguer reference than this, such as "Delivery No", gives way to the customer's."""
_MATTER = ("postcode", "lat", "lon", "reference", *TIMES, *LOAD)
"""Two columns with an equal claim to one of these are a question."""
_OVERRIDES = {"spaces": ("pallets",), "booked": ("time", "from", "to")}


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    doubts: dict[int, tuple[str, ...]]
    """The likeliest fields for each column that is in question."""
    notes: list[str]
    names_no_side: bool
    """Its one place is not said to be a collection or a delivery."""

    @cached_property
    def fields(self) -> dict[str, Column]:
        """The columns that are read, by the names that `Cells` has. Those of later drops end like "@2"."""
        return {
            column.field
            + (f"+{column.index}" if may_repeat(column.field) else "")
            + (f"@{column.drop}" if column.drop else ""): column
            for column in self.columns
            if column.field and column.field != IGNORE
        }

    @cached_property
    def given(self) -> frozenset[str]:
        return frozenset(column.field for column in self.columns if column.field)

    @cached_property
    def possible(self) -> frozenset[str]:
        """The fields that it has, or may have once its questions are answered."""
        return self.given.union(
            field.partition(":")[0] for fields in self.doubts.values() for field in fields
        )

    @property
    def has_a_column_a_day(self) -> bool:
        days = [index for index in self.doubts if re.match(WEEKDAY, self.columns[index].heading.lower())]
        return sum("pallets" in self.doubts[index] for index in days) > 1


def column_ids(headings: Sequence[str]) -> list[str]:
    """A column is named by its heading, with its letter if that is blank or repeated."""
    names = [shortened(heading.replace("=", " ")) for heading in headings]
    return [
        f"column:{name}" if name and names.count(name) == 1 else f"column:{name}[{letter_of(index)}]"
        for index, name in enumerate(names)
    ]


def settle_layout(
    headings: Sequence[str],
    samples: Sequence[Samples],
    answers: Mapping[str, str],
    unit: str | None,
    hidden: Container[int],
) -> Layout:
    """`unit` is that of any weights whose heading gives none."""
    ids = column_ids(headings)
    short = without_table_name(headings)
    guesses = [first_guess(index, heading, samples[index], short) for index, heading in enumerate(short)]
    read_size_letters(guesses)
    read_hours_and_minutes(guesses)
    for guess in guesses:
        guess.hidden = guess.index in hidden
        if answer := answers.get(ids[guess.index]):
            _tell(guess, answer, ids[guess.index])
    names_no_side = has_one_end(guesses) and not any(each.side for each in guesses if each.kind in PLACES)
    _settle_stop_type(guesses)
    give_sides(guesses)
    _ask_about_hidden(guesses)
    notes = settle_load(guesses, unit) + _settle_rivals(guesses)
    read_left_overs(guesses)
    _settle_unknown(guesses)
    columns = [
        Column(
            each.index,
            headings[each.index],
            ids[each.index],
            None if each.doubt else _field(each),
            each.unit,
            each.drop,
            each.revises,
            may_remark(each),
            hint_of(each),
            len(set(each.samples.all)) > 1,
            order_named(headings[each.index]) if each.kind in TIMES else None,
        )
        for each in guesses
    ]
    return Layout(columns, {each.index: each.doubt for each in guesses if each.doubt}, notes, names_no_side)


def _tell(guess: Guess, answer: str, name: str) -> None:
    if answer not in FIELDS:
        raise BadAnswer(f"to {name!r} must be one of: {', '.join(FIELDS)}")
    field, _, unit = answer.partition(":")
    side, _, part = field.partition("_")
    guess.side, guess.kind = (side, part) if side in SIDES else (None, field)
    guess.rank, guess.unit, guess.sure, guess.doubt, guess.told = -1, unit or guess.unit, True, (), True


def _field(guess: Guess) -> str:
    field = f"{guess.side}_{guess.kind}" if guess.side and guess.kind in OF_A_STOP else guess.kind
    return field if field in FIELDS else OWN


def _settle_stop_type(guesses: Sequence[Guess]) -> None:
    """A row is one stop only if it has one place. Otherwise "Delivery" is just the sort of job."""
    for guess in of_kind(guesses, "stop_type"):
        if not guess.told and not has_one_end(guesses):
            guess.kind = OWN


def _ask_about_hidden(guesses: Sequence[Guess]) -> None:
    """A hidden column may be out of date, so it does not override one that the clerk can see."""
    for guess in [each for each in of_kind(guesses, *_MATTER) if each.hidden and not each.told]:
        rivals = of_kind(guesses, guess.kind, *_OVERRIDES.get(guess.kind, ()))
        if guess.kind != "reference" and any(
            (each.side, each.drop) == (guess.side, guess.drop)
            and not each.hidden
            and not each.told
            and each.samples.all != guess.samples.all
            and (each.kind != guess.kind or each.rank >= guess.rank)
            for each in rivals
        ):
            guess.ask(_field(guess))


def _settle_rivals(guesses: Sequence[Guess]) -> list[str]:
    """Leaves one column for each field, and says which were passed over."""
    _borrow_a_reference(guesses)
    claims = defaultdict(list)
    for guess in sorted(guesses, key=lambda each: (not each.told, not each.samples.values, each.rank)):
        if not may_repeat(field := _field(guess)) and field != IGNORE:
            claims[field, guess.drop].append(guess)
    notes = []
    for (field, _), (best, *others) in claims.items():
        for other in others:
            differs = other.samples.values and other.samples.all != best.samples.all
            is_equal = other.rank == best.rank or not other.sure
            if best.told and not other.told and _REVISED.search(best.heading) and best.revises is None:
                best.revises, other.kind = other.index, OWN
            elif differs and is_equal and other.kind in _MATTER and field != "reference":
                likeliest = (field,) if _REVISED.search(other.heading) else ()
                other.ask(*likeliest, *_alternatives(field), field)
            elif field == "reference" and _parts_an_order(other, best):
                other.ask("reference")
            elif field == "reference" and differs and _could_be_customers(other, guesses):
                other.kind = "customer_reference"
            else:
                other.kind = (
                    "address"
                    if other.kind in ("name", "town") and differs and not other.samples.are_numbers
                    else OWN
                )
        if passed := ", ".join(str(each) for each in others if each.samples.values and not each.doubt):
            notes.append(f"Column {best} was read in preference to {passed}.")
    for guess in of_kind(guesses, "customer_reference"):
        if "reference" in {field for field, _ in claims} and not guess.told:
            best = claims["reference", None][0]
            notes.append(f"Column {best} was read in preference to {guess}.")
    return list(dict.fromkeys(notes))


def _borrow_a_reference(guesses: Sequence[Guess]) -> None:
    """A table with no job number of its own goes by its booking's reference, or else its customer's."""
    if any(
        each.rank <= _DOCKET_RANK or (each.index == 0 and each.words == ("number",))
        for each in of_kind(guesses, "reference")
    ):
        return
    untold = [each for each in guesses if not each.told]
    bookings = [each for each in of_kind(untold, "booking_reference") if set(SIDES).isdisjoint(each.words)]
    theirs = of_kind(untold, "customer_reference")
    # Beside a booked time, the booking's reference is the site's, and may come later.
    for guess in (theirs + bookings if of_kind(guesses, "booked") else bookings + theirs)[:1]:
        if guess in bookings and any("po" in each.words and not _pair_off(guess, each) for each in theirs):
            guess.ask(f"{guess.side or DELIVERY}_booking_reference", "reference")
        else:
            guess.side, guess.kind, guess.rank = None, "reference", _DOCKET_RANK


def _pair_off(booking: Guess, order: Guess) -> bool:
    """Whether each order has a booking to itself. A site may give one slot to several, or none as yet."""
    pairs = {pair for pair in zip(booking.samples.all, order.samples.all, strict=True) if pair[1] != ""}
    return len(pairs) == len({slot for slot, _ in pairs if slot != "" and not is_nothing(slot)})


def _parts_an_order(docket: Guess, order: Guess) -> bool:
    """Whether an order has several dockets or loads, each of which may be a job of its own."""
    if order.told or "order" not in order.words:
        return False
    pairs = {pair for pair in zip(order.samples.all, docket.samples.all, strict=True) if "" not in pair}
    return len(pairs) > len({number for number, _ in pairs})


def _could_be_customers(guess: Guess, guesses: Sequence[Guess]) -> bool:
    is_vague = set(guess.words) <= {"reference", "order", "number"}
    return is_vague and not any(each.kind == "customer_reference" for each in guesses)


def _alternatives(field: str) -> tuple[str, ...]:
    """What a second column for this field may really be."""
    side, _, part = field.partition("_")
    if side not in SIDES:
        return (f"more_{field}",) if field in ("pallets", "weight") else ()
    later = {"date": (f"{side}_end_date",), "time": (f"{side}_to", f"{side}_booked")}
    return (*later.get(part, ()), f"{SIDES[side == COLLECTION]}_{part}")


def _settle_unknown(guesses: Sequence[Guess]) -> None:
    """A column that nothing explains is a question if it could be something that the table lacks."""
    lacks_pallets, lacks_weight = (
        not of_kind(guesses, *PALLETS, "quantity"),
        not of_kind(guesses, "weight", "more_weight", "item_weight"),
    )
    lacks_reference = not of_kind(guesses, "reference")
    located = {each.side for each in of_kind(guesses, "postcode", "lat", "town")}
    if lacks_reference and not any("reference" in each.doubt for each in guesses):
        _ask_for_reference(guesses)
    for guess in guesses:
        cells, is_unread = guess.samples, guess.kind == OWN and not guess.told and not guess.doubt
        words = set(guess.words) if is_unread and cells.are_numbers else set()
        if lacks_pallets and words & {"pallets", "spaces"} and not words & _NOT_THE_LOAD:
            guess.ask("pallets")
        elif lacks_weight and words & {"weight", "kg", "t"} and not words & _NOT_THE_LOAD:
            guess.ask("weight:kg", "weight:t", "weight_each")
        elif guess.kind == "unknown_place" and len(located) < 2:
            guess.ask_side("address")
        elif not guess.sure and guess.kind in (*TIMES, "postcode") and not guess.side:
            guess.ask_side(guess.kind)
        elif guess.kind not in ("", "load") or "%" in guess.heading:
            continue
        elif cells.are_numbers and lacks_pallets and 0 < max(cells.numbers) <= MOST_ON_A_LORRY:
            guess.ask("pallets", *(("weight:t",) if lacks_weight else ()))
        elif cells.are_numbers and lacks_weight and 0 < max(cells.numbers) <= 44_000:
            guess.ask("weight:kg" if max(cells.numbers) > MOST_ON_A_LORRY else "weight:t", "price")


def _ask_for_reference(guesses: Sequence[Guess]) -> None:
    """Any column of codes may be it, even one of notes, such as "Despatch note"."""

    def could_be(guess: Guess) -> bool:
        cells, is_named = guess.samples, not {"number", "reference"}.isdisjoint(guess.words)
        is_free = (
            not guess.told
            and not guess.doubt
            and (guess.kind in ("", "notes") or (guess.kind == OWN and is_named))
        )
        is_long = not cells.are_numbers or (
            (is_named or guess.index == 0) and min(cells.numbers) > MOST_ON_A_LORRY
        )
        return is_free and cells.are_codes and is_long

    for guess in [each for each in guesses if could_be(each)][:1]:
        guess.ask("reference")
