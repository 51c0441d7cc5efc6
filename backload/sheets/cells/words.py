"""References, and the cells that hold one of a few words."""

import re
from typing import Literal

from backload.sheets.cells import BadCell, TwoSenses
from backload.sheets.cells.checks import LABEL, checked
from backload.sheets.files.grid import Value, text_of
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES, words_of

KINDS = ("order", "backhaul", "backload")
_YES = {"yes", "y", "true", "1", "-1", "x", "\u2713", "\u2714", "required", "req"}
_NO = {"no", "n", "false", "0"}
_NOTHING = re.compile(
    r"[-\u2013\u2014?.]+|n/?a|#?tb[acd]\.?|t\.b\.[ac]\.?|none|null|nil|unknown|not known|to follow"
    r"|\(?blank\)?|00[./]00[./]0000|0000-00-00",
    re.IGNORECASE,
)
_DITTOS = {'"', "''", '""', "\u201c", "\u201d", "\u3003", "^"}
_DITTOS |= {"ditto", "do.", "as above", "same", "same as above"}
_SHORT_SIDES = dict.fromkeys(("c", "p", "l", "load", "in", "inbound", "returns", "backloads"), COLLECTION)
_SHORT_SIDES |= dict.fromkeys(("d", "u", "drops", "out", "outbound"), DELIVERY)
_EXCEL_DIGITS = 1e15
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", re.IGNORECASE)
_AS_TEXT = "format the column as text and enter it again"


def read_reference(value: Value) -> str:
    if isinstance(value, float) and abs(value) < _EXCEL_DIGITS and not value.is_integer():
        raise BadCell(f"is stored as a number, which drops any zero at its end; {_AS_TEXT}")
    if _SCIENTIFIC.fullmatch(text_of(value)):
        raise BadCell(f"is a long number whose last digits Excel has dropped; {_AS_TEXT}")
    if not isinstance(value, str | float):
        raise BadCell(f"is a date or other value that Excel has made of the reference; {_AS_TEXT}")
    return checked(LABEL, text_of(value))


def is_nothing(value: Value) -> bool:
    """Whether it stands in for a blank, as "n/a" and "TBC" do."""
    return isinstance(value, str) and len(value) < 20 and _NOTHING.fullmatch(value) is not None


def is_ditto(value: Value) -> bool:
    return isinstance(value, str) and len(value) < 14 and value.lower() in _DITTOS


def yes_or_no(text: str) -> bool | None:
    return True if text.lower() in _YES else False if text.lower() in _NO else None


def read_yes_or_no(value: Value) -> bool:
    if (answer := yes_or_no(text_of(value))) is None:
        raise BadCell("is neither yes nor no")
    return answer


def read_kind(value: Value) -> Literal["order", "backhaul"]:
    word = re.sub("[ -]", "", text_of(value).lower())
    if word not in KINDS:
        raise BadCell("is neither order nor backhaul")
    return "order" if word == "order" else "backhaul"


def stop_type(text: str) -> str | None:
    """The side that a word such as "Pickup", "Drops" or "D" names."""
    if text.lower() in _SHORT_SIDES:
        return _SHORT_SIDES[text.lower()]
    words = words_of(text) if len(text) < 16 else ()
    return words[0] if len(words) == 1 and words[0] in SIDES else None


def read_stop_type(value: Value) -> str:
    if (side := stop_type(text_of(value))) is None:
        raise TwoSenses("stop", {COLLECTION: "A collection", DELIVERY: "A delivery"})
    return side


def read_drop_number(value: Value) -> int:
    text = text_of(value)
    if not re.fullmatch(r"[0-9]{1,4}(?:\.0+)?|[0-9]\.[0-9]+[eE]\+0?[0-3]", text) or float(text) % 1:
        raise BadCell("is not the number of a drop; write 1, 2, 3 and so on")
    return int(float(text))
