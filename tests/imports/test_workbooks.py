"""What a workbook shows, where that is not what it stores."""

import io
import struct
import zipfile
from datetime import date

import pytest
import xlsxwriter
from xlsxwriter.color import Color

from backload.sheets.errors import SheetTooLarge
from tests.imports.sheets import (
    DATA,
    add_sheet,
    asked,
    errors,
    orders,
    outcome,
    read,
    references,
    rows_told,
    table,
    window,
    xlsx,
)

JOB = "J1: YO10 5DD 2 08:00-09:00 > LS1 4AP 2 10:00-12:00 7200kg 12"


def test_a_formula_that_was_never_calculated_is_not_0():
    content = xlsx(table({}), lambda _, sheet: sheet.write_formula(1, 7, "=I2*1000"))
    assert ("without its result" in errors(content)[2, "Weight kg"], references(content)) == (True, [])


def test_a_workbook_that_counts_from_1904():
    file, serial = io.BytesIO(), (date(2027, 3, 2) - date(1904, 1, 1)).days
    with xlsxwriter.Workbook(file, {"in_memory": True, "date_1904": True}) as book:
        ends = {"Del Date": date(2027, 3, 2), "Del Time": None, "Del From": "18:00", "Del To": ""}
        sheet = add_sheet(book, "Jobs", table({"Coll Date": serial} | ends))
        sheet.write(1, 9, 1, book.add_format({"num_format": "hh:mm"}))
    assert [window(stop) for stop in orders(file.getvalue())[0].stops] == [
        "02 Mar 08:00 to 02 Mar 09:00",
        "02 Mar 18:00 to 03 Mar 00:00",
    ]


def test_a_format_that_divides_by_1000():
    content = xlsx(
        table({}), lambda book, sheet: sheet.write(1, 7, 12000, book.add_format({"num_format": '0.0,"t"'}))
    )
    assert orders(content)[0].weight_kg == 12_000


def test_a_figure_shown_in_pounds_is_a_price():
    def in_pounds(book, sheet):
        sheet.write(1, 8, 540, book.add_format({"num_format": "£#,##0"}))

    [job] = orders(xlsx(table({"Weight kg": None, "Gross": ""}), in_pounds))
    assert (job.price, job.deliveries[0].estimated) == (540, ("weight_kg",))


def test_a_struck_cell_and_a_struck_drop():
    def striking(row, columns):
        rows = table({}, {"Del Postcode": "M1 1AE"})
        return xlsx(rows, lambda book, sheet: [
            sheet.write(row, n, rows[row][n], book.add_format({"font_strikeout": True})) for n in columns
        ])  # fmt: skip

    assert "is struck out; replace it" in errors(striking(1, [6]))[2, "Del Time"]
    assert asked(striking(2, range(9))) == ["part:j1"]
    assert outcome(striking(2, range(9)), {"part:j1": "rows"}) == [JOB]
    assert outcome(striking(2, range(9)), {"part:j1": "job"}) == ["J1 not_live"]


def test_other_worksheets():
    def beside(name, rows):
        return xlsx(table({}), lambda book, _: add_sheet(book, name, rows))

    assert outcome(beside("Rates", [["Postcode", "Pallets", "Price"], ["LS1 4AP", 1, 45]])) == [JOB]
    assert outcome(beside("Old jobs", table({"Job No": "J0"}))) == [JOB, "? table:old jobs:1"]
    assert outcome(beside("Wed", table({}))) == [JOB]
    assert outcome(beside("Wed", table({"Plts": "3"}))) == ["J1 fault"] * 2


def changed_ods(*replacements):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(DATA / "sheets" / "11-libreoffice.ods") as source,
        zipfile.ZipFile(file, "w") as copy,
    ):
        for name in source.namelist():
            part = source.read(name).decode()
            for old, new in replacements if name == "content.xml" else ():
                assert old in part
                part = part.replace(old, new)
            copy.writestr(name, part)
    return file.getvalue()


def test_an_ods_keeps_its_struck_cells_and_cannot_repeat_itself_without_end():
    style = (
        '<office:automatic-styles xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0">'
        '<style:style style:name="off"><style:text-properties style:text-line-through-style="solid"/>'
        "</style:style></office:automatic-styles>"
    )
    struck = changed_ods(
        ("<office:automatic-styles/>", style), ("><text:p>J1", ' table:style-name="off"><text:p>J1')
    )
    assert outcome(struck) == ["J1 not_live"]
    with pytest.raises(SheetTooLarge):
        read(changed_ods(("<table:table-row>", '<table:table-row table:number-rows-repeated="1000000">')))


def xlsb(rows, odd_row, font=(8, 0), comment=None, hidden_column=None):
    """The least that [MS-XLSB] allows, as no library writes one. `font` is the odd row's flags and red."""

    def record(kind, body=b""):
        return b"".join(bytes([n & 127 | 128, n >> 7] if n > 127 else [n]) for n in (kind, len(body))) + body

    def string(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    cells = b""
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", number))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, number == odd_row)
            cells += (
                record(6, place + string(value))
                if isinstance(value, str)
                else record(5, place + struct.pack("<d", value))
            )
    fonts = b"".join(
        record(43, struct.pack("<HH12xB4x", 220, *each) + string("Arial")) for each in ((0, 0), font)
    )
    styles = b"".join(record(47, struct.pack("<HHH10x", 0, 0, font)) for font in (0, 1))
    extent = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    if hidden_column:
        extent += record(60, struct.pack("<4IH", hidden_column, hidden_column, 0, 0, 1))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    parts = {
        "xl/workbook.bin": record(156, struct.pack("<II", 0, 1) + string("rId1") + string("Jobs"))
        + record(144)
        + record(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
        "xl/styles.bin": fonts + record(617, struct.pack("<I", 2)) + styles + record(618),
        "xl/worksheets/sheet1.bin": record(129) + extent + record(145) + cells + record(146) + record(130),
    }
    if comment:
        link = '<Relationship Id="rId1" Type="relationships/comments" Target="../comments1.bin"/>'
        parts["xl/worksheets/_rels/sheet1.bin.rels"] = f"<Relationships>{link}</Relationships>"
        place = struct.pack("<5I16x", 0, odd_row, odd_row, 1, 1)
        parts["xl/comments1.bin"] = record(635, place) + record(637, b"\0" + string(comment))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as package:
        for name, part in parts.items():
            package.writestr(name, part)
    return file.getvalue()


def test_an_xlsb_with_a_struck_row():
    content = xlsb(table({"Weight kg": 7200}, {"Job No": "J2"}), odd_row=2)
    assert (read(content).reading.format, outcome(content)) == ("xlsb", [JOB, "J2 not_live"])


def test_an_xlsb_with_a_red_row_and_a_comment():
    rows = table({}, {"Job No": "J2"})
    assert outcome(xlsb(rows, 2, font=(0, 255))) == [JOB, "? rows:red"]
    assert outcome(xlsb(rows, 2, font=(0, 0), comment="See Jo")) == [JOB, "? differs:see jo"]


def test_an_ods_with_a_comment():
    note = "><office:annotation><text:p>See Jo</text:p></office:annotation><text:p>J1"
    assert outcome(changed_ods(("><text:p>J1", note))) == ["? differs:see jo"]


def painted(looks, count=3):
    rows = table(*({"Job No": f"J{number + 1}"} for number in range(count)))
    return xlsx(rows, lambda book, sheet: [
        sheet.write_row(row, 0, rows[row], book.add_format(look)) for row, look in looks.items()
    ])  # fmt: skip


@pytest.mark.parametrize(
    ("look", "colour"),
    [
        ({"bg_color": "#FF0000"}, "red"),
        ({"bg_color": "#FFC7CE"}, "red"),
        ({"font_color": "#C00000"}, "red"),
        ({"font_color": "#A6A6A6"}, "grey"),
        ({"bg_color": Color.theme(0, 4)}, "grey"),
    ],
)
def test_a_red_or_grey_row_may_be_off(look, colour):
    content = painted({2: look})
    assert (references(content), asked(content)) == (["J1", "J3"], [f"rows:{colour}"])
    assert outcome(content, {f"rows:{colour}": "cancelled"})[2:] == ["J2 not_live"]
    assert len(orders(content, answers={f"rows:{colour}": "live"})) == 3


@pytest.mark.parametrize(
    "looks",
    [
        {0: {"bg_color": "#C00000"}},
        {2: {"bg_color": "#FFFF00"}},
        {2: {"bg_color": "#F2F2F2"}},
        {row: {"bg_color": "#BFBFBF"} for row in (1, 3)},
        {row: {"font_color": "#FF0000"} for row in (1, 2, 3, 4)},
    ],
)
def test_colours_that_are_only_a_style_are_no_question(looks):
    assert len(orders(painted(looks, count=4))) == 4


def test_a_hidden_row_may_be_off():
    content = xlsx(table({}, {"Job No": "J2"}), lambda _, sheet: sheet.set_row(2, options={"hidden": True}))
    assert outcome(content) == [JOB, "? rows:hidden"]
    assert outcome(content, {"rows:hidden": "waiting"}) == [JOB, "J2 not_live"]


def hiding(column, changes):
    return xlsx(table(changes), lambda _, sheet: sheet.set_column(column, column, options={"hidden": True}))


def test_a_hidden_column_is_read_with_a_warning():
    columns = '<table:table-column/><table:table-column table:visibility="collapse"/>'
    ods = changed_ods(('table:name="Jobs">', f'table:name="Jobs">{columns}'))
    for content in (hiding(1, {}), xlsb(table({}), odd_row=9, hidden_column=1), ods):
        assert (references(content), rows_told(content, "B (Coll Postcode) is hidden")) == (["J1"], [1])
    assert rows_told(hiding(9, {"Margin": "12%"}), "is hidden") == []


@pytest.mark.parametrize(("heading", "cell"), [("Spaces", "6"), ("Del Booking Time", "15:00")])
def test_a_hidden_column_does_not_override_one_that_shows(heading, cell):
    content = hiding(9, {heading: cell})
    assert outcome(content) == [f"? column:{heading}"]
    assert outcome(content, {f"column:{heading}": "own_field"}) == [JOB]


@pytest.mark.parametrize("name", ["Tue 2.3", "02.03", "02-03", "Tues 2-3"])
def test_a_worksheets_name_gives_its_day_without_a_slash(name):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        add_sheet(book, name, table({"Coll Date": None, "Del Date": None}))
    assert outcome(file.getvalue()) == [JOB]


def test_comments_text_boxes_and_other_worksheets_may_change_a_job():
    def held(touch_up):
        return {"J1", "J2"} - set(references(xlsx(table({}, {"Job No": "J2"}), touch_up)))

    assert held(lambda _, sheet: sheet.write_comment("D3", "Jo has the details")) == {"J2"}
    assert held(lambda _, sheet: sheet.write_comment("D3", "Ring first")) == set()
    assert held(lambda _, sheet: sheet.insert_textbox("K2", "Everything goes on Friday")) == {"J1", "J2"}
    assert held(lambda _, sheet: sheet.insert_textbox("K2", "CANCELLED")) == {"J1", "J2"}
    assert held(lambda _, sheet: sheet.insert_textbox("K2", "Vale Haulage")) == set()
    assert held(lambda book, _: add_sheet(book, "Changes", [["J2", "8 pallets"]])) == {"J2"}
    assert held(lambda book, _: add_sheet(book, "Invoices", [["J2", "240.00"]])) == set()


@pytest.mark.parametrize(("name", "is_asked"), [("Maybe", True), ("Subbed out", True), ("Week 10", False)])
def test_a_worksheets_name_may_put_its_jobs_in_doubt(name, is_asked):
    content = xlsx(table({}), lambda book, _: add_sheet(book, name, table({"Job No": "J2"})))
    assert asked(content) == [f"table:{name.lower()}:1"] * is_asked
