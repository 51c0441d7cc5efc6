"""Checks a heading that speaks of time against its cells: "Collect from" may stand over places."""

import re
from datetime import timedelta

from backload.sheets.cells.dates import WEEKDAY
from backload.sheets.columns.column import OWN
from backload.sheets.columns.guess import Guess
from backload.sheets.columns.samples import Samples
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES

_LONGEST_STOP = timedelta(hours=4)
_OF_A_TIME = re.compile(
    r"[0-9]:[0-5][0-9]|[0-9] ?[ap]m\b|\b(?:lunch ?time|tea ?time|(?:end of|next|this) (?:the )?week)\b"
    rf"|^(?:first thing |early |late )?{WEEKDAY}"
    r"(?: (?:[ap]m|morning|afternoon|evening|night|or|if|latest)\b|$)"
)


def check_time(guess: Guess) -> None:
    cells, words = guess.samples, set(guess.words)
    if guess.kind in ("from", "to") and words.isdisjoint({"time", "date"}) and _are_names(cells):
        if words & {"from", "to"}:  # "Collect from", over places
            guess.side = guess.side or (COLLECTION if guess.kind == "from" else DELIVERY)
            guess.kind = "postcode" if cells.are_postcodes else "name"
        else:
            guess.kind = OWN
    elif words == {"after"} and cells.are_codes and not cells.could_be_times:
        guess.kind = "after"
    elif guess.kind == "time" and "at" in words and _are_names(cells):
        guess.kind = "name"
    elif guess.kind == "booked" and cells.are_flags:
        guess.kind = OWN if "due" in words else "firm"
    elif guess.kind == "booked" and "time" not in words and not cells.could_be_times:
        guess.kind = "booking_reference"
    elif guess.kind == "booked" and not guess.side and cells.are_days:
        guess.kind = "booking_date"
    elif guess.kind == "duration":
        _check_duration(guess)
    elif guess.kind == "level" and cells.are_numbers and words <= {"service", *SIDES}:
        guess.ask(f"{guess.side}_service" if guess.side else "service", "level")
    elif guess.kind == "time" and re.search("load|tip", guess.heading, re.IGNORECASE) and cells.values:
        # "Loading time" is how long it takes as often as when it begins.
        if cells.mostly(re.compile(r"(?:[2-9][05]|1[0-8]0)(?: ?mins?)?|[0-9]+ ?mins?").fullmatch):
            guess.kind = "service"
        elif cells.clocks and timedelta(0) < max(cells.clocks) <= _LONGEST_STOP / 2:
            guess.ask(f"{guess.side}_service", f"{guess.side}_time")
    elif guess.kind == "date" and cells.are_clocks:
        guess.kind = "time"
    elif not guess.sure and not (cells.are_days or cells.are_clocks or _are_packed_clocks(cells)):
        guess.kind = OWN  # "Lead time", "Time zone"


def _check_duration(guess: Guess) -> None:
    cells = guess.samples
    guess.kind = "service"
    if cells.are_clocks and (not cells.clocks or max(cells.clocks) > _LONGEST_STOP):
        guess.side = guess.side or DELIVERY
        guess.ask_side("booked", f"{guess.side}_time", "service")


def _are_packed_clocks(cells: Samples) -> bool:
    return cells.could_be_times and min(cells.numbers, default=0) >= 400


def _are_names(cells: Samples) -> bool:
    """Times that cannot be read are not names: they are to be refused, and not passed over."""
    is_timed = cells.could_be_times or cells.mostly(_OF_A_TIME.search)
    return cells.are_places or (not is_timed and cells.mostly(re.compile("[a-z]{3}").search))
