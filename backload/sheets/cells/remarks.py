"""Accounts for the words of a remark: each could not change the job, can be checked, or is in doubt.

There is no end to the phrases that clerks write, but English has few words for time, quantity, change and
doubt. So each of those is in doubt unless a phrase that is understood takes it up.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from backload.sheets.cells.dates import WEEKDAY
from backload.sheets.cells.places import POSTCODE
from backload.sheets.cells.remark_words import (
    A_STATUS,
    ADDS,
    CHANGE,
    DOUBTFUL,
    HARMLESS,
    INSTRUCTION,
    NO_STACKING,
    ON_SITE,
    PLAINER,
    STATEMENT,
)
from backload.sheets.cells.statuses import standing_of
from backload.sheets.cells.words import yes_or_no
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES

_LONGEST = 2000
_A_FEW_WORDS = re.compile(r"(?:[^\W\d_]++[ ,.!'\u2019/-]*+){1,6}")
_CLAUSE = re.compile(
    r"[;\n!()*|]|[.,](?: |$)|(?<![0-9m]) [-\u2013] | [-\u2013] (?![0-9])|\b(?:but|so|however)\b"
)
_SIDE_WORDS = {
    COLLECTION: re.compile(r"\b(?:coll|pick|load|ready)"),
    DELIVERY: re.compile(r"\b(?:del(?!ay)|tip|drop|goods in|unload|offload)"),
}
_AGAINST = re.compile(r"\b(?:no|not|never|except|avoid|closed|shut|cannot|can'?t|don'?t|won'?t|nobody)\b")

TOWARDS = r"\b(?:to|from|at|in|ex|then|their)"
"""The words after which a town's name is likely to be a place that the job goes to."""
_MAY_NAME = re.compile(rf"{TOWARDS} |(?:next|same)[ -]?day")
_CLOCK = r"(?:[0-9]{1,2}(?:[:.][0-5][0-9])? ?[ap]m\b|[0-9]{1,2}:[0-5][0-9])"
_PACKED = re.compile(r"(?<![\w/.£#])([01][0-9]|2[0-3])[.]?([0-5][05])(?: ?hrs|\b(?! ?(?:kg|mm|x|[0-9/])))")
_SPEAKS_OF_TIME = re.compile(
    r"(?:\b(?:at|by|pre|before|after|from|to|until|till?|for|in|booked|timed|slot|deliver|collect|tip) "
    r"|-|\b(?=0))[0-9]"
    r"|[0-9] ?hrs"
)
_HOUR = r"(?:[1-9]|1[0-9]|2[0-3])(?:\.[0-5][05])?(?![\w/.:]| (?:plt|pallet|day|hour|hr|week|kg|tonne))"
_MOMENT = rf"(?:{_CLOCK}|{_HOUR})"
_TIMES = re.compile(
    rf"\b(?:(?P<from>{_MOMENT}) ?(?:-|to|till?|until) ?(?P<to>{_CLOCK})"
    rf"|(?:between|avoid|open|opens|hours|hrs|closed|shut|lunch|goods in|only|deliver\w*|collect\w*"
    r"|tip|from|fri)"
    rf":? (?P<opens>{_MOMENT}) ?(?:-|to|till?|until|and|&) ?(?P<closes>{_MOMENT})"
    rf"|(?P<cue>pre|by|before|b4|until|till?|(?:clos|shut|finish)\w*(?: at)?|later than|after|from|opens?"
    rf"(?: at)?|ready(?: at)?|earlier than|(?:re)?book\w*(?: in)?(?: for| at)?|appt|timed|slot|at"
    r"|(?:there|site|in|deliver|tip) for)"
    rf"(?:[: ]*|(?<=pre)-)(?P<cued>{_MOMENT})|(?P<bare>{_CLOCK})(?P<tail> (?:at the )?latest| onwards?)?"
    r"|(?P<part>morning|afternoon|(?<!i )[ap]m)s?\b)"
)
_ENDS_THEN = re.compile("pre|by|before|b4|until|til|clos|shut|finish|earlier")
_BEGINS_THEN = re.compile("after|from|open|ready|later")

DAY_NAMED = re.compile(
    rf"(?<![\w/.:-])(?:(?P<range>{WEEKDAY} ?(?:-|to) ?{WEEKDAY})"
    r"|(?P<name>(?:mon|tues|wednes|thurs|fri|satur|sun)day|tues?|weds?|thu(?:rs?)?|fri)(?P<plural>s)?\b"
    r"|(?P<sure>tomorrow|tmrw|[0-9]{1,4}(?P<mark>[/.-])[0-9]{1,2}(?P=mark)[0-9]{2,4}\b"
    r"|[0-3][0-9]/[01][0-9]\b"
    r"|[0-9]{1,2}(?:st|nd|rd|th)? (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
    rf"|(?:{WEEKDAY}|today|[0-9]{{1,2}}/[0-9]{{1,2}}|(?:the )?[0-9]{{1,2}}(?:st|nd|rd|th))"
    r"(?=$| (?:[ap]m|only|at|by|pre|or|and|not|now|instead|please|del|coll|[0-9])))"
)
_NUMBERS = "one two three four five six seven eight nine ten".split()  # noqa: SIM905
_FIGURE = re.compile(
    rf"(?<![\w.,/])([0-9]+(?:[.,][0-9]+)?|{'|'.join(_NUMBERS)}) ?(?:x |more |extra )?"
    r"(plts?|pallets?|pals?|spaces?|kgs?|kilos|t|tonnes?|tons?)\b"
)


class Hours(NamedTuple):
    words: str
    """As a time cell would have them: "by 13:00", "am"."""
    is_shut: bool = False
    is_loose: bool = False
    """A bare time, which may only say when in the window is best."""


class Clause(NamedTuple):
    text: str
    """In lower case, without its harmless phrases."""
    sides: tuple[str, ...] = ()
    hours: tuple[Hours, ...] = ()
    loads: tuple[tuple[str, float], ...] = ()
    """Each is `pallets` or `weight_kg`, and a figure."""
    is_against: bool = False
    is_change: bool = False
    is_addition: bool = False
    is_doubtful: bool = False
    """It has a word that could change the job, and that no check will settle."""
    can_be_checked: bool = False


@lru_cache(maxsize=8192)
def clauses_of(remark: str) -> tuple[Clause, ...]:
    """The parts of a remark that are not wholly harmless."""
    text = " ".join(remark[:_LONGEST].lower().replace("\u2019", "'").replace("\n", ";").split())
    text = re.sub(r"(?<=\b[ap])\.m\b\.?", "m", re.sub(r"\b(?:12 ?)?(?:noon|midday)\b", "12:00", text))
    if A_STATUS.fullmatch(text):
        return (Clause(text, is_doubtful=True),)
    for phrase, plainer in PLAINER.items():
        text = phrase.sub(plainer, text)
    parts = (HARMLESS.sub(" ", NO_STACKING.sub(" ", part)).strip(" :-") for part in _CLAUSE.split(text))
    return tuple(_clause(" ".join(part.split())) for part in parts if re.search(r"[\w?]", part))


@lru_cache(maxsize=8192)
def is_unaccounted(remark: str) -> bool:
    """Whether it is a few words of which none is known, as a clerk's own way of saying "cancelled" is."""
    text = remark.lower().strip()
    if not _A_FEW_WORDS.fullmatch(text) or standing_of(text) == "live" or yes_or_no(text) is not None:
        return False
    is_known = HARMLESS.search(text) or ON_SITE.search(text) or INSTRUCTION.search(text)
    return not is_known and not any(each.hours or DAY_NAMED.search(each.text) for each in clauses_of(remark))


def hours_in_a_note(text: str, side: str, *, is_own: bool) -> Hours | None:
    """The one time that it gives for this side. The job's own notes are the delivery's unless they say."""
    unsaid = (side,) if is_own else (DELIVERY,)
    found = [
        hours
        for clause in clauses_of(text)
        if (clause.sides or unsaid) == (side,)
        and not DAY_NAMED.search(re.sub(r"mon\w* ?- ?fri", "", clause.text))
        for hours in clause.hours
    ]
    return found[0] if len(found) == 1 and not found[0].is_shut else None


def _clause(text: str) -> Clause:
    is_against = bool(_AGAINST.search(text))
    days = list(DAY_NAMED.finditer(text))
    undated = _PACKED.sub(r"\1:\2", text) if _SPEAKS_OF_TIME.search(text) and not text.isdecimal() else text
    if days:
        undated = DAY_NAMED.sub(lambda day: day[0] if day[0][0].isalpha() else " ", undated)
    hours = tuple(_hours(found, is_against) for found in _TIMES.finditer(undated))
    loads = tuple(_load(figure, unit) for figure, unit in _FIGURE.findall(text))
    is_change, is_addition = bool(CHANGE.search(text)), bool(ADDS.search(text))
    is_checked = hours or loads or any(day.lastgroup for day in days) or POSTCODE.search(text)
    is_news = is_change or bool(STATEMENT.search(text) and text.count(" ") > 1 and not ON_SITE.search(text))
    rest = re.sub(r"\blunch\w*", "", text) if hours else text
    return Clause(
        text,
        tuple(side for side in SIDES if _SIDE_WORDS[side].search(text)),
        hours,
        loads,
        is_against,
        is_change,
        is_addition,
        bool(DOUBTFUL.search(rest)) or (is_news and not is_checked) or (is_addition and not loads),
        bool(is_checked or days or _MAY_NAME.search(text)),
    )


def _hours(found: re.Match[str], is_against: bool) -> Hours:
    if part := found["part"]:
        return Hours({"morning": "am", "afternoon": "pm"}.get(part, part), is_against)
    if opens := found["from"] or found["opens"]:
        closes = found["to"] or found["closes"]
        is_shut = is_against or "lunch" in found.string
        return Hours(f"{opens if closes.endswith('pm') else _by_day(opens)}-{_by_day(closes)}", is_shut)
    cue, moment = found["cue"] or "", _by_day(found["cued"] or found["bare"])
    tail = found["tail"] or ""
    ends, begins = _ENDS_THEN.match(cue) or "latest" in tail, _BEGINS_THEN.match(cue) or "onward" in tail
    if is_against and not re.match("clos|shut", cue):  # "no deliveries before 10"
        ends, begins = begins, ends
    if ends or begins:
        return Hours(f"{'by' if ends else 'after'} {moment}")
    if re.match("(?:re)?book|appt|timed|slot", cue):
        return Hours(f"booked {moment}", is_against)
    return Hours(moment, is_against, is_loose=True)


def _by_day(moment: str) -> str:
    """In a remark, "shuts at 4" is in the afternoon."""
    if moment.endswith("m") or moment.startswith("0"):
        return moment
    hour, _, minutes = moment.replace(".", ":").partition(":")
    return f"{int(hour) + 12 * (int(hour) < 6):02}:{minutes or '00'}"


def _load(figure: str, unit: str) -> tuple[str, float]:
    amount = _NUMBERS.index(figure) + 1 if figure in _NUMBERS else float(figure.replace(",", ""))
    if unit.startswith(("p", "s")):
        return "pallets", amount
    return "weight_kg", amount * (1000 if unit.startswith("t") else 1)
