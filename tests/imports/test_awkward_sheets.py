"""Sheets in which a title, a footnote, a remark or a column that is only kept changes what the rows mean."""

import re

import pytest

from tests.imports.sheets import DATA, asked, brief, orders, read, rows_told, table, text

FEATURES = frozenset({"tail lift", "fridge", "adr"})
_, *PARTS = re.split(r"^== (.+)\n", (DATA / "awkward-sheets.txt").read_text(), flags=re.MULTILINE)
SHEETS = {name: body.splitlines() for name, body in zip(PARTS[::2], PARTS[1::2], strict=True)}


@pytest.mark.parametrize("name", SHEETS)
def test_it_stores_nothing_wrongly_and_asks_only_these_questions(name):
    lines = SHEETS[name]
    content = "\n".join(line for line in lines if not line.startswith(("? ", "> "))).encode()
    answers = dict(line[2:].split("=") for line in lines if line.startswith("? "))
    right, given = [line[2:] for line in lines if line.startswith("> ")], {}
    while True:
        result = read(content, None, given, features=FEATURES)
        jobs = [" +".join([brief(found.order), *found.order.requires]) for found in result.orders]
        assert set(jobs) <= set(right)
        if not result.questions:
            break
        assert given.keys().isdisjoint(question.id for question in result.questions)
        given |= {question.id: answers[question.id] for question in result.questions}
    assert (jobs, given) == (right, answers)


def kept_from(content, answers):
    kept = read(content, None, answers).tables[0].answers_to_keep()
    return lambda _: kept


def test_a_remark_is_asked_about_again_unless_the_clerk_says_not_to():
    content, question = text(table({"Notes": "Returns go to bay 2"})), "differs:notes returns go to bay 2"
    assert asked(content, kept_answers=kept_from(content, {question: "columns"})) == [question]
    assert len(orders(content, kept_answers=kept_from(content, {question: "always"}))) == 1


def test_long_remarks_that_begin_alike_are_different_questions():
    opening = "This one is provisional until the customer has seen the sample, "
    assert len(asked(text(table({"Notes": opening + "A"}, {"Job No": "J2", "Notes": opening + "B"})))) == 2


def test_where_jobs_are_collected_is_kept_only_for_the_same_warehouse():
    def sheet(warehouse):
        return text(table({"Coll Postcode": None, "Coll Time": None, "Warehouse": warehouse}))

    kept = kept_from(sheet("W1"), {"collection": "YO10 5DD"})
    assert asked(sheet("W1"), kept_answers=kept) == []
    assert asked(sheet("W2"), kept_answers=kept) == ["collection:w2"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Plts": "1"}, "A pallet weighs over"),
        ({"Del Date": "02/04/2027"}, "four weeks or more"),
        ({"Notes": "No artics"}, "no fleet of yours has"),
    ],
)
def test_what_is_odd_but_has_one_sense_is_stored_with_a_warning(changes, words):
    content = text(table(changes))
    assert (len(orders(content)), rows_told(content, words)) == (1, [2])


def test_an_items_weight_is_multiplied_by_the_quantity():
    lines = {"Plts": None, "Weight kg": None, "Product": "Flour", "Qty": "40"}
    assert orders(text(table(lines | {"Unit Weight": "25"})))[0].deliveries[0].weight_kg == 1000
    content = text(table(lines | {"Qty": "400", "Weight kg": "50"}))
    assert asked(content) == ["column:Weight kg"]
    assert orders(content, answers={"column:Weight kg": "item_weight"})[0].deliveries[0].weight_kg == 20_000


@pytest.mark.parametrize(
    "words", ["=1+1", "+44 7700 900111", "jo@example.com", "https://example.com/?a=1", "<b>Café</b>"]
)
def test_signs_and_addresses_in_a_note_are_no_question(words):
    assert orders(text(table({"Notes": words})))[0].deliveries[0].notes == words


def test_a_mistyped_postcode_is_not_a_time():
    assert asked(text(table({"Del Postcode": "LS1 4AM"}))) == []


@pytest.mark.parametrize("title", ["Warehouse despatch list {}", "Depot: Hull Printed: {}"])
def test_the_next_days_title_does_not_have_a_question_put_again(title):
    def sheet(day):
        return text([[title.format(day)], *table({"Coll Postcode": None, "Coll Time": None})])

    kept = kept_from(sheet("01/03/2027"), {"collection": "depot"})
    assert asked(sheet("02/03/2027"), kept_answers=kept) == []


@pytest.mark.parametrize("words", ["CANCELLED", "On hold"])
def test_a_status_below_the_last_job_heads_nothing_and_so_is_a_question(words):
    assert asked(text([*table({}), [words]])) == [f"differs:{words.lower()}"]
