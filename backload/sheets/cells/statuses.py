"""Whether a job's status means that it is to be planned."""

import re
from typing import Literal

Standing = Literal["live", "cancelled", "waiting", "done"]

CANCELLED = re.compile(
    r"\b(?:canc[el]{2,3}(?:e?d|lation|ing)?|canx|cxl|cnx|canc|void(?:ed)?|deleted?|aborted|withdrawn)\b"
)
MAY_BE_OFF = re.compile(
    rf"{CANCELLED.pattern}|\b(?:not going|on hold|postponed|(?:job|load|called) off"
    r"|no longer (?:required|needed)|cust(?:omer)? (?:to |will |is )?collect(?:s|ing)?|own transport"
    r"|(?:ex|s)ample row|refunded|credit note|rma|duplicate (?:of|order|job)|quote only"
    r"|covered by|subbed (?:out|to)|awaiting (?:payment|stock|confirmation)"
    r"|do(?: not|n'?t) (?:plan|load|send|collect|deliver)(?! (?:before|after|until|to|on|in|at|with)))\b"
)
"""A remark that puts a job in doubt."""
_STANDINGS: dict[Standing, re.Pattern[str]] = {
    "cancelled": re.compile(
        rf"(?:(?:job|order|load) )?(?:{CANCELLED.pattern}|rejected|declined)(?: by \w+)?"
    ),
    "waiting": re.compile(
        r"quot(?:e|ed|ation)(?: only)?|enquir(?:y|ies)|draft|(?:on |credit )?(?:hold|stop)|held|postponed"
        r"|no go|do not \w+"
    ),
    "done": re.compile(r"delivered|completed?|closed|done|invoiced|pod(?: received)?|in transit|collected"),
    "live": re.compile(
        r"(?:un|part )?(?:planned|allocated|assigned|scheduled)|booked(?: in)?|confirmed"
        r"|new|open(?: order)?|live"
        r"|ready(?: to \w+| for \w+)?|accepted|released|approved|firm|amended|updated|changed|created|entered"
        r"|active|ok|not started|tendered|unfulfilled|processing|picking|outstanding"
        r"|(?:pending|awaiting) (?:fulfill?ment|shipment|d[ei]spatch)"
        r"|received|ordered|picked|packed|to (?:be )?plan(?:ned)?|awaiting (?:collection|planning|allocation)"
    ),
}


def standing_of(status: str) -> Standing | None:
    """None if the words do not say."""
    words = " ".join(re.findall("[a-z]+", status[:60].lower()))
    return next((standing for standing, form in _STANDINGS.items() if form.fullmatch(words)), None)
