"""A first guess at each column, from its own heading and cells."""

import re
from collections.abc import Sequence

from backload.sheets.cells.amounts import pallet_size, unit_named
from backload.sheets.cells.numbers import KG_IN
from backload.sheets.cells.statuses import standing_of
from backload.sheets.cells.words import KINDS, stop_type, yes_or_no
from backload.sheets.columns.column import OWN, PALLETS
from backload.sheets.columns.guess import TIMES, Guess
from backload.sheets.columns.samples import Samples
from backload.sheets.columns.time_headings import check_time
from backload.sheets.headings import LAST_RANK, Meaning, meaning_of
from backload.sheets.vocabulary import COLLECTION, SIDES, words_of

_WEAK_REFERENCE = 9
_UNITS = re.compile(r"\b(?:ib ?cs?|cages?|stillages?|doll(?:y|ies)|crates?|ambient|chilled|frozen)$")
_STATUS_WORD = re.compile(
    "planned|(?:in)?active|live|go|delivered|collected|completed?|done|approved|authori[sz]ed|released"
    "|accepted|provisional|quote|excluded?|include|ignore|skip|blocked|suspended|draft"
)
_OF_THE_HAULAGE = re.compile(
    "haul|freight|transport|carriage|job|rate|charge|revenue|tariff|fee|deliv", re.IGNORECASE
)
_TIMED = re.compile(r"\b(?:[ap]m|pre[ -]?(?:noon|[0-9]+))\b")
_AMENDED = {"amended", "changed", "updated", "revised", "corrected", "new"}
_BY_CELLS = ("side", "when", "number", "load", "")


def first_guess(index: int, heading: str, samples: Samples, headings: Sequence[str]) -> Guess:
    guess = Guess(index, heading, samples, *(meaning_of(heading) or Meaning("")))
    others = {word for other in headings if other != heading for word in words_of(other)}
    if samples.are_numbers and max(samples.numbers) > 1 and _is_another_unit(guess):
        guess.ask("more_pallets")
    elif guess.kind != "price" and _are_units_of_weight(guess):
        guess.kind = "unit" if guess.kind != "weight_unit" else guess.kind
    elif "surcharge" in heading.lower() and any(map(_TIMED.search, samples.texts)):
        guess.side, guess.kind = None, "requires"
    elif guess.kind in ("own", "") and (field := _amended_load(guess)):
        guess.ask(field)
    elif guess.kind in ("own", "other"):
        _check_own(guess)
    elif guess.kind in ("gross", "net"):
        _money_or_weight(guess, others)
    elif guess.kind in _BY_CELLS:
        _by_cells(guess)
    elif guess.kind in (*TIMES, "duration", "level", "hours"):
        check_time(guess)
    else:
        _check_other(guess)
    if guess.kind == "price" and _may_be_the_goods_value(guess, others):
        guess.ask("price")
    elif guess.kind == "date" and guess.side and not guess.sure and samples.are_days:
        guess.ask_side("date")  # "Last delivery date"
    elif guess.kind == "date" and guess.words == ("due", "date") and {"invoice", "amount"} <= others:
        guess.ask("delivery_date")
    return guess


def may_remark(guess: Guess) -> bool:
    """Whether it holds free words, or is unread with nothing to show that it is the office's own affair."""
    if guess.kind not in ("", OWN):
        return guess.kind in ("notes", "requires", "level", "priority")
    meaning = meaning_of(guess.heading)
    if guess.told or meaning is None or not {"notes", "day"}.isdisjoint(guess.words):
        return not guess.told
    is_settled = guess.samples.are_places or guess.samples.are_days or guess.samples.are_pallets
    return meaning.kind not in ("own", "contact", "reference") and not is_settled


def _may_be_the_goods_value(guess: Guess, others: set[str]) -> bool:
    """On a shipper's sales orders, a sum of money is what the goods were sold for."""
    is_vague = not {"amount", "value"}.isdisjoint(guess.words)
    is_of_sales = not others.isdisjoint({"sku", "so"}) or {"sales", "order"} <= others
    is_of_a_job = "sales" in guess.words and "job" in others
    return (is_vague or is_of_sales) and not is_of_a_job and not _OF_THE_HAULAGE.search(guess.heading)


def _is_another_unit(guess: Guess) -> bool:
    """Whether it counts things that may each take a pallet's space, as "IBCs" and "Chilled" may."""
    return guess.kind in ("", "feature", "other") and bool(_UNITS.search(" ".join(guess.words)))


def _are_units_of_weight(guess: Guess) -> bool:
    texts = guess.samples.texts
    return bool(texts) and all(unit_named(text) in KG_IN and len(text) > 1 for text in texts)


def _check_own(guess: Guess) -> None:
    """For a heading that seems to be the office's own affair, in case its cells say otherwise."""
    cells, words = guess.samples, set(guess.words)
    is_timed = (cells.are_days and not cells.are_numbers) or cells.are_clocks
    if guess.kind == "other" and (is_timed or cells.are_postcodes or cells.mostly(standing_of)):
        guess.kind = ""
        _by_cells(guess)
    elif is_timed and guess.side and words & _AMENDED:
        guess.ask_side("date" if cells.are_days else "time")
    else:
        guess.kind = OWN


def _amended_load(guess: Guess) -> str | None:
    """The field for a heading like "Amended Chep". As spaces, a figure overrides pallets of every size."""
    rest = [word for word in guess.words if word not in _AMENDED]
    if len(rest) == len(guess.words) or not guess.samples.are_numbers:
        return None
    if load := {"pallets", "weight"}.intersection(rest):
        return min(load)
    meaning = meaning_of(" ".join(rest))
    if meaning and meaning.kind == "weight":
        return "weight"
    return "spaces" if meaning and meaning.kind in (*PALLETS, "quantity") else None


def _by_cells(guess: Guess) -> None:
    """For a heading that says little, as "Delivery" and "Type" do."""
    cells, kind = guess.samples, guess.kind
    if not kind:
        guess.side = next((side for side in SIDES if side in guess.words), None)
        guess.sure, guess.rank = False, LAST_RANK
    if kind == "load" and (
        cells.are_clocks or cells.are_places or (cells.are_days and not cells.are_numbers)
    ):
        guess.side, kind = COLLECTION, "side"
    if not cells.values:
        guess.kind = OWN
    elif _are_stop_types(cells.texts) or ("stop" in guess.words and any(map(stop_type, cells.texts))):
        guess.side, guess.kind = None, "stop_type"
    elif cells.are_postcodes:
        guess.kind = "postcode"
    elif kind == "number" or (kind == "side" and cells.are_numbers and not cells.are_clocks):
        is_drop = re.match("drop", guess.heading, re.IGNORECASE) and max(cells.numbers, default=0) < 1000
        is_row_number = cells.are_numbers and max(cells.numbers) < 1000
        if kind == "side" and not is_drop and cells.are_days:
            guess.kind = "date"
        else:
            guess.becomes("drop" if is_drop else OWN if is_row_number else "reference", _WEAK_REFERENCE)
    elif cells.are_days or cells.are_clocks:
        guess.kind = "date" if cells.are_days else "time"
    elif cells.are_pallets or cells.are_weights:
        guess.kind = "pallets" if cells.are_pallets else "weight"
    elif kind == "side" and cells.begin_with_days and not cells.are_places:
        guess.kind = "date"
    elif kind == "side":
        guess.kind = OWN if cells.are_flags else "name"
    elif kind == "load" and cells.name_pallets:
        guess.ask("pallets", "description")
    elif kind == "load" and not cells.are_numbers:  # a load of several stops has its number on each
        guess.becomes("reference" if cells.look_like_codes else "description", _WEAK_REFERENCE)
    elif kind == "when":
        guess.ask_side("date")
    elif cells.mostly(standing_of) or {"cancelled", "waiting"} & set(map(standing_of, cells.texts)):
        guess.ask("status")
    elif all(text in KINDS for text in cells.texts):
        guess.kind = "kind"
    elif cells.mostly(pallet_size):
        guess.kind = "pallet_size"
    elif (cells.are_flags and any(map(_STATUS_WORD.fullmatch, guess.words))) or (
        guess.side and "block" in guess.words
    ):
        guess.ask("status")
    elif cells.are_places and not cells.are_numbers:
        guess.kind = "unknown_place"
    else:
        guess.kind = ""


def _money_or_weight(guess: Guess, others: set[str]) -> None:
    """ "Gross" and "Net" head both invoices and weighbridge tickets."""
    cells, is_net = guess.samples, guess.kind == "net"
    if cells.are_money or ("vat" in others and "tare" not in others):
        guess.becomes("price", 1 if is_net else 3)
    elif "tare" in others:
        guess.becomes("weight" if is_net else OWN, 0)
    elif "weight" in others or not others.isdisjoint({"kg", "t"}):
        guess.kind = OWN
    elif cells.mostly(re.compile(r"[0-9,]+\.[0-9]{1,2}").fullmatch) or (is_net and "gross" not in others):
        guess.ask("price", "weight:kg", "weight:t")
    elif "gross" in others or "net" in others:
        guess.ask("weight:kg", "price")
    else:
        guess.kind = "weight"


def _check_other(guess: Guess) -> None:
    cells, kind = guess.samples, guess.kind
    if kind not in ("status", "cancelled", "notes") and cells.mostly(standing_of) and len(cells.values) > 1:
        guess.ask("status")
    elif kind in ("name", "address", "town") and cells.are_postcodes:
        guess.becomes("postcode", 1)
    elif kind == "name" and guess.side and cells.are_days:  # "Ship point" and the like
        guess.ask_side("date")
    elif kind in ("weight", "pallets") and cells.are_money:
        guess.ask("price", kind)
    elif (
        kind.endswith("pallets")
        and cells.values
        and cells.mostly(lambda t: yes_or_no(t) is not None and not t.isdecimal())
    ):
        guess.ask("pallets") if kind in ("pallets", "more_pallets") else guess.becomes(OWN)
    elif kind == "weight_unit" and cells.are_numbers:  # "Unit weight"
        guess.kind = "item_weight"
    elif kind == "name" and cells.are_numbers:
        guess.rank = LAST_RANK
    elif (kind == "pallet_size" and cells.are_numbers and not cells.mostly(pallet_size)) or (
        kind in ("weight", "pallets") and not guess.sure and not cells.mostly(re.compile("[0-9]").search)
    ):
        guess.kind = OWN
    elif kind == "weight" and not guess.sure and not cells.are_weights:
        guess.ask(*(("weight",) if guess.unit else ("weight:kg", "weight:t")), "weight_each")
    elif kind == "pallets" and not guess.sure and not cells.are_pallets:
        guess.ask("pallets", *(() if {"extra", "additional"}.isdisjoint(guess.words) else ("more_pallets",)))
    elif kind == "unit" and cells.are_numbers:
        guess.kind = "quantity"
    elif kind == "unit" and not any(map(unit_named, cells.texts)) and cells.mostly(pallet_size):
        guess.kind = "pallet_size"
    elif kind == "vehicle" and "due" in guess.words and cells.are_numbers and max(cells.numbers) < 7:
        guess.kind = "loads"  # "Vehicles required"
    elif kind == "loads" and not cells.are_numbers:
        guess.kind = OWN
    elif kind == "actual_pallets":  # as spaces, a figure overrides the pallets and a blank leaves them
        guess.ask("spaces")
    elif kind == "drop" and cells.values and not cells.are_numbers:  # "Stop 1", over names
        guess.kind = "postcode" if cells.are_postcodes else "name"
    elif kind == "delivery_note":
        guess.becomes("reference", _WEAK_REFERENCE)
    elif kind == "status" and not guess.sure and not any(map(standing_of, cells.texts)):
        guess.ask("status")
    elif (
        kind == "status"
        and cells.values
        and cells.mostly(lambda text: len(text) == 2)
        and "state" in guess.heading.lower()
    ):
        guess.kind = OWN
    elif kind == "reference" and cells.are_days and not cells.are_numbers and len(cells.values) > 1:
        guess.ask("reference", "date")


def _are_stop_types(texts: list[str]) -> bool:
    """Where both sorts are named, an odd cell among them is asked about and does not hide the rest."""
    if all(map(stop_type, texts)):
        return len(texts) > 1 or len(texts[0]) > 1
    return {stop_type(text) for text in texts if len(text) > 1} >= set(SIDES)
