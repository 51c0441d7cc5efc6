"""What a heading suggests by itself. `columns` weighs that against the cells and the other headings."""

import re
from functools import lru_cache
from typing import NamedTuple

from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES, words_of

_LONGEST_HEADING = 80
LAST_RANK = 20
ZONES = {"utc": 0, "gmt": 0, "cet": 1}
"""Those that a heading may name, with their hours ahead of Greenwich."""


class Meaning(NamedTuple):
    kind: str
    """A field, a stop's field without its side, or a vaguer word that the cells have to settle."""
    side: str | None = None
    rank: int = 0
    """Of two columns for one field, the one of lower rank is read."""
    unit: str | None = None
    sure: bool = True
    """Every word of the heading was understood."""


class _Rule(NamedTuple):
    kind: str
    needs: str
    """Words that must all be there. A bar parts alternatives."""
    allows: str = ""
    """Words that change nothing. A star is any."""
    rank: int = 0
    loosely: bool = False
    """Whether it also holds, though not surely, for a heading with other words."""


_NUMBER = "number reference code"
_PLACE = "name address town postcode lat lon county country contact"
_OF_A_VISIT = "date day time from to by at earliest latest after duration service"
_WHEN = "date day time due planned must at job order stops"
_COUNT = "pallets number quantity spaces size positions"
_LOAD = "load order consignment job shipment line item goods planned max approx value"
_LOAD += " measure how many what delivery booking uk standard demand advised declared carried out"
_LOAD += " description shipping shipped loaded ordered due"
_RULES = [
    _Rule("reference", "sales order", _NUMBER, rank=4),
    _Rule("unit", "quantity type"),
    # The office's own records, whatever else the heading says.
    _Rule("weight", "actual weight", "gross total"),
    _Rule("actual_pallets", "actual pallets|spaces", "number quantity total"),
    _Rule(
        "own",
        "invoice|billing|payer|created|creation|entered|entry|insert|timestamp|modified|updated|amended|changed",
        "*",
    ),
    _Rule("own", "printed|exported|received|raised|placed|taken|actual|ata|atd|pod|signed|expiry|bbe", "*"),
    _Rule("own", "best latest", "*"),  # "Best before"
    _Rule(
        "own", "exchange|returned|returnable|empty|empties|tare|vat|payment|paid|chargeable|volumetric", "*"
    ),
    _Rule("own", "doc|document|posting date", "*"),
    _Rule("own", "driver|haulier|carrier|planner|sales name|contact|number", "*"),
    _Rule("outside_price", "outside price|cost|quote", "*"),
    _Rule(
        "own", "price|cost per|each|unit|fuel|extra|extras|waiting|code|type|band|haulier|carrier|buy", "*"
    ),
    _Rule("price", "price", "job order customer net agreed planned haulage freight transport sales ex"),
    _Rule("price", "price|amount", "total job order net gross value haulage freight", rank=2),
    _Rule("price", "sales|job|haulage|freight value|amount", "total net", rank=1),
    _Rule("own", "price|cost|margin|surcharge|currency", "*"),
    _Rule(
        "status", "status", "job sales order load consignment shipment booking current code description name"
    ),
    _Rule("status", "status overall|fulfillment|fulfilment", "order"),
    _Rule("status", "status", loosely=True),
    _Rule("cancelled", "cancelled|hold|held", "job order flag credit at date"),
    _Rule("priority", "priority|mustgo|urgent", "job order level flag"),
    _Rule("after", "after|follows|depends job|reference|order|load|consignment", _NUMBER),
    _Rule("after", "follows|depends"),
    _Rule("goods", "goods|description|load class|category", "segregation"),
    _Rule("goods", "segregation", "class group"),
    _Rule("kind", "kind"),
    _Rule("shareable", "shareable", "may can"),
    _Rule("max_late", "late|lateness max|allowed|tolerance"),
    _Rule("more_pallets", "pallets|spaces ambient|chilled|frozen|haz|hazardous|adr", _COUNT),
    _Rule("more_weight", "weight ambient|chilled|frozen", "gross total"),
    _Rule("feature", "taillift|adr|haz|hazardous|hazmat|dg|dangerous|hiab|crane|moffett|fors|fridge", "*"),
    _Rule("feature", "temp|temperature|chilled|frozen|refrigerated|reefer", "*"),
    _Rule("requires", "requires|requirements", "vehicle special due"),
    _Rule("vehicle", "vehicle", "type size due"),
    # The load.
    _Rule("weight_unit", "weight unit", "measure gross net"),
    _Rule("own", "capacity|cumulative|cum|running weight|pallets|spaces", "*"),
    _Rule("item_weight", "weight item", "per each gross"),
    _Rule("weight_each", "weight per|each|average|avg", "pallets"),
    _Rule("own", "weight|pallets limit|band|class|code|reference|height|label|labels|network", "*"),
    _Rule("more_weight", "weight full|half|quarter|oversize", "gross total"),
    _Rule("weight", "weight net", f"total {_LOAD}", rank=2),
    _Rule("weight", "weight total", f"gross {_LOAD}", rank=1),
    _Rule("weight", "weight", f"gross quantity {_LOAD}", loosely=True),
    _Rule("gross", "gross", "total"),
    _Rule("net", "net", "total value"),
    _Rule("pallet_size", "pallets type|size"),
    _Rule("more_pallets", "half oversize", _COUNT),
    _Rule("half_pallets", "half", _COUNT),
    _Rule("quarter_pallets", "quarter", _COUNT),
    _Rule("double_pallets", "oversize", f"full {_COUNT}"),
    _Rule("more_pallets", "full", f"standard {_COUNT}"),
    _Rule("more_pallets", "euro|standard|uk|chep|blue|white|plain", f"full {_COUNT}"),
    _Rule("spaces", "spaces", f"floor positions total vehicle deck {_COUNT} {_LOAD}"),
    _Rule("pallets", "pallets total", f"{_COUNT} {_LOAD}", rank=1),
    _Rule("pallets", "pallets|spaces", f"equivalent {_COUNT} {_LOAD}", loosely=True),
    _Rule("loads", "loads|trips|lorries|trucks|vehicles", "number quantity due"),
    _Rule("metres", "ldm", "total"),
    _Rule("unit", "unit|packaging|package|pack", "type measure quantity handling"),
    _Rule("quantity", "quantity|units|packs|lifts|hu|hus", f"total handling number {_LOAD}"),
    # A stop.
    _Rule("postcode", "postcode", "name address full customer town", loosely=True),
    _Rule("lat", "lat", "name address gps geo"),
    _Rule("lon", "lon", "name address gps geo"),
    _Rule("contact", "contact", "*"),
    _Rule("delivery_note", "notes number|reference"),
    _Rule("own", "notes internal|office|private|accounts", "*"),
    _Rule("notes", "notes", "*"),
    _Rule("town", "town", "name address post customer"),
    _Rule("name", "address name"),
    _Rule("address", "address|county", "*"),
    _Rule("country", "country", "code name address"),
    _Rule("duration", "duration", "service time name planned operation handling visit stop"),
    _Rule("duration", "service time"),
    _Rule("level", "service", "level type code name description due"),
    _Rule("hours", "opening|receiving|business|working", "time name"),
    _Rule("booking_reference", "booking reference|number|code", f"time {_NUMBER}"),
    _Rule("booking_date", "booking date|day"),
    _Rule("booked", "booking", "time date at due planned"),
    _Rule("order_date", "order|ordered date", "time"),
    _Rule("from", "date time from|earliest|after", _WHEN),
    _Rule("to", "date time to|latest|by", _WHEN),
    _Rule("end_date", "date|day to|latest|by", _WHEN),
    _Rule("time", "date time", _WHEN),
    _Rule("date", "date", f"from earliest run route trip work transport manifest {_WHEN}", loosely=True),
    _Rule("date", "day", "from earliest due planned week", rank=1),
    _Rule("time", "time from to", _WHEN),
    _Rule("from", "from|earliest|after", f"eta booking name at {_WHEN}"),
    _Rule("to", "to|latest|by", f"eta booking name at {_WHEN}"),
    _Rule("time", "time|at|eta", f"eta {_WHEN}"),
    _Rule("time", "time|eta", loosely=True),
    _Rule("when", "due|when", "planned"),
    # References, best first.
    _Rule("customer_reference", "customer|your|their|buyer reference|order|po", f"order po {_NUMBER}"),
    _Rule("customer_reference", "po", f"order {_NUMBER}", rank=1),
    _Rule("reference", "job", f"our transport {_NUMBER}"),
    _Rule("reference", "consignment", f"our {_NUMBER}", rank=1),
    _Rule("reference", "reference", "number", rank=2),
    _Rule("reference", "our reference", "number", rank=3),
    _Rule("reference", "order", f"our sales transport work works {_NUMBER}", rank=4),
    _Rule("reference", "load number|reference", _NUMBER, rank=5),
    _Rule("reference", "docket|shipment|ticket|waybill|movement|tracking|so|dn", _NUMBER, rank=6),
    _Rule("drop", "sequence", "number stop"),
    _Rule("drop", "stop", "number order"),
    _Rule("number", "number"),
    _Rule("customer", "customer", "name"),
    _Rule("customer", "customer", "code number", rank=1),
    _Rule("name", "name", "customer"),
    _Rule("description", "description|goods", "description goods load item name type order"),
    _Rule("load", "load", "size details"),
    _Rule(
        "other",
        "miles|mileage|km|distance|volume|cube|cbm|m3|length|width|height|week|month|year|zone|region",
        "*",
    ),
    _Rule(
        "other", "route|run|leg|trip|line|item|sku|code|number|reference|value|driver|reg|registration", "*"
    ),
    _Rule("other", "cases|cartons|boxes|items|pieces|pcs|parcels|packages|litres|bay|dock|door|depot", "*"),
]
_COMPILED = [
    (
        rule,
        needs := [set(group.split("|")) for group in rule.needs.split()],
        set(rule.allows.split()).union(*needs),
    )
    for rule in _RULES
]
_WEIGHTS, _DURATIONS = ("kg", "t", "lb", "grams"), ("minutes", "hours")


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    if len(heading) > _LONGEST_HEADING:
        return None
    words = [word for word in words_of(heading) if not word.isdecimal() and word not in ZONES]
    unit = next((word for word in words if word in _WEIGHTS + _DURATIONS), None)
    side, rest = _without_side({word for word in words if word != unit}, unit in _DURATIONS)
    if unit in _WEIGHTS:
        rest.add("weight")
        unit = "g" if unit == "grams" else unit
    elif unit and rest <= {"time", "service", "stop", "name"} and (side or "service" in rest):
        is_duration = unit == "minutes" or "service" in rest
        return Meaning("duration", side, unit=unit) if is_duration else Meaning("time", side)
    if side and not rest - {"details"}:
        return Meaning("side", side)
    if side and rest <= {"reference", "number"}:
        return Meaning("booking_reference" if "reference" in rest else "number", side)
    if "customer" in rest and rest <= {"customer", "name", "code", "number", "reference"}:
        # "Consignor account" and "Account ref" say who pays, and are the same on many jobs.
        if (side or "reference" in rest) and re.search("acc", heading, re.IGNORECASE):
            return Meaning("customer", rank=2)
        if words.count("name") > 1:  # "Customer site name"
            return Meaning("name", side)
    if side and "customer" in rest and rest <= {"customer", "name"}:
        return Meaning("name", side)
    for rule, needs, known in _COMPILED:
        if all(group & rest for group in needs):
            sure = "*" in known or rest <= known
            if sure or rule.loosely:
                return Meaning(rule.kind, side, rule.rank if sure else LAST_RANK, unit, sure)
    return None


def is_unit(text: str) -> bool:
    """Whether it says only how a column is written, as "kg" and "dd/mm/yyyy" do."""
    return all(word in _WEIGHTS + _DURATIONS for word in words_of(text))


def _without_side(words: set[str], has_minutes: bool) -> tuple[str | None, set[str]]:
    named = [side for side in SIDES if side in words]
    if len(named) > 1:
        return None, words
    of_a_place = not words.isdisjoint(_PLACE.split()) and words.isdisjoint({"time", "date", "earliest"})
    rest = words - {*SIDES, *(("from", "to") if of_a_place else ())}
    if named:
        return named[0], rest
    of_a_stop = of_a_place or not words.isdisjoint(_OF_A_VISIT.split()) or {"special", "notes"} <= words
    is_a_job = "after" in words and "reference" in words  # "After load ref"
    if (of_a_stop or has_minutes) and words & {"load", "ship"} and not is_a_job:
        return COLLECTION, rest - {"load", "ship"}
    if of_a_place and words & {"from", "to"}:
        return COLLECTION if "from" in words else DELIVERY, rest
    return None, words
