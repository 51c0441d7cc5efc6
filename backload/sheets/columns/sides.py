"""Gives a side to the stop's columns whose headings name none, as a plain "Postcode" or "Time" does not."""

import re
from collections.abc import Sequence

from backload.sheets.cells.places import POSTCODE
from backload.sheets.columns.column import OF_A_STOP, OWN, may_repeat
from backload.sheets.columns.guess import TIMES, Guess
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES

PLACES = ("postcode", "lat", "name", "town", "address")
_OF_THE_DELIVERY = ("booked", "firm", "max_late", "booking_reference", "contact", "hours")
"""With nothing to say otherwise, these are a delivery's."""
_DROP_NUMBER = re.compile(r"(?:drop|del[a-z]*|stop)[ _.#]*([0-9]{1,2})(?![0-9])", re.IGNORECASE)
_NTH_DROP = re.compile(r"([0-9]{1,2})(?:st|nd|rd|th) (?:drop|del)", re.IGNORECASE)
_LAST_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,2})\)?$")


def give_sides(guesses: Sequence[Guess]) -> None:
    stops = [guess for guess in guesses if guess.kind in OF_A_STOP and not guess.doubt]
    _number_drops(guesses, stops)
    if has_one_end(guesses):
        _give_one_side(guesses, stops)
        return
    if not any(guess.side for guess in stops if guess.kind in PLACES):
        for guess in guesses:
            if guess.kind == "stop_type":
                guess.kind = OWN
    _pair_repeats(stops)
    runs = _runs(guesses)
    for guess in stops:
        if guess.side is None and not guess.told and guess.kind != "date":
            _carry_on(guess, runs.get(guess.index), stops)
    for guess in sorted(guesses, key=lambda each: "due" not in each.words):  # the surest date goes first
        if guess.side is None and not guess.told and guess.kind in ("date", "order_date", "booking_date"):
            _place_date(guess, runs.get(guess.index), guesses)
        elif guess.kind == "booking_date":
            _take_if_free(guess, "date", guess.side, stops)


def has_one_end(guesses: Sequence[Guess]) -> bool:
    """Whether a row names only one place, as on a list of deliveries."""
    places = [guess for guess in guesses if guess.kind in PLACES and guess.samples.values]
    sides = {guess.side for guess in places if guess.side}
    if any(guess.doubt and guess.doubt[0].endswith(PLACES) for guess in guesses) or len(sides) > 1:
        return False
    located = [guess for guess in places if guess.kind == "postcode" and not guess.drop]
    is_apart = any(not guess.side for guess in located) and any(guess.side == COLLECTION for guess in places)
    towns = [guess for guess in places if guess.kind == "town"]
    firsts = {
        found[0].replace(" ", "")
        for g in places
        if not g.drop
        for text in g.samples.texts[:1]
        if (found := POSTCODE.search(text))
    }
    holders = [guess for guess in places if not guess.drop and guess.samples.mostly(POSTCODE.search)]
    return (len(firsts) < 2 or len(holders) < 2) and len(located) < 2 and len(towns) < 2 and not is_apart


def _give_one_side(guesses: Sequence[Guess], stops: Sequence[Guess]) -> None:
    side = next((guess.side for guess in stops if guess.side and guess.kind in PLACES), DELIVERY)
    has_date = any(guess.kind == "date" and guess.side == side for guess in stops)
    collected = next((guess for guess in stops if (guess.side, guess.kind) == (COLLECTION, "date")), None)
    is_unclear = {guess.side for guess in stops if guess.side} == {COLLECTION} != {side}
    for guess in stops:
        if is_unclear and guess.kind == "postcode":  # beside "Collection date", it may be either end
            guess.ask_side("postcode")
        elif guess.side is None and not guess.told and guess.kind not in ("notes", "service"):
            if guess.kind == "date" and _is_never_later(guess, collected, sometimes_earlier=True):
                guess.kind = OWN  # the day on which it was ordered
            elif (guess.kind == "date" and has_date) or (guess.kind in TIMES and not guess.sure):
                guess.side = side
                guess.ask_side(guess.kind)
            else:
                guess.side = side
    for guess in guesses:
        if guess.kind in ("order_date", "booking_date"):
            _place_date(guess, None, guesses)


def _number_drops(guesses: Sequence[Guess], stops: Sequence[Guess]) -> None:
    """Finds drops that stand side by side, as "Drop 1 Postcode" and "Drop 2 Postcode" do."""

    def number(guess: Guess) -> int | None:
        found = _DROP_NUMBER.search(guess.heading) or _NTH_DROP.match(guess.heading)
        if not found and guess.kind not in ("address", "contact", "reference", OWN):
            found = _LAST_NUMBER.search(guess.heading)
        return int(found[1]) if found and guess.side != COLLECTION else None

    places = [guess for guess in stops if guess.side == DELIVERY and guess.kind in PLACES]
    located = [guess for guess in places if guess.samples.are_places or guess.kind == "postcode"]
    if not any(len({number(g) or 1 for g in located if g.kind == kind}) > 1 for kind in PLACES):
        return
    current = None
    for guess in guesses:
        is_load = guess.kind in ("weight", "pallets", "spaces") and "total" not in guess.words
        if guess.side == COLLECTION or not (is_load or guess.kind in OF_A_STOP):
            current = None
        elif drop := number(guess) or current or (1 if guess.side else None):
            current = guess.drop = drop
            guess.side = None if is_load else DELIVERY
    headings = [guess.words for guess in guesses]
    for guess in guesses:  # a lone "Pallets" after the last drop is the whole job's
        if guess.drop and not number(guess) and headings.count(guess.words) == 1 and guess.drop > 1:
            guess.drop = None


def _pair_repeats(stops: Sequence[Guess]) -> None:
    """Two columns with one heading are one for each side, in the order in which the sides come."""
    order = list(dict.fromkeys(guess.side for guess in stops if guess.side))
    for guess in stops:
        pair = [each for each in stops if each.words == guess.words and not each.side and not each.told]
        if len(pair) != 2 or pair[0] is not guess or not order:
            continue
        between = any(each.side and pair[0].index < each.index < pair[1].index for each in stops)
        if between and (len(order) == 2 or order == [DELIVERY]):
            pair[0].side, pair[1].side = order if len(order) == 2 else SIDES
        elif guess.kind in (*TIMES, "postcode"):
            for each in pair:
                each.ask_side(each.kind)


def _runs(guesses: Sequence[Guess]) -> dict[int, str]:
    """The side that carries on to each column, through a stop's columns only."""
    runs, side = {}, None
    for guess in guesses:
        if guess.side and guess.kind in OF_A_STOP:
            side = guess.side
        elif guess.kind not in (*OF_A_STOP, "booking_date") and guess.samples.values:
            side = None
        if side:
            runs[guess.index] = side
    return runs


def _carry_on(guess: Guess, run: str | None, stops: Sequence[Guess]) -> None:
    kind, words = guess.kind, guess.words
    if kind in ("notes", "service", OWN):
        return
    if words[:1] in (("from",), ("to",)) and kind in TIMES and _sides_are_from_and_to(stops, run, words[0]):
        guess.side, guess.kind = run, "date" if kind == "end_date" else "time"
    elif "customer" in words and (kind == "contact" or _has(stops, DELIVERY, "postcode")):
        guess.kind = OWN  # the customer's own, which a partner must not see
    elif kind in TIMES and {"due", "eta"} & set(words) and run != COLLECTION:
        _take_if_free(guess, kind, DELIVERY, stops)
    elif kind in TIMES and ("ready" in guess.heading.lower() or _closes_what_is_ready(guess, stops)):
        _take_if_free(guess, kind, COLLECTION, stops)
    elif kind == "booked" and any(each.kind == "booking_date" for each in stops):
        guess.ask_side(kind)
    elif kind in _OF_THE_DELIVERY:
        guess.side = run or DELIVERY
    elif kind == "time" and _is_the_jobs_time(guess, stops):
        guess.ask_side(kind)
    elif run and guess.sure:
        _take_if_free(guess, kind, run, stops)
    elif kind in (*TIMES, "postcode", "lat", "lon"):
        lacking = [side for side in SIDES if not _has(stops, side, kind)]
        # Beside a delivery's postcode, a plain one is as often the account's as the collection's.
        if kind not in TIMES and lacking == [DELIVERY] and guess.sure:
            guess.side = lacking[0]
        else:
            guess.side = lacking[0] if lacking else None
            guess.ask_side(kind)
    elif guess.samples.mostly(POSTCODE.search) and not all(_has(stops, side, "postcode") for side in SIDES):
        guess.ask_side(kind)
    elif ahead := next(
        (each for each in stops if each.index > guess.index and each.kind == "postcode"), None
    ):
        between = [each for each in stops if guess.index < each.index < ahead.index]
        is_beside = len(between) == ahead.index - guess.index - 1 and not any(each.side for each in between)
        lacking = [side for side in SIDES if not _has(stops, side, "postcode")]
        guess.side = lacking[0] if is_beside and not ahead.side and len(lacking) == 1 else None
        guess.kind = kind if guess.side else OWN
    else:
        guess.kind = OWN


def _place_date(guess: Guess, run: str | None, guesses: Sequence[Guess]) -> None:
    """A date with no side may be the job's, one stop's, or the day on which it was ordered."""
    dated = {
        each.side: each
        for each in reversed(guesses)
        if each.side and each.kind in TIMES and (each.kind.endswith("date") or each.samples.are_days)
    }
    others = [each for each in guesses if each is not guess and each.kind == "date" and not each.side]
    kind, words = guess.kind, guess.words
    if kind == "order_date":
        is_alone = not any(each is not guess and each.samples.are_days for each in guesses)
        guess.ask("date", "delivery_date") if is_alone and not dated else guess.becomes(OWN)
    elif kind == "booking_date":
        if _is_never_later(guess, dated.get(COLLECTION), sometimes_earlier=True):
            guess.kind = OWN
        else:
            guess.ask("delivery_date", "collection_date")
    elif "due" in words and run != COLLECTION:
        _take_if_free(guess, kind, DELIVERY, guesses)
    elif "ready" in guess.heading.lower() or "available" in guess.heading.lower():
        _take_if_free(guess, kind, COLLECTION, guesses)
    elif not guess.sure:
        guess.ask_side("date", "date")
    elif run == DELIVERY and DELIVERY not in dated and (COLLECTION in dated or others) and not guess.rank:
        if _is_never_later(guess, dated.get(COLLECTION), sometimes_earlier=True):
            guess.kind = OWN
        else:
            guess.side = DELIVERY
    elif COLLECTION in dated:
        is_idle = guess.rank or DELIVERY in dated or _is_never_later(guess, dated[COLLECTION])
        if is_idle:
            guess.kind = OWN
        elif "due" in words:
            guess.side = DELIVERY
        else:
            guess.ask("delivery_date")


def _is_never_later(guess: Guess, other: Guess | None, *, sometimes_earlier: bool = False) -> bool:
    if other is None:
        return False
    pairs = set(zip(guess.samples.all, other.samples.all, strict=True))
    days = [(a, b) for one, two in pairs if (a := guess.samples.day(one)) and (b := other.samples.day(two))]
    return all(a <= b for a, b in days) and (not sometimes_earlier or any(a < b for a, b in days))


def _take_if_free(guess: Guess, kind: str, side: str | None, stops: Sequence[Guess]) -> None:
    rivals = [each for each in stops if (each.side, each.kind) == (side, kind) and each.samples.values]
    guess.side, guess.kind = side, kind
    if rivals and not may_repeat(kind):
        is_idle = kind not in (*TIMES, "postcode") or rivals[0].samples.all == guess.samples.all
        guess.becomes(OWN) if is_idle else guess.ask_side(kind)


def _closes_what_is_ready(guess: Guess, stops: Sequence[Guess]) -> bool:
    """ "Close time" beside "Ready time" is the collection's, whichever side's columns come before it."""
    beside = (each.heading.lower() for each in stops if abs(each.index - guess.index) == 1)
    return "clos" in guess.heading.lower() and any(heading.startswith("ready") for heading in beside)


def _is_the_jobs_time(guess: Guess, stops: Sequence[Guess]) -> bool:
    """A table's only date and time, side by side, belong to neither stop just by where they stand."""
    timed = [each for each in stops if each.kind in TIMES]
    return len(timed) == 2 and (timed[0].kind, timed[0].side, timed[0].index) == (
        "date",
        None,
        guess.index - 1,
    )


def _has(stops: Sequence[Guess], side: str, kind: str) -> bool:
    return any((each.side, each.kind) == (side, kind) for each in stops)


def _sides_are_from_and_to(stops: Sequence[Guess], run: str | None, word: str) -> bool:
    """Whether "To Time" is the delivery's time, as it is beside "To Postcode", and not a window's end."""
    starts = [each.words[0] for each in stops if each.kind in PLACES and each.side == run and each.words]
    return word in starts and not any(
        each.words in (("from",), ("to",)) for each in stops if each.kind in TIMES
    )
