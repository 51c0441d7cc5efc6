"""How a table writes its dates and times, judged from all of them together."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from backload.sheets.cells.dates import DateStyle, is_day_first, is_month_first, reads_both_ways
from backload.sheets.columns.guess import TIMES
from backload.sheets.columns.layout import Layout
from backload.sheets.columns.samples import Samples
from backload.sheets.findings import Ask, Cell, Findings
from backload.sheets.rows import Row
from backload.sheets.vocabulary import SIDES

TIME_FIELDS = frozenset({"date", *(f"{side}_{part}" for side in SIDES for part in TIMES)})
MONTH_FIRST = Ask(
    "dates", "Do these dates have the month first?", {"month_first": "Month first", "day_first": "Day first"}
)
_SOON = (timedelta(-3), timedelta(21))


def is_24_hour(layout: Layout, samples: Sequence[Samples]) -> bool:
    """Whether the times are all like 8:00 or 14:30, some after 12:59 and none with a leading zero."""
    texts = {
        value
        for column in layout.columns
        if column.field in TIME_FIELDS
        for value in samples[column.index].all
        if isinstance(value, str)
    }
    hours = [hour for text in texts for hour in re.findall(r"(?<![0-9:])([0-9]{1,2}):[0-9]{2}", text)]
    is_typed = any(re.search("[ap]m|[a-z]{4}", text.lower()) for text in texts)
    return (
        not is_typed
        and any(int(hour) > 12 for hour in hours)
        and not any(re.fullmatch("0[1-9]", hour) for hour in hours)
    )


def date_style(rows: list[Row], style: DateStyle, findings: Findings) -> tuple[DateStyle, set[int]]:
    """How dates are read, and the rows that wait to be told whether the month is first."""
    written: dict[str, list[Cell]] = defaultdict(list)
    for row in rows:
        for cell in row.cells.values():
            if cell.column.field in TIME_FIELDS and isinstance(cell.value, str):
                written[cell.value].append(cell)
    american, either = list(filter(is_month_first, written)), list(filter(reads_both_ways, written))
    if american and any(map(is_day_first, written)):
        return replace(style, month_first_at=written[american[0]][0].place), set()
    if american or (either and not any(map(is_day_first, written)) and _only_soon_month_first(either, style)):
        if (answer := findings.answer(MONTH_FIRST)) is None:
            return style, {cell.row for text in american + either for cell in written[text]}
        findings.ask(MONTH_FIRST, written[(american + either)[0]][0])
        if answer == "month_first":
            return replace(style, month_first=True), set()
    elif either and findings.answer(MONTH_FIRST) == "month_first" and not any(map(is_day_first, written)):
        findings.ask(MONTH_FIRST, written[either[0]][0])
        return replace(style, month_first=True), set()
    for text in either:
        for cell in written[text]:
            findings.notice("default", cell.row, "Dates are read day first, so 02/03 is 2 March.")
    return style, set()


def _only_soon_month_first(texts: list[str], usual: DateStyle) -> bool:
    def soon(style: DateStyle) -> list[bool]:
        days = map(Samples((), style).day, texts)
        return [day is not None and _SOON[0] <= day - style.today <= _SOON[1] for day in days]

    return all(soon(replace(usual, month_first=True))) and not any(soon(usual))
