"""Pallets and weights in a clerk's words: FTL, 2F 1H, approx 5t, 500 each and the like."""

import re
from functools import lru_cache
from typing import NamedTuple

from backload.booking.estimates import FULL_LOAD_KG, FULL_LOAD_PALLETS
from backload.sheets.cells import BadCell, TwoSenses
from backload.sheets.cells.numbers import NumberStyle, read_pallets, read_weight
from backload.sheets.files.grid import Value

SIZES_RULE = "A half pallet is 0.5 of a space, a quarter 0.25, an oversize one 2, and any other 1."
_SIZES = {
    1.0: "f|full|std|standard|uk|chep|e|euros?|p|plts?|plls?|pals?|pallets?",
    0.5: "h|half|halves|hlf|1/2|½",
    0.25: "q|qtrs?|quarters?|1/4|¼",
    2.0: "os|o/s|oversized?|doubles?",
}
_FRACTIONS = {"½": 0.5, "1/2": 0.5, "¼": 0.25, "1/4": 0.25, "¾": 0.75, "3/4": 0.75}
_MIXED = re.compile(
    rf"(?:([0-9]{{1,3}}) ?(?=[½¼¾])|([0-9]{{1,3}}) )?({'|'.join(_FRACTIONS)})(?: (?:plts?|pallets?))?"
)
_TERM = re.compile(
    r"(?:x ?)?([0-9]{1,3}) ?(?:x ?)?([a-z/]+(?: (?:plts?|pallets?))?)?(?: ?[+,&] ?| |(?<=[a-z])|$)"
)
_FULL_LOAD = re.compile(r"ftl|f/l|fl|full(?: (?:load|trailer|artic))?|1 (?:full )?load")
_HALF_LOAD = re.compile(r"(?:half|1/2|½) (?:a )?(?:load|trailer)")
_ABOUT = re.compile(
    r"^(?:approx|about|around|circa|est|max|up to|c|~)\.? ?(?=[0-9])| ?\(?(?:approx|est|max)\.?\)?$"
)
_EACH = re.compile(r"(.+?) ?(?:each|ea|(?:per |/ ?)(?:plt|pallet))")
_TIMES = re.compile(r"([0-9]{1,3}) ?[x*@] ?(.+)")
_UNITS = {
    "kg": "kgs?|kgm|kilos?|kilograms?",
    "t": "t|te|to|tne|mt|tonnes?|tons?",
    "lb": "lbs?",
    "g": "g|gms?|grm|grams?",
    "pallets": "pl|plts?|plls?|pals?|pallets?",
}
_COUNTED = rf"(?P<pallets>[0-9.]+ ?(?:x ?)?(?:(?:euro|uk|std|chep) )?(?:{_UNITS['pallets']}))"
_WEIGHED = r"(?P<weight>[0-9][0-9,.]* ?(?:kgs?|t|tonnes?)(?: each)?)"
_BOTH = [re.compile(rf"{one}[ ,/(-]+{two}\)?") for one, two in ((_COUNTED, _WEIGHED), (_WEIGHED, _COUNTED))]


class Amount(NamedTuple):
    figure: float
    rule: str | None = None
    """By which the words were read."""
    unit: str | None = None
    each: bool = False
    """The weight is that of one pallet."""
    estimated: bool = False


def pallet_size(text: str) -> float | None:
    """The spaces that one pallet of this sort takes."""
    word = re.sub(" (?:plts?|pallets?)$", "", text.lower())
    return next((size for size, words in _SIZES.items() if re.fullmatch(words, word)), None)


def read_pallet_size(value: Value) -> float:
    if (size := pallet_size(str(value))) is None:
        senses = {
            "full": "One space",
            "half": "Half a space",
            "quarter": "A quarter",
            "oversize": "Two spaces",
        }
        raise TwoSenses("pallet_size", senses)
    return size


def pallets_and_weight(text: str) -> dict[str, str] | None:
    """The two parts of a cell such as "12 plts 7t"."""
    return next((found.groupdict() for form in _BOTH if (found := form.fullmatch(text.lower()))), None)


def unit_named(text: str) -> str | None:
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, text.lower())), None)


def read_weight_unit(value: Value) -> str:
    if (unit := unit_named(str(value))) in (None, "pallets"):
        raise BadCell("is not a unit of weight; write kg, t or lb")
    return str(unit)


@lru_cache(maxsize=4096, typed=True)
def read_pallet_words(value: Value, style: NumberStyle) -> Amount:
    try:
        return Amount(read_pallets(value, style))
    except BadCell:
        if not isinstance(value, str) or len(value) > 60 or not (amount := _pallets(value.lower(), style)):
            raise
    return amount._replace(figure=read_pallets(float(amount.figure), style))


def _pallets(text: str, style: NumberStyle) -> Amount | None:
    if _FULL_LOAD.fullmatch(text) or _HALF_LOAD.fullmatch(text):
        count = FULL_LOAD_PALLETS / (2 if _HALF_LOAD.fullmatch(text) else 1)
        return Amount(count, f"A full load is {FULL_LOAD_PALLETS} pallets, and a half load half of that.")
    if text == "half":
        raise TwoSenses("pallets", {"half load": "Half a load", "0.5": "Half a pallet"})
    if mixed := _MIXED.fullmatch(text):
        return Amount(int(mixed[1] or mixed[2] or 0) + _FRACTIONS[mixed[3]], SIZES_RULE)
    if (span := re.fullmatch("([0-9]{1,3}) ?(?:-|to) ?([0-9]{1,3})", text)) and int(span[1]) < int(span[2]):
        return Amount(int(span[2]), "Of a range of pallets, the larger figure is taken.", estimated=True)
    if (remark := re.fullmatch(r"([0-9]{1,3}[a-z ]*?) ?\(.*\)", text)) and (
        found := _pallets(remark[1], style)
    ):
        return found._replace(rule="What follows a number of pallets in brackets is passed over.")
    text, total, at = _ABOUT.sub("", text), 0.0, 0
    while at < len(text):
        term = _TERM.match(text, at)
        size = term and (pallet_size(term[2]) if term[2] else 1)
        if (
            not term
            or not size
            or (not term[2] and re.fullmatch("[^+]+[ ,]", term[0]) and term.end() < len(text))
        ):
            return None
        total, at = total + int(term[1]) * size, term.end()
    return Amount(total, SIZES_RULE)


@lru_cache(maxsize=4096, typed=True)
def read_weight_words(value: Value, unit: str | None, style: NumberStyle) -> Amount:
    """In kilograms, with the unit that the cell or its heading gave."""
    text = value.lower() if isinstance(value, str) and len(value) < 60 else ""
    if _FULL_LOAD.fullmatch(text):
        return Amount(
            FULL_LOAD_KG, f"A full load is taken to weigh {FULL_LOAD_KG:,} kg.", "kg", estimated=True
        )
    text, roughly = _ABOUT.subn("", text)
    rule, count = "An approximate or greatest weight is taken as the weight." if roughly else None, 1
    if each := _EACH.fullmatch(text):
        text, rule = each[1], "A weight for each pallet is multiplied by the pallets."
    elif times := _TIMES.fullmatch(text):
        count, text, rule = int(times[1]), times[2], "A weight like 12 x 500 is multiplied out."
    if thousands := re.fullmatch(r"([0-9]{1,2}(?:\.[0-9]+)?)k", text):
        text, rule = f"{thousands[1]}t", "A weight like 5k is 5,000 kg."
    kilograms, unit = read_weight(text if rule else value, unit, style)
    return Amount(kilograms * count, rule, unit, each=bool(each))
