"""A file as people really save it gives the same consignments."""

import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from backload.app.core.errors import RequestError
from backload.app.domain.orders.imports import refusing_bad_sheets
from backload.sheets.errors import BadSheet
from backload.sheets.template import template_csv, template_xlsx
from tests.imports.sheets import (
    CLEAN,
    DATA,
    HEADINGS,
    ROWS,
    add_sheet,
    errors,
    order,
    orders,
    read,
    references,
    rows_told,
    table,
    text,
    window,
    xlsx,
)

XLS = (DATA / "orders.xls").read_bytes()
TYPED = [
    [
        ref,
        origin,
        *map(datetime.fromisoformat, (a, b)),
        to,
        *map(datetime.fromisoformat, (c, d)),
        int(kg),
        int(n),
        note,
    ]
    for ref, origin, a, b, to, c, d, kg, n, note in ROWS
]
IN_TONNES = [[*row[:7], str(int(row[7]) / 1000).replace(".", ","), *row[8:]] for row in ROWS]
TOTAL = ["Total", *[""] * 6, "37850", "50", ""]
SAME = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no BOM": CLEAN.encode("utf-16-be"),
    "TSV": text([HEADINGS, *ROWS], "\t"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": text([[*HEADINGS[:7], "Weight (t)", *HEADINGS[8:]], *IN_TONNES], ";"),
    "sep=": b"sep=;\r\n" + text([HEADINGS, *ROWS], ";"),
    "spaces round quotes": "\n".join(" , ".join(f'"{c}"' for c in row) for row in [HEADINGS, *ROWS]).encode(),
    "title": b"Orders, week 9, north, draft\n\n" + text([HEADINGS, *ROWS], ";"),
    "blank and total rows": text([HEADINGS, *ROWS[:2], [], [""] * 10, *ROWS[2:], TOTAL]),
    "total with no label": text([HEADINGS, *ROWS, ["", *TOTAL[1:]]]),
    "total beside its figures": text([HEADINGS, *ROWS, [*[""] * 6, "Grand total:", *TOTAL[7:]]]),
    "page breaks": text([HEADINGS, *ROWS[:2], ["Page 1 of 2"], HEADINGS, ["-----"] * 10, *ROWS[2:]]),
    "any order and case": text([[h.upper() for h in HEADINGS[::-1]], *(row[::-1] for row in ROWS)]),
    "blank collection on a second drop": text(
        [HEADINGS, ROWS[0], ["J1001", "", "", "", *ROWS[1][4:]], *ROWS[2:]]
    ),
    "drops apart": text([HEADINGS, ROWS[0], ROWS[2], ROWS[1], ROWS[3]]),
    "two rows of headings": text(
        [
            ["Job No", "Collection", "", "", "Delivery", "", "", "Load", "", ""],
            ["", "Postcode", "From", "To", "Postcode", "From", "To", "Kg", "Plts", "Notes"],
            *ROWS,
        ]
    ),
    "a row of units": text(
        [[*HEADINGS[:7], "Weight", *HEADINGS[8:]], [*[""] * 7, "(t)", "-", ""], *IN_TONNES]
    ),
    "xlsx of text": xlsx([HEADINGS, *ROWS]),
    "xlsx of dates and numbers": xlsx([["Week 9"], [], *(["", *row] for row in [HEADINGS, *TYPED, TOTAL])]),
    "xls with merged cells": XLS,
}


def refusal(content, sheet=None):
    with pytest.raises(RequestError) as caught, refusing_bad_sheets():
        read(content, sheet)
    return f"{caught.value.status} {caught.value.detail}"


def test_the_clean_form():
    first, second, third = orders(CLEAN.encode())
    assert [first.reference, second.reference, third.reference] == ["J1001", "J1002", "J1003"]
    assert [(stop.location.postcode, window(stop), stop.service_minutes) for stop in first.stops] == [
        ("YO10 5DD", "02 Mar 07:00 to 02 Mar 09:00", 30),
        ("LS1 4AP", "02 Mar 10:00 to 02 Mar 12:00", 30),
        ("M1 1AE", "02 Mar 12:00 to 02 Mar 15:00", 30),
    ]
    loads = [(drop.weight_kg, drop.pallets, drop.notes) for drop in first.deliveries]
    assert loads == [(7200, 12, "Bay 3"), (4800, 8, "Ring ahead")]
    assert rows_told(CLEAN.encode(), "a stop takes 30 minutes") == [2, 3, 4, 5]


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_consignments(form):
    assert orders(SAME[form]) == orders(CLEAN.encode())


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "Windows-1252"])
def test_accents_and_signs_survive(encoding):
    note = "Café \u2013 £5, 10€"
    content = text(table({"Notes": note})).decode().encode(encoding)
    assert orders(content)[0].deliveries[0].notes == note
    assert read(content).reading.encoding == encoding


def test_a_utf_8_file_with_a_windows_line_added():
    content = text(table({"Notes": "Café £5 €"}, {"Notes": "@"})).replace(b"@", b"\xa3")
    assert [drop.notes for drop in orders(content)[0].deliveries] == ["Café £5 €", "£"]


def test_a_row_whose_reference_has_slipped_holds_its_job_back():
    content = text(row[::-1] for row in [HEADINGS, *ROWS]).replace(b"Ring ahead", b"Ring, ahead")
    assert references(content) == ["J1002", "J1003"]


def test_the_reading_accounts_for_every_row_and_column():
    reading = read(XLS).reading
    assert (reading.format, reading.sheet, reading.header_row) == ("xls", "Jobs", 3)
    skipped = [(rows.first, rows.reason) for rows in reading.skipped]
    assert skipped == [(1, "title"), (2, "blank"), (8, "blank"), (9, "total")]
    column = reading.columns[8]
    assert (column.letter, column.heading, column.field, column.unit) == ("I", "Weight (t)", "weight", "t")
    assert read(text(table({"Colour": "Blue"}))).reading.columns[-1].field is None


def test_an_xls_keeps_its_errors_formats_and_hidden_rows():
    result = read(XLS, "odd", {"rows:hidden": "live"})
    assert [found.order.reference for found in result.orders] == ["00041"]
    assert "'#N/A' is a spreadsheet's error" in errors(XLS, "odd")[3, "Weight (t)"]
    assert [notice.rows for notice in result.reading.notices if "Hidden" in notice.message] == [[2]]


def test_an_xlsx_keeps_its_errors_formats_and_hidden_rows():
    def touch_up(book, sheet):
        sheet.write(1, 0, 41, book.add_format({"num_format": "00000"}))
        sheet.write(1, 7, 7.2, book.add_format({"num_format": '0.0" t"'}))
        sheet.set_row(1, options={"hidden": True})
        sheet.write_formula(2, 7, "=NA()", None, "#N/A")
        sheet.write_formula(3, 7, "=1+1", None, "")

    content = xlsx(table({}, {"Job No": "J2"}, {"Job No": "J3"}), touch_up)
    result = read(content, answers={"rows:hidden": "live"})
    assert [(found.order.reference, found.order.weight_kg) for found in result.orders] == [("00041", 7200)]
    assert "spreadsheet's error" in errors(content)[3, "Weight kg"]
    assert "without its result" in errors(content)[4, "Weight kg"]
    assert rows_told(content, "Hidden") == [2]


def test_a_merged_cell_holds_for_each_drop_but_a_merged_load_is_not_doubled():
    def merging(column, value):
        return xlsx(table({}, {}), lambda _, sheet: sheet.merge_range(1, column, 2, column, value))

    assert [window(drop)[:6] for drop in orders(merging(5, "03/03/2027"))[0].deliveries] == ["03 Mar"] * 2
    assert "merged across drops" in errors(merging(7, 7200))[3, "Weight kg"]
    assert references(merging(7, 7200)) == []


def test_the_worksheet_with_the_orders_is_found_and_two_are_both_read():
    one = xlsx([["Rates"]], lambda book, _: add_sheet(book, "Tue", table({})))
    assert (references(one), rows_told(one, "'Orders' was not read")) == (["J1"], [1])
    two = xlsx(table({}), lambda book, _: add_sheet(book, "Wed", table({"Job No": "J2"})))
    assert references(two) == ["J1", "J2"]
    assert orders(two, "Wed")[0].reference == "J2"
    assert "'Orders', 'Wed'" in refusal(two, "Thu")


def test_an_unquoted_comma_or_a_cut_file_does_not_move_cells():
    spilt = CLEAN.replace("24000,26,Full load", "24,000,26,").replace("Fragile", "Fragile, glass").encode()
    assert (list(errors(spilt)), references(spilt)) == ([(4, None), (5, None)], ["J1001"])
    cut = CLEAN[: CLEAN.index("1850") + 2].encode()
    assert "ends part of the way" in errors(cut)[5, None]


@pytest.mark.parametrize(
    ("content", "answer"),
    [
        (b"", "422 The file is empty"),
        (b"%PDF-1.7", "422 The file is a PDF"),
        (b"<html><table>", "422 The file is a web page"),
        (bytes(range(128)), "422 The file is neither"),
        (text(ROWS), "422 No row of headings"),
        (CLEAN.replace("Ring", '"Ring').encode(), "422 Row 3 has a quotation mark"),
        (xlsx(ROWS)[:-40], "422 The file is damaged"),
        (XLS[:2000], "422 The file is damaged"),
        (CLEAN.encode("utf-16")[:-1], "422 The file begins as UTF-16"),
        (b"x" * 10_000_001, "413 The file is over 10 MB"),
        (text([HEADINGS, *[["J"]] * 50_001]), "413 The sheet has over 50,000 rows"),
        (
            xlsx(table({}), lambda _, sheet: sheet.write("XFD1048576", 1)),
            "413 A worksheet reaches XFD1048576",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, answer):
    assert refusal(content).startswith(answer)


def test_blank_rows_do_not_count_towards_the_limit():
    assert len(orders(CLEAN.encode() + b",,,,,,,,,\n" * 60_000)) == 3


def test_a_workbook_that_inflates_too_far_is_refused():
    file = io.BytesIO(xlsx(table({})))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        package.writestr("xl/padding.xml", b" " * 100_000_001)
    assert refusal(file.getvalue()).startswith("413 The workbook inflates to over 100 MB")
    assert "text inflates" in refusal(xlsx([["x" * 30_000] * 10] * 400))


def test_the_templates_are_good_sheets_and_those_in_the_manual_are_current():
    day, docs = date(2027, 3, 2), Path(__file__).parents[2] / "docs"
    assert [len(each.deliveries) for each in orders(template_csv(day))] == [2, 1]
    assert (docs / "order-sheet.csv").read_bytes() == template_csv(day)
    saved = (docs / "order-sheet.xlsx").read_bytes()
    assert orders(saved) == orders(template_xlsx(day)) == orders(template_csv(day))


def test_text_stays_text():
    note = '=HYPERLINK("x") <b>\nsecond line'
    assert order({"Notes": note}).deliveries[0].notes == note


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(SAME.values())), st.floats(0, 1), st.binary(max_size=6), st.integers(0, 6))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(content, where, noise, lost):
    at = int(where * len(content))
    try:
        result = read(content[:at] + noise + content[at + lost :])
    except BadSheet as error:
        assert str(error).endswith(".")
    else:
        assert result.orders or result.errors()
