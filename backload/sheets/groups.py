"""Gathers the rows of each consignment, and gives a reference to those that have none."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass, field

from backload.sheets.cells.words import is_ditto, is_nothing, read_reference
from backload.sheets.findings import Ask, Findings
from backload.sheets.rows import Row
from backload.sheets.shapes import FIRST_ROW
from backload.sheets.vocabulary import COLLECTION

_REFERENCES = Ask(
    "references",
    "Some jobs have no reference. Shall one be made for each, or will you add them to the sheet?",
    {"make": "Make references, one job to a row"},
)
_DITTO = Ask(
    "ditto",
    "Some references are ditto marks. What is such a row?",
    {"drop": "A further drop of the job above", "job": "A job of its own, with a reference made for it"},
)
_NO_REFERENCE = re.compile(r"new|various|x+|0|no ref|awaiting.*|pending", re.IGNORECASE)
"""Such a word on several rows does not make them one job."""
_TELLS_JOBS_APART = re.compile(
    r"(?:collection_|delivery_)?(?:postcode|town|name|lat|lon|date|customer)|.*_address.*"
)


@dataclass
class Group:
    reference: str | None
    """None for a row whose reference is bad. Its other cells are still checked."""
    rows: list[Row] = field(default_factory=list)
    sound: bool = True
    unnamed: bool = False
    """The sheet gives it no reference."""
    may_be_stops: bool = False
    """It and its neighbour may be the collection and the delivery of one job."""


def group_rows(rows: list[Row], findings: Findings, seed: str, *, may_be_stops: bool) -> list[Group]:
    """`seed` goes into each reference that is made, to tell this table's jobs from another's."""
    named: dict[str, Group] = {}
    placed: list[Group] = []
    made: Counter[str] = Counter()
    uses = Counter(row.cells["reference"].text for row in rows if "reference" in row.cells)
    for row in rows:
        cell, findings.reference = row.cells.get("reference"), None
        is_blank = cell is None or cell.blank
        is_under_a_job = is_blank and cell and placed and not placed[-1].unnamed
        if may_be_stops and is_under_a_job and findings.answer(FIRST_ROW) == COLLECTION:
            group = placed[-1]
        elif is_blank and placed and _goes_on(row, placed[-1]):
            group = placed[-1]
            message = "With no reference and no collection, a row is a further drop of the row above."
            findings.notice("default", row.number, message)
        elif _is_bare_ditto(row) and findings.answer(_DITTO) == "job":
            group = Group(_made_reference(row, seed, made))
        elif (
            cell is None
            or is_blank
            or is_nothing(cell.value)
            or is_ditto(cell.value)
            or (_NO_REFERENCE.fullmatch(cell.text) and uses[cell.text] > 1)
        ):
            group = Group(_made_reference(row, seed, made), unnamed=True)
            if may_be_stops and is_under_a_job and not findings.answer(FIRST_ROW):
                placed[-1].may_be_stops = group.may_be_stops = True
        elif reference := findings.read(cell, read_reference):
            group = named.setdefault(_key(reference), Group(reference))
            if reference != group.reference:
                findings.reference, group.sound = group.reference, False
                other = f"{group.reference!r} on row {group.rows[0].number}"
                findings.reject(cell, f"differs from {other} only in capitals or spaces; write them alike")
            elif isinstance(cell.value, float):
                message = "References stored as numbers were read as their digits, with no leading zeros."
                findings.notice("warning", row.number, message)
        else:
            group = Group(None, sound=False)
        group.rows.append(row)
        placed.append(group)
    for index, group in enumerate(placed):
        if group.reference is None or (
            group.unnamed and not group.may_be_stops and not findings.answer(_REFERENCES)
        ):
            _hold_back(placed[max(0, index - 1) : index + 2], rows[index], findings)
    for row in rows:
        if any(column is None for column, _ in row.faults):  # its reference may be in the wrong column
            for value in row.values:
                if (owner := named.get(_key(str(value)))) and value != row.reference.value:
                    _hold(owner, f"the cells of row {row.number} are out of place", findings)
    return list({id(group): group for group in placed}.values())


def ask_about_references(group: Group, findings: Findings) -> None:
    first = group.rows[0]
    for row in filter(_is_bare_ditto, group.rows):
        findings.ask(_DITTO, row.cell(row.reference.column))
    if group.unnamed and findings.ask(_REFERENCES, first.cells.get("reference", first.number)):
        message = "A job with no reference is given one, made from its places, dates and customer."
        findings.notice("default", first.number, message)


def _is_bare_ditto(row: Row) -> bool:
    """Whether its reference is a ditto mark although its collection is written out afresh."""
    if "reference" not in row.cells or not is_ditto(row.cell(row.reference.column).value):
        return False
    written = [row.cell(row.cells[name].column).value for name in _collection(row)]
    return bool(written) and not any(map(is_ditto, written))


def _goes_on(row: Row, above: Group) -> bool:
    """On a list of deliveries no row has a collection, so a blank reference there may be another job."""
    has_collections = _collection(above.rows[0]) or "stop_type" in row.cells
    is_next = above.rows[-1].number == row.number - 1
    return bool(
        is_next
        and has_collections
        and not _collection(row)
        and ("reference" in row.cells or _collection(above.rows[0]))
    )


def _made_reference(row: Row, seed: str, made: Counter[str]) -> str:
    """The same each time the sheet is sent, wherever the row stands and whatever its load and times."""
    facts = [cell.text for name, cell in row.cells.items() if _TELLS_JOBS_APART.fullmatch(name)]
    timed = (
        cell.text for name, cell in row.cells.items() if name.endswith(("_time", "_from", "_to", "_booked"))
    )
    facts += [day for text in timed for day in re.findall("[0-9]+[/-][0-9]+[/-][0-9]+", text)[:1]]
    words = "\n".join([seed, *map(str, sorted(row.section.days)), row.section.weekday or "", *facts])
    name = "S-" + hashlib.sha256(words.encode(errors="replace")).hexdigest()[:8].upper()
    made[name] += 1
    return name if made[name] == 1 else f"{name}-{made[name]}"


def _hold_back(neighbours: list[Group], orphan: Row, findings: Findings) -> None:
    """A consignment is stored whole, so not while the row beside it may be one of its drops."""
    collection, lost = _collection(orphan), orphan.reference
    for group in neighbours:
        first = group.rows[0]
        could_join = _collection(first) == collection or (not collection and first.number < orphan.number)
        if could_join and not group.unnamed and (lost.blank or lost.text.startswith("#")):
            _hold(group, f"row {orphan.number} has no reference", findings)


def _hold(group: Group, why: str, findings: Findings) -> None:
    if group.sound:
        findings.reference, group.sound = group.reference, False
        findings.reject(
            group.rows[0].reference, f"is held back, as {why} and it may be one of this job's drops"
        )


def _key(reference: str) -> str:
    return " ".join(reference.casefold().split())


def _collection(row: Row) -> dict[str, object]:
    return {
        name: cell.value for name, cell in row.cells.items() if name.startswith(COLLECTION) and not cell.blank
    }
