"""Columns whose headings say too little, but whose cells or neighbours show what they are."""

import re
from collections.abc import Sequence
from itertools import pairwise

from backload.sheets.cells.amounts import pallet_size
from backload.sheets.cells.words import yes_or_no
from backload.sheets.columns.column import OWN, PALLETS, Hint
from backload.sheets.columns.guess import TIMES, Guess
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES

MOST_ON_A_LORRY = 60
"""Pallets, on two decks."""
_LONGEST_STOP_HOURS = 4
_SIZE_LETTERS = {"f": "more_pallets", "h": "half_pallets", "q": "quarter_pallets"}
_SIZES = ("half_pallets", "quarter_pallets", "double_pallets")
_OTHER_SIZES = re.compile(r"\b(?:micro|mini|lite|light|euro|double|large|small|[fhq])s?\b", re.IGNORECASE)
_MAY_COUNT_THE_LOAD = {"number", "load", "size", "total"}
_TEMPERATURE = re.compile(r"amb(?:ient)?|chill(?:ed)?|frozen|fridge")
_FEATURE = re.compile(r"tl|tail[ -]?lift|lift ?gate|adr|hiab|moffett|chill(?:ed)?|frozen|fridge")
_HINTS: dict[Hint, re.Pattern[str]] = {
    "done": re.compile(
        r"(?:pod|signed|received) (?:name|by)|pod (?:date|time|received|date time)|signature"
        r"|(?:delivery )?ata|actual (?:delivery|eta)(?: date| time)*"
        r"|(?:date|time) delivered|delivered (?:at|date|time)"
        r"|outside(?: name| haulier)?|subbed(?: to)?|covered(?: by)?"
    ),
    "sorted": re.compile(
        r"action(?: code| flag)?|(?:record|change|transaction|doc|document) (?:type|flag|code)"
        r"|(?:haulier|carrier|shipping agent|forwarder)(?: name| code)?|direction|incoterms?|ok|"
    ),
    "origin": re.compile(
        r"(?:(?:collection|from|ship|shipping|supplying) )?(?:warehouse|whse|wh|depot|plant|factory|dc)"
        r"(?: name| code| number)?|sh pt|shipping name|name code|distribution cent(?:re|er)(?: name)?"
    ),
}
_FINISHED = re.compile(
    r"(?:(?:completely|fully|job|order) )?"
    r"(?:shipped|d[ei]spatched|invoiced|billed|fulfilled|tipped|closed|finished)"
)
"""Over a yes or a no. Over figures, "Shipped" is a quantity."""
_LEVEL = re.compile(
    r"(?:(?:same|next) ?day|economy|(?:24|48|72) ?h(?:ou)?rs?|pre[ -]?(?:noon|[0-9]{1,2})|[ap]m)\b.{0,12}"
)


def hint_of(guess: Guess) -> Hint | None:
    if guess.told or not guess.heading or guess.kind not in ("", OWN) or not guess.samples.values:
        return None
    words = " ".join(guess.words)  # blank for a tick
    if _FINISHED.fullmatch(guess.heading.lower().rstrip("? ").replace("_", " ")) and guess.samples.are_flags:
        return "done"
    return next((hint for hint, form in _HINTS.items() if form.fullmatch(words)), None)


def read_size_letters(guesses: Sequence[Guess]) -> None:
    """Pallet networks head their sizes F, H and Q. One such letter alone could be anything."""
    letters = [each for each in guesses if each.heading.lower() in _SIZE_LETTERS]
    if len(letters) > 1 and all(each.samples.are_numbers or not each.samples.values for each in letters):
        for guess in letters:
            guess.kind, guess.rank, guess.sure = _SIZE_LETTERS[guess.heading.lower()], 0, True


def read_hours_and_minutes(guesses: Sequence[Guess]) -> None:
    """A time, or a length of time, may be split between two columns."""
    for hours, minutes in pairwise(guesses):
        if "hours" not in hours.words or {"minutes", "mm"}.isdisjoint(minutes.words):
            continue
        if hours.words == ("hours",):
            hours.kind, hours.sure = "time", True
        if hours.kind in (*TIMES, "service") and not minutes.samples.are_clocks:
            minutes.side, minutes.kind, minutes.doubt = None, "minutes_past", ()
            if hours.kind == "time" and max(hours.samples.numbers, default=24) <= _LONGEST_STOP_HOURS:
                hours.ask_side("time", f"{hours.side}_service" if hours.side else "service")


def read_left_overs(guesses: Sequence[Guess]) -> None:
    for guess in guesses:
        if not guess.samples.values or guess.told or guess.doubt:
            continue
        kinds = {each.kind for each in guesses if each.samples.values}
        is_unread = guess.kind in ("", OWN)
        if (is_unread or guess.kind == "priority") and "level" not in kinds and _are_levels(guess):
            guess.side, guess.kind = None, "level"
        elif _LEVEL.fullmatch(guess.heading.lower()) and None not in map(yes_or_no, guess.samples.texts):
            guess.side, guess.kind = None, "level_flag"
        elif is_unread and (fields := _may_give_the_day(guess, guesses)):
            guess.ask(*fields)
        elif is_unread and guess.samples.mostly(_names_a_pallet) and "pallet_size" not in kinds:
            guess.kind, count = "pallet_size", guesses[guess.index - 1]
            if (
                kinds.isdisjoint(PALLETS)
                and count.kind in ("", OWN)
                and count.samples.are_numbers
                and not count.told
            ):
                count.ask("pallets")
        elif is_unread:
            _read(guess, kinds)


def _read(guess: Guess, kinds: set[str]) -> None:
    cells, lacks_pallets = guess.samples, kinds.isdisjoint((*PALLETS, "quantity"))
    lacks_weight = kinds.isdisjoint(("weight", "more_weight", "weight_each"))
    is_count = cells.are_numbers and 0 < max(cells.numbers) <= MOST_ON_A_LORRY
    may_be_load = cells.are_numbers and not _counts_rows(guess) and _is_vague(guess)
    if cells.are_pallets and lacks_pallets:
        guess.kind = "pallets"
    elif all(map(_TEMPERATURE.fullmatch, cells.texts)):
        guess.kind = "feature"
    elif any(map(_FEATURE.fullmatch, cells.texts)):
        guess.ask("requires")
    elif is_count and _OTHER_SIZES.search(guess.heading) and not kinds.isdisjoint((*_SIZES, "more_pallets")):
        guess.ask("more_pallets", *_SIZES)
    elif may_be_load and is_count and lacks_pallets:
        guess.ask("pallets", *(("weight:t",) if lacks_weight else ()))
    elif may_be_load and lacks_weight and "load" in guess.words and max(cells.numbers) > MOST_ON_A_LORRY:
        guess.ask("weight:kg")


def _may_give_the_day(guess: Guess, guesses: Sequence[Guess]) -> tuple[str, ...]:
    """The fields that a week or a number of days could be, for a stop that has no date of its own."""
    words = set(guess.words)
    side = COLLECTION if COLLECTION in words else DELIVERY
    is_dated = any(
        each.kind == "level" or (each.side == side and each.kind in TIMES and each.samples.are_days)
        for each in guesses
    )
    if is_dated or not guess.samples.mostly(re.compile(r"\D{0,5}[0-9]{1,2}\D{0,13}").fullmatch):
        return ()
    if not words.isdisjoint({"week", "wk"}):
        return (f"{side}_week",) if not words.isdisjoint({*SIDES, "due"}) else ()
    is_of_the_trip = not words.isdisjoint({"transit", "lead", "leadtime", "sla"})
    return ("level",) if is_of_the_trip or ("days" in words and words <= {"days", "to", DELIVERY}) else ()


def _names_a_pallet(text: str) -> bool:
    return "pallet" in text and pallet_size(text) is not None


def _are_levels(guess: Guess) -> bool:
    return guess.samples.mostly(_LEVEL.fullmatch) and not guess.samples.are_clocks


def _is_vague(guess: Guess) -> bool:
    words = {word for word in guess.words if not word.isdecimal()}
    return bool(words) and words <= _MAY_COUNT_THE_LOAD and guess.index > 0


def _counts_rows(guess: Guess) -> bool:
    numbers = guess.samples.numbers
    return numbers == list(range(1, len(guess.samples.all) + 1))
