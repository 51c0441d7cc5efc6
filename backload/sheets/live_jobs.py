"""Holds back the jobs that are cancelled, struck out, only quoted for or already done."""

from backload.sheets.cells.statuses import MAY_BE_OFF, Standing, standing_of
from backload.sheets.cells.words import is_nothing, yes_or_no
from backload.sheets.columns.column import OWN
from backload.sheets.files.grid import Sheet
from backload.sheets.findings import Ask, Cell, Findings, filled, plain
from backload.sheets.groups import Group
from backload.sheets.rows import Row
from backload.sheets.vocabulary import words_of

_PLAN_OR_NOT = {"live": "Plan them", "waiting": "Hold them back", "cancelled": "They are cancelled"}
_Verdict = tuple[Standing, Cell, str]


def standing_of_job(group: Group, sheet: Sheet, findings: Findings) -> Standing:
    """Any but "live" is reported. The rows of drops that alone are off are taken out of `group`."""
    verdicts = {row.number: verdict for row in group.rows if (verdict := _verdict(row, sheet, findings))}
    if not verdicts:
        return "live"
    standing, cell, why = next(iter(verdicts.values()))
    if len(verdicts) < len(group.rows):
        text = f"Only some rows of {group.reference} are marked as not to be planned. Is the whole job off?"
        choices = {"rows": "Only those rows", "job": "The whole job"}
        answer = findings.ask(Ask(f"part:{plain(group.reference or '')}", text, choices, kept=False), cell)
        if answer != "job":
            group.rows = [row for row in group.rows if row.number not in verdicts]
            for number in verdicts if answer else ():
                findings.notice("warning", number, "A drop that is off was left out of its job.")
            return "live"
    findings.error(cell.row, cell.column, f"The job is held back, as {why}.", "not_live")
    return standing


def is_off(row: Row, sheet: Sheet, findings: Findings) -> bool:
    """Whether a total may well leave the row out."""
    return row.number in sheet.hidden_rows or _verdict(row, sheet, findings.aside()) is not None


def _verdict(row: Row, sheet: Sheet, findings: Findings) -> _Verdict | None:
    if sheet.struck and _is_struck(row, sheet, findings):
        return "cancelled", row.reference, "it is struck out"
    for cell in filled(row.cells, "cancelled"):
        if yes_or_no(cell.text) is not False and not is_nothing(cell.value):
            is_held = not {"hold", "held"}.isdisjoint(words_of(cell.column.heading))
            return "waiting" if is_held else "cancelled", cell, f"{cell.column.heading} is {cell}"
    for cell in filled(row.cells, "status"):
        heading = cell.column.heading or "status"
        topic = "status" if yes_or_no(cell.text) is None else plain(heading)  # a "Y" means nothing by itself
        text = f"Are jobs to be planned whose {heading} is {cell}?"
        ask = Ask(f"{topic}:{plain(cell.text)}", text, _PLAN_OR_NOT)
        standing = findings.answer(ask) or standing_of(cell.text) or findings.ask(ask, cell)
        if standing not in (None, "live"):
            return (
                "done" if standing == "done" else "cancelled" if standing == "cancelled" else "waiting",
                cell,
                f"its status is {cell}",
            )
    if row.reference.text.lower() in ("example", "sample"):
        return "waiting", row.reference, "it is only an example"
    if row.section.standing not in (None, "live"):
        return (
            row.section.standing or "waiting",
            row.reference,
            "the line above it says that it is not to be planned",
        )
    return _remark(row, findings) or _hinted(row, findings) or _look(row, sheet, findings)


def _hinted(row: Row, findings: Findings) -> _Verdict | None:
    """A sheet may have no status, and still list jobs that are done, deleted or another haulier's."""
    for cell in filled(row.cells, OWN):
        column = cell.column
        if column.hint == "done" and not is_nothing(cell.value) and yes_or_no(cell.text) is not False:
            topic, which = plain(column.heading), f"that have something under {column.heading}"
        elif column.hint == "sorted":
            topic, which = plain(f"{column.heading} {cell.text}"), f"whose {column.heading} is {cell}"
        else:
            continue
        ask = Ask(f"sort:{topic}", f"Are jobs to be planned {which}?", _PLAN_OR_NOT)
        if column.hint == "done" or column.varies or findings.answer(ask):
            answer = findings.ask(ask, cell)
            if answer not in (None, "live"):
                return "waiting" if answer == "waiting" else "cancelled", cell, f"{column.heading} is {cell}"
    return None


def _look(row: Row, sheet: Sheet, findings: Findings) -> _Verdict | None:
    """A row may be hidden or coloured to show that it is off, or for any other reason."""
    if row.number in sheet.hidden_rows:
        findings.notice("warning", row.number, "Hidden or filtered rows are read only if you say so.")
    look = "hidden" if row.number in sheet.hidden_rows else row.mark
    if look is None:
        return None
    ask = Ask(f"rows:{look}", f"Some rows are {look}. Are their jobs to be planned?", _PLAN_OR_NOT)
    answer = findings.ask(ask, row.reference)
    if answer in (None, "live"):
        return None
    return "waiting" if answer == "waiting" else "cancelled", row.reference, f"its row is {look}"


def _is_struck(row: Row, sheet: Sheet, findings: Findings) -> bool:
    """A cell that is struck out alone no longer holds, and nothing says what does."""
    cells = [cell for cell in row.cells.values() if not cell.blank]
    struck = [cell for cell in cells if (row.number, cell.column.index) in sheet.struck]
    if row.reference in struck or len(struck) * 2 > len(cells):
        return True
    for cell in struck:
        if cell.column.field != OWN:
            findings.reject(cell, "is struck out; replace it, or strike out the whole row to cancel the job")
    return False


def _remark(row: Row, findings: Findings) -> _Verdict | None:
    """Clerks write "cancelled" in whichever cell is handy."""
    if not MAY_BE_OFF.search(" ".join(value for value in row.values if isinstance(value, str)).lower()):
        return None
    for name, cell in row.cells.items():
        if name.startswith(("status", "cancelled")) or not MAY_BE_OFF.search(cell.text.lower()):
            continue
        if standing_of(cell.text) != "cancelled":
            text = f"A cell says {cell}. Is the job still to be planned?"
            choices = {"live": "Plan it", "waiting": "Hold it back", "cancelled": "It is cancelled"}
            answer = findings.ask(Ask(f"remark:{plain(cell.text)}", text, choices), cell)
            if answer == "waiting":
                return "waiting", cell, f"it is marked {cell}"
            if answer != "cancelled":
                continue
        return "cancelled", cell, f"it is marked {cell}"
    return None
