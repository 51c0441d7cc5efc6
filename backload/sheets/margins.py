"""Gives each job what is written about it outside its columns: titles, footnotes, comments and text boxes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from backload.sheets.cells.amounts import unit_named
from backload.sheets.cells.dates import WEEKDAY
from backload.sheets.cells.places import POSTCODE
from backload.sheets.cells.remarks import DAY_NAMED, Clause, clauses_of
from backload.sheets.cells.statuses import MAY_BE_OFF, standing_of
from backload.sheets.cells.words import stop_type
from backload.sheets.files.grid import Sheet, letter_of, line_of
from backload.sheets.limits import MAX_REMARKS, too_large
from backload.sheets.origins import ORIGIN
from backload.sheets.rows import Remark, Row
from backload.sheets.schemas import SkippedRows
from backload.sheets.tables import Table

_WEIGHTS_IN = re.compile(
    r"\b(?:all )?(?:weights?|wts?)\b[a-z ]{0,20}?(?: in |: ?| ?\()(\w+)\)?", re.IGNORECASE
)
_BOILERPLATE = re.compile(
    r"(?:[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{2,4})(?: at)?[ t]+[0-9]{1,2}:[0-9:]+(?: ?[ap]m)?"
    r"|\b(?:run|report|export|print|creat|issu|updat|refresh)\w* (?:on|at|by|date|time)\b.*|\btime: .*"
    r"|(?:^|(?<=\.))[^.]*\b(?:rha|conditions|terms|vat|surcharge|confidential|registered"
    r"|quer(?:y|ies)|questions|email|headings|orders (?:must|should) be (?:received|placed|sent))\b[^.]*"
    r"|\b(?:send|return) [\w ]{0,30}to \S+@\S+[^.]*"
    r"|\b(?:w/c|week(?: commencing| [0-9]+)?|weekly|daily|(?:this|next) week)\b",
    re.IGNORECASE,
)
_SENTENCE = re.compile(
    r"\b(?:all|every\w*|must|n\.?b|note|please|pls|is|are|has|have|will|needs?|now|not|no|only|moved"
    r"|deliver|collect|tip|these|this|above|below)\b|^\W*\*",
    re.IGNORECASE,
)
"""A line with none of these is a heading, whose dates and places are only the report's own."""
_FOR_A_DAY = re.compile(rf"\b(?:deliveries|collections|loads|jobs) for (?:{WEEKDAY}|[0-9])", re.IGNORECASE)
_COLOUR = "(?:red|yellow|green|amber|orange|blue|grey|pink|bold|italics?|shaded|highlighted)"
_OF_THE_WHOLE_SHEET = re.compile(
    rf"\b{_COLOUR}\b(?= ?[=:-]| (?:rows?|jobs?|lines?|are|is|means?)\b)|\bin {_COLOUR}\b"
    r"|\b(?:utc|cet|mm/dd|us (?:date|format)|cwt|thousands|000s|quot(?:e|es|ation)|completed?)\b"
    r"|\b(?:do not|don'?t|no deliver\w*|no collect\w*)\b"
)
_NOT_CURRENT = re.compile(
    r"\b(?:old|archived?|history|example|sample|template|copy|backup|last|previous|test)\b"
)
_SORTS = re.compile(
    r"north|south|east|west|midlands|scotland|wales|local|region|area|zone|route|run|cont|our|own"
)
_IN_DOUBT = Clause("", is_doubtful=True)
_WORD = re.compile(r"\w[\w/-]*")


def weight_unit_of(table: Table) -> str | None:
    """The unit that a title or a footnote gives for all the weights."""
    lines = (table.sheet.rows[number] for number in (*table.title, *table.rows[-10:]))
    found = (_WEIGHTS_IN.search(line_of(cells)) for cells in lines if len(cells) - cells.count("") < 3)
    units = {unit_named(each[1]) for each in found if each} - {None, "pallets"}
    return units.pop() if len(units) == 1 else None


def is_doubtful_name(worksheet: str) -> bool:
    """Whether a worksheet's name may mean that its jobs are not simply to be planned."""
    remark = _remark("", worksheet, None, is_title=True)
    return bool(
        _NOT_CURRENT.search(worksheet.lower()) or (remark and any(c.is_doubtful for c in remark.clauses))
    )


def add_remarks(
    rows: list[Row], skipped: Sequence[SkippedRows], table: Table, unread: Sequence[tuple[Sheet, int]]
) -> None:
    """A line that names jobs is about those. `unread` are the rows of worksheets with no orders."""
    if not rows:
        return
    sheet, named = table.sheet, _by_reference(rows)
    unit = rows[0].cells["weight"].unit if "weight" in rows[0].cells else None
    by_number = {row.number: row for row in rows}
    lines = {each.first for each in skipped if each.reason in ("title", "note")} - set(table.heading_rows)

    def add(where: str, text: str, concerned: Iterable[Row], *, is_title: bool = False) -> None:
        own = _rows_named(text, named)
        if remark := _remark(where, text, unit, is_title=is_title, is_aimed=bool(own)):
            for row in own or concerned:
                row.remarks.append(remark)

    runs = [list(run) for _, run in groupby(sorted([*lines, *by_number]), by_number.__contains__)]
    for at, run in enumerate(runs):
        if run[0] in by_number:
            continue
        if len(run) > MAX_REMARKS:
            raise too_large(f"Over {MAX_REMARKS} lines of text stand together from row {run[0]}")
        above = [by_number[runs[at - 1][-1]]] if at else []
        below = [by_number[each] for each in runs[at + 1]] if at + 1 < len(runs) else []
        for number, text in ((number, line_of(sheet.rows[number])) for number in run):
            if (below or number < table.row) and standing_of(text) and not re.search("[0-9]", text):
                continue  # such a heading is obeyed
            if number < table.row or not below:
                add(f"Row {number}", text, rows, is_title=number < table.row)
                continue
            # It may head the jobs below, or be a note on the one above.
            add(f"Row {number}", text, below if _is_a_heading(text) else above + below)
            for row in below if _is_a_bare_heading(text, below[0]) else ():
                row.remarks.append(
                    Remark("A line among the jobs", text, "lines among the jobs", (_IN_DOUBT,))
                )
    for text in sheet.text_boxes[:MAX_REMARKS]:
        add("A text box", text, rows, is_title=True)
    for (number, column), text in sheet.comments.items():
        where = f"The comment on {letter_of(column)}{number}"
        if number in by_number:
            clauses = tuple(each._replace(is_doubtful=True) for each in clauses_of(text))
            by_number[number].remarks.append(Remark(where, text, text, clauses))
        elif number in table.title or number == table.row:
            add(where, text, rows, is_title=True)
    for other, number in unread:
        text = line_of(other.rows[number])
        if own := _rows_named(text, named):
            remark = _remark(f"Row {number} of {other.name!r}", f"{other.name}; {text}", unit, is_title=True)
            for row in own:
                row.remarks += [remark] if remark else []


def _remark(
    where: str, text: str, unit: str | None, *, is_title: bool, is_aimed: bool = False
) -> Remark | None:
    """None if there is nothing in it to check."""
    said = _WEIGHTS_IN.sub(lambda it: "" if unit_named(it[1]) == (unit or "kg") else it[0], text[:2000])
    is_another_unit = any(unit_named(each) for each in _WEIGHTS_IN.findall(said))
    said = _BOILERPLATE.sub(" ", said).lower()
    clauses: Sequence[Clause] = clauses_of(said)
    is_for_a_day = _FOR_A_DAY.search(text) and not re.search(r" (?:-|to|and|&) \w*[0-9]|-\w{3}\b", text)
    if is_title and not is_aimed and not is_for_a_day and not _SENTENCE.search(said):
        bare = re.sub(
            r"\b(?:revised|amended|planning|night|january|february|april|july|\w+ber)\b",
            " ",
            DAY_NAMED.sub(" ", said),
        )
        clauses = [each._replace(loads=()) for each in clauses_of(POSTCODE.sub(" ", bare))]
    if ORIGIN.match(said) and (code := POSTCODE.search(said)):
        clauses = clauses_of(code[0])  # the rest is its address
    is_another_job = not is_title and any(each.loads for each in clauses)
    if (
        is_aimed
        or is_another_job
        or is_another_unit
        or MAY_BE_OFF.search(said)
        or _OF_THE_WHOLE_SHEET.search(said)
    ):
        clauses = [*clauses, _IN_DOUBT]
    topic = text if _SENTENCE.search(said) else DAY_NAMED.sub("", text.lower())  # as tomorrow's will be
    return Remark(where, text, topic, tuple(clauses)) if clauses else None


def _is_a_heading(text: str) -> bool:
    return bool(ORIGIN.match(text) or (DAY_NAMED.search(text.lower()) and not _SENTENCE.search(text)))


def _is_a_bare_heading(text: str, below: Row) -> bool:
    """Whether a few words head some jobs, and nothing shows that they only sort them."""
    words = text.lower().strip(" *-=")
    if not re.fullmatch(r"[a-z&']+(?: [a-z&']+){0,3}", words) or words in line_of(below.values).lower():
        return False
    is_known = _is_a_heading(words) or stop_type(words) or _SORTS.search(words)
    return not is_known and not any(each.is_doubtful or each.hours for each in clauses_of(words))


def _by_reference(rows: list[Row]) -> dict[str, list[Row]]:
    """Short numbers are left out, as "2" in a footnote is seldom a job."""
    named = defaultdict(list)
    for row in rows:
        if "reference" in row.cells and re.fullmatch(r"(?=.*[0-9])(?![0-9]{1,2}$).+", row.reference.text):
            named[row.reference.text.lower()].append(row)
    return dict(named)


def _rows_named(text: str, named: dict[str, list[Row]]) -> list[Row]:
    return [row for word in dict.fromkeys(_WORD.findall(text.lower())) for row in named.get(word, ())]
