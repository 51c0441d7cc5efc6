import codecs
import json
from pathlib import Path

import pytest
import typer

from backload.cli.files import read_history, read_scenario, write_text

TINY = Path(__file__).parent.parent / "data" / "tiny.json"


def tiny(change=lambda data: None):
    data = json.loads(TINY.read_text())
    data["carriers"][0]["name"] = "Cludiant Môn"
    change(data)
    return json.dumps(data, ensure_ascii=False, indent=1)


def first(**fields):
    return tiny(lambda data: data["consignments"][0].update({"reference": "L1"} | fields)).encode()


def complaint(capsys, action, *arguments):
    with pytest.raises(typer.Exit) as stopped:
        action(*arguments)
    assert stopped.value.exit_code == 2
    return capsys.readouterr().err


@pytest.mark.parametrize(
    "data",
    [
        *(tiny().encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        codecs.BOM_UTF16_BE + tiny().encode("utf-16-be"),
        tiny().replace("\n", "\r\n").encode() + b"\r\n\x1a",
    ],
    ids=range(7),
)
def test_a_scenario_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "week.json").write_bytes(data)
    scenario = read_scenario(tmp_path / "week.json")
    assert (scenario.carriers[0].name, len(scenario.consignments)) == ("Cludiant Môn", 24)


BAD = {
    "is empty": b" \n",
    "byte 0xF4 is not Unicode. Save the file as UTF-8": tiny().encode("cp1252"),
    "line 2, column 1: not valid JSON": b"{\n",
    "one JSON object": b"[]",
    "nested too deeply": b"[" * 100_000,
    "gives the field 'start' twice": b'{"start": 1, "start": 2}',
    "holds a plan, where a scenario is wanted": b'{"routes": []}',
    "carriers is missing": tiny(lambda data: data.pop("carriers")).encode(),
    "consignments[0].colour (L1) is not a known field": first(colour="red"),
    "consignments[0].deliveries (L1) must not be empty": first(deliveries=[]),
    "consignments[0].received_at (L1) has no UTC offset; add one": first(received_at="2027-01-10T00:00"),
    # In UTC this is 1999, so once stored it could not be read again.
    "must be in the years 2000 to 2099": first(received_at="2000-01-01T00:00+01:00"),
    "(L1) must be in the years": first(received_at="0001-01-01T00:00+01:00"),
    "consignments[0].reference should be a valid string": first(reference=7),
    "names carrier 'ghost'": first(carrier="ghost"),
    "and 14 more": tiny(lambda data: [load.pop("pickup") for load in data["consignments"]]).encode(),
}


@pytest.mark.parametrize("said", BAD)
def test_a_bad_scenario_names_the_file_and_the_cause(tmp_path, capsys, said):
    (tmp_path / "week.json").write_bytes(BAD[said])
    message = complaint(capsys, read_scenario, tmp_path / "week.json")
    assert "week.json" in message
    assert said in message


def test_a_missing_file(tmp_path, capsys):
    assert "No such file" in complaint(capsys, read_scenario, tmp_path / "week.json")


def test_a_history_is_cut_only_at_line_ends_and_a_bad_line_is_named(tmp_path, capsys):
    history = tmp_path / "history.jsonl"
    line = '{"as_of": "2027-01-10T00:00:00Z", "changed": [], "removed": ["a\u2028b"]}\n\n'
    history.write_text(line, encoding="utf-8")
    assert read_history(history)[0].removed == ("a\u2028b",)
    history.write_text(line + '{"as_of": "today"}', encoding="utf-8")
    assert "history.jsonl, line 3" in complaint(capsys, read_history, history)


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    plan, link = tmp_path / "plan.json", tmp_path / "latest.json"
    plan.touch(0o600)
    link.symlink_to(plan)
    write_text(link, "£")
    assert (plan.read_bytes(), plan.stat().st_mode & 0o777, link.is_symlink()) == ("£".encode(), 0o600, True)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    plan = tmp_path / "plan.json"
    plan.write_text("old")
    with pytest.raises(UnicodeEncodeError):
        write_text(plan, "new \ud800")
    assert (plan.read_text(), list(tmp_path.iterdir())) == ("old", [plan])


def test_a_place_that_cannot_be_written_is_explained(tmp_path, capsys):
    assert "it is a folder" in complaint(capsys, write_text, tmp_path, "")
    assert "there is no folder" in complaint(capsys, write_text, tmp_path / "none" / "plan.json", "")
