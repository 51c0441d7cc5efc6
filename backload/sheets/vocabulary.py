"""Breaks a heading into plain words, however it is abbreviated, joined or misspelt."""

import re
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache

COLLECTION, DELIVERY = "collection", "delivery"
SIDES = (COLLECTION, DELIVERY)

_SPELLINGS = {
    COLLECTION: "collect collections coll col colln coln pickup pickups pu pick loading loadg origin orig "
    "sender consignor shipper shipfrom uplift despatch dispatch source depart departure supplier",
    DELIVERY: "deliver deliveries del delv dely deliv dlv dlvy drop dropoff unload unloading dest "
    "destination consignee cnee receiver recipient shipto tip tipping offload offloading discharge intake",
    "postcode": "postcodes pcode pc zip zipcode postalcode postal pstcd",
    "lat": "latitude",
    "lon": "lng long longitude",
    "name": "company site location loc point pt station place premises party store branch organisation "
    "facility",
    "address": "addr add street addresses",
    "town": "city locality suburb",
    "county": "province",
    "country": "ctry",
    "contact": "phone tel telephone mobile mob email attn attention fao",
    "notes": "note comment comments remark remarks instruction instructions instr info information message",
    "date": "dt dte dates",
    "time": "times tm timing timings window slot timeslot tw",
    "earliest": "start starts begin open opens ready available avail early",
    "latest": "end ends close closes closing until till before deadline cutoff finish",
    "due": "required req reqd requested promised wanted need needed target rdd",
    "booking": "booked book bkg appointment appt bookin timed",
    "planned": "plan pland scheduled sched agreed confirmed expected estimated est preferred",
    "eta": "arrival arrive",
    "service": "svc serv",
    "duration": "dwell turnaround",
    "number": "no num nr nbr id nos",
    "reference": "ref refs",
    "job": "jobs dossier",
    "consignment": "con cons consign",
    "order": "ord orders",
    "ticket": "tkt",
    "waybill": "awb hawb",
    "customer": "cust client account acct acc debtor",
    "weight": "wt wgt wght weights mass payload",
    "net": "nett",
    "gross": "grs",
    "total": "tot ttl totals",
    "pallets": "pallet plt plts pal pals pll plls plt skids",
    "spaces": "space spcs footprints footprint stands",
    "quantity": "qty count quant",
    "quarter": "qtr qtrs quarters qp",
    "half": "halves hlf halfs hp",
    "full": "fulls whole fp",
    "euro": "euros",
    "standard": "std",
    "oversize": "oversized os fos",
    "unit": "uom um",
    "price": "rate charge charges revenue sell selling tariff fee gbp",
    "description": "desc descr product products commodity material contents cargo",
    "requires": "features feature",
    "requirements": "requirement equipment reqs",
    "status": "state stage stat sts",
    "cancelled": "canceled cancel canx void voided deleted",
    "sequence": "seq",
    "shareable": "sharable share",
    "vehicle": "veh truck lorry trailer body",
    "outside": "subcontract subcontractor subbie subby subcon",
    "max": "maximum",
    "kg": "kgs kilo kilos kilograms",
    "t": "te tonne tonnes ton tons tonnage mt",
    "lb": "lbs",
    "grams": "gram grammes gms",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour hh",
}
_PLAIN = {spelling: word for word, others in _SPELLINGS.items() for spelling in (word, *others.split())}
_OWN_WORDS = "from to by load line code type day our your goods special driver invoice created actual stop"
_OWN_WORDS += " delivered collected loaded unloaded contract opening returned receiving each per mm"
_KNOWN = _PLAIN | {word: word for word in _OWN_WORDS.split()}
_LONG = [word for word in _KNOWN if len(word) > 5]
_PHRASES = [
    (re.compile(rf"\b(?:{spellings})\b"), word)
    for spellings, word in {
        "post(?:al)? ?(?:code|cd)s?|p code|p c|zip code": "postcode",
        "^ld": "load",
        "[0-9]+(?:st|nd|rd|th)(?= (?:drop|del))": "",
        "^c(?= (?:date|time|post|pc|name|town|addr))|pick up|p u|ship from": COLLECTION,
        "^do?(?= (?:date|time|post|pc|name|town|addr))|^d o|drop off|ship to|off load|goods in": DELIVERY,
        "into depot|shipping(?= (?:name|company|street|addr|city|town|zip|post|country|phone))": DELIVERY,
        "req d": "required",
        "shipping(?= date$)": COLLECTION,
        "(?<=[dt]ed )receipt(?= date$)|(?<=confirmed )receipt(?= date$)": DELIVERY,
        "^etd$": "collection time",
        "^ex(?=$| (?:post|pc|town|addr|site|name))": "from",
        "^into(?=$| (?:post|pc|town|addr|site|name))": "to",
        "(?:storage|floor|deck) (?:positions|places)": "spaces",
        "act(?= (?:w|pl|pal))": "actual",
        "bill to": "invoice",
        "(?:sold|sell) to(?: party)?": "customer",
        "advice note|doc(?:ument)?(?= (?:no|number)$)": "docket",
        "un (?:no|number)": "adr",
        "goods issue|gi|g(?:oo)?ds m(?:ovement|vmn?t)|ex works|^shipment(?= date$)": COLLECTION,
        "book(?:ed|ing)? in": "booking",
        "late(?= (?:pickup|collection|delivery))": "latest",
        "(?:con|consignment) note": "consignment",
        "max(?:imum)? payload": "weight capacity",
        "not before|no earlier than": "earliest",
        "not after|no later than|cut off": "latest",
        "time on site|on site time|site time|stop time": "duration",
        "purchase order|p o": "po",
        "load(?:ing)? met(?:re|er)s?": "ldm",
        "(?<=weight )g|(?<=wt )g": "grams",
        "e mail": "email",
        "tail ?lift|t lift|t l": "taillift",
        "must go": "mustgo",
        "y n|yes no|[dmy]{2,4} [dm]{2,3} [dy]{2,4}|hh ?mm|24 ?hr?": "",
    }.items()
]
_FILLERS = {"in", "of", "the", "and", "or", "for", "on", "local", "is", "s"}
_SIGNS = {
    "#": " number ",
    "£": " price ",
    "½": " half ",
    "1/2": " half ",
    "¼": " quarter ",
    "1/4": " quarter ",
}
_JOINS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[a-zA-Z]{2})(?=[0-9])"
)


def without_table_name(headings: Sequence[str]) -> list[str]:
    """A database's export may put its table's name before most headings, as in "SalesOrder.Date"."""
    names = Counter(found[0] for heading in headings if (found := re.match(r"\w+\.(?=\w)", heading)))
    for name, count in names.most_common(1):
        if count > max(2, len(headings) / 2) and set(SIDES).isdisjoint(words_of(name)):
            return [heading.removeprefix(name) for heading in headings]
    return list(headings)


@lru_cache(maxsize=4096)
def words_of(heading: str) -> tuple[str, ...]:
    """ "ShipTo_Zip" and "DELPCODE" both give ("delivery", "postcode")."""
    heading = re.sub(r"(?i)/ ?(?=pallet|plt|item|unit|case)", " per ", heading)
    for sign, word in _SIGNS.items():
        heading = heading.replace(sign, word)
    text = " ".join(re.findall(r"[^\W_]+", _JOINS.sub(" ", heading).lower()))
    for spellings, word in _PHRASES:
        text = spellings.sub(word, text)
    return tuple(word for part in text.split() if part not in _FILLERS for word in _plain(part))


@lru_cache(maxsize=4096)
def _plain(word: str) -> tuple[str, ...]:
    if word in _KNOWN:
        return (_KNOWN[word],)
    if 5 <= len(word) <= 30 and (parts := _unjoined(word)):
        return parts
    alike = [known for known in _LONG if known[0] == word[0] and abs(len(known) - len(word)) < 2]
    close = get_close_matches(word, alike, 1, 0.86) if len(word) > 5 else []
    return (_KNOWN[close[0]] if close else word,)


@lru_cache(maxsize=4096)
def _unjoined(word: str) -> tuple[str, ...]:
    if word in _KNOWN:
        return (_KNOWN[word],)
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut] in _KNOWN and (rest := _unjoined(word[cut:])):
            return (_KNOWN[word[:cut]], *rest)
    return ()
