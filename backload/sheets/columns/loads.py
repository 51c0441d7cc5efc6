"""Settles which columns give the load, and in what units."""

from collections.abc import Sequence

from backload.sheets.cells.amounts import unit_named
from backload.sheets.cells.numbers import KG_IN, MOST_TONNES
from backload.sheets.columns.column import OWN, PALLETS
from backload.sheets.columns.guess import Guess, of_kind
from backload.sheets.columns.left_overs import MOST_ON_A_LORRY
from backload.sheets.columns.samples import number_in

_HEAVIEST_PALLET_TONNES = 2


def settle_load(guesses: Sequence[Guess], unit: str | None) -> list[str]:
    """`unit` is that of any weights whose heading gives none. Says what it has assumed."""
    for guess in of_kind(guesses, "weight", "more_weight", "weight_each", "item_weight"):
        guess.unit = guess.unit or unit
    _settle_item_weight(guesses)
    notes = _settle_weights_and_quantities(guesses)
    _settle_pallet_total(guesses)
    return notes


def _needs_a_unit(guess: Guess) -> bool:
    """Whether these weights could all be in tonnes, and nothing says so."""
    return not guess.unit and guess.samples.are_numbers and 0 < max(guess.samples.numbers) <= MOST_TONNES


def _are_tonnes(weights: Guess, pallets: Sequence[Guess]) -> bool:
    if len(pallets) != 1:
        return False
    pairs = zip(map(number_in, weights.samples.all), map(number_in, pallets[0].samples.all), strict=True)
    each = [weight / count for weight, count in pairs if weight and count]
    return bool(each) and max(each) <= _HEAVIEST_PALLET_TONNES


def _settle_item_weight(guesses: Sequence[Guess]) -> None:
    """On the lines of a sales order, a weight may be that of one item."""
    counts = [each for each in of_kind(guesses, "quantity") if not each.told]
    is_of_lines = any(
        not {"item", "sku"}.isdisjoint(each.words) or "product" in each.heading.lower() for each in guesses
    )
    for guess in of_kind(guesses, "weight", "item_weight"):
        is_whole = not {"line", "total", "order", "gross", "net"}.isdisjoint(guess.words)
        if guess.told or (guess.kind == "weight" and (is_whole or not counts or not is_of_lines)):
            continue
        if any(each is not guess for each in of_kind(guesses, "weight")):
            guess.kind = OWN
        elif guess.kind == "item_weight" and not counts:
            guess.kind = "weight_each" if of_kind(guesses, *PALLETS) else OWN
        elif guess.kind == "weight" and not of_kind(guesses, "unit"):
            guess.ask("weight", "item_weight")
    if of_kind(guesses, "item_weight") and not of_kind(guesses, "items"):
        for guess in counts[:1]:
            guess.kind = "items"


def _settle_weights_and_quantities(guesses: Sequence[Guess]) -> list[str]:
    notes = []
    weights, quantities = of_kind(guesses, "weight"), of_kind(guesses, "quantity")
    for guess in of_kind(guesses, "more_weight") if weights else ():
        if not guess.told:  # a part of the total, which may still show what the lorry must have
            guess.kind = OWN if {"chilled", "frozen"}.isdisjoint(guess.words) else "feature"
    if any(each.told for each in of_kind(guesses, "more_weight")):
        for guess in weights:
            guess.kind = "more_weight"
    for guess in of_kind(guesses, "unit"):
        weighs = all(unit_named(text) in KG_IN for text in guess.samples.texts)
        follows_weight = any(each.index == guess.index - 1 for each in weights)
        if not guess.told and weighs and weights and (follows_weight or not quantities):
            guess.kind = "weight_unit"
    for guess in weights:
        if any("tare" in each.words for each in guesses) and not guess.told:
            guess.rank = 0 if "net" in guess.words else 3  # a weighbridge's gross has the lorry in it
        if _needs_a_unit(guess) and not of_kind(guesses, "weight_unit"):
            if _are_tonnes(guess, of_kind(guesses, "pallets", "spaces", "more_pallets")):
                guess.unit = "t"
                notes.append(f"Column {guess} is in tonnes, as no pallet weighs so few kilograms.")
            else:
                guess.ask("weight:t", "weight:kg")
    is_weighed = weights or any("item_weight" in each.doubt for each in guesses)
    counted = of_kind(guesses, *PALLETS)
    units = [text for each in of_kind(guesses, "unit") for text in each.samples.texts]
    for guess in quantities:
        if guess.told or (any(map(unit_named, units)) and not (counted and weights)):
            continue
        if counted or units:
            guess.kind = OWN
        elif of_kind(guesses, "pallet_size"):
            guess.kind = "pallets"
        elif max(guess.samples.numbers, default=0) > MOST_ON_A_LORRY and is_weighed:
            guess.kind = OWN
        else:
            guess.ask("pallets", *(() if weights else ("weight:t", "weight:kg")))
    for guess in of_kind(guesses, "unit", "pallet_size", "weight_each", "metres"):
        idle = {
            "unit": not of_kind(guesses, "quantity"),
            "pallet_size": not of_kind(guesses, "pallets", "quantity"),
            "weight_each": False,
            "metres": len(counted) > 1,
        }
        if idle[guess.kind] and not guess.told:
            guess.kind = OWN
    return notes


def _settle_pallet_total(guesses: Sequence[Guess]) -> None:
    """Beside "Full" and "Half", a column of "Pallets" is their total, and must not be added to them."""
    parts = of_kind(guesses, "more_pallets", "half_pallets", "quarter_pallets", "double_pallets")
    has_full = any({"full", "standard", "uk"} & set(each.words) for each in parts)
    for guess in of_kind(guesses, "pallets"):
        if guess.told or not parts:
            continue
        if guess.sure and (has_full or "total" in guess.words):
            guess.ask("spaces") if not has_full else guess.becomes(OWN)
        elif not guess.sure:
            guess.ask("more_pallets", "spaces")
        else:
            for part in of_kind(parts, "more_pallets"):
                if not part.told:  # "Chep" may count some of the pallets, or others besides
                    part.ask("more_pallets")
