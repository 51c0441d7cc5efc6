"""Old databases open, new ones are refused, and a backup brings back everything."""

import json
import zipfile
from datetime import timedelta
from uuid import uuid4

import pytest
from alembic import command
from alembic.script import ScriptDirectory
from sqlalchemy import NullPool, create_engine, inspect, make_url, text

from backload.app.core.database import MIGRATIONS, alembic_config, known_schemas, migrate
from tests.support.processes import ROOT, environment, invoke, run
from tests.support.servers import embedded_servers
from tests.support.service import MONDAY, Site, ok, order

FIRST_SCHEMA = json.loads((ROOT / "tests/data/first_schema.json").read_text())
"""Every row that the service of that schema wrote for five orders. Never write it again with later code."""
AWKWARD = 'Tŷ "Gwyn", \\N \\. £5'


def backload(*words, url=None):
    return invoke(*words, BACKLOAD_DATABASE_URL=url)


def engine_for(url):
    return create_engine(make_url(url).set(drivername="postgresql+psycopg"), poolclass=NullPool)


def execute(url, statement):
    with engine_for(url).begin() as connection:
        connection.execute(text(statement))


def rows_in(url):
    with engine_for(url).connect() as connection:
        connection.execute(text("SET TIME ZONE 'UTC'"))
        return {
            name: connection.scalars(text(f"SELECT to_jsonb(t) FROM {name} t ORDER BY t::text")).all()
            for name in inspect(connection).get_table_names()
        }


@pytest.fixture
def old(outside):
    """The URL of a database that the first schema wrote."""
    with engine_for(outside[0]).begin() as connection:
        command.upgrade(alembic_config(connection), "0001")
        for name, rows in FIRST_SCHEMA.items():
            fill = f"INSERT INTO {name} SELECT * FROM json_populate_recordset(NULL::{name}, :rows)"
            connection.execute(text(fill), {"rows": json.dumps(rows)})
        for name, column in (("consignments", "sequence"), ("plan_requests", "id")):
            counter = f"pg_get_serial_sequence('{name}', '{column}')"
            connection.execute(text(f"SELECT setval({counter}, max({column})) FROM {name}"))
    return outside[0]


def require_whole_and_working(database_url, redis_url):
    with Site.open(database_url, redis_url) as site:
        site.clock.now = MONDAY + timedelta(hours=1)
        found = {item["reference"]: item for item in site.operator.items("/v1/consignments")}
        assert {name: item["status"] for name, item in found.items()} == {
            "DELIVERED": "scheduled",
            "FOR-SOUTH": "scheduled",
            "TOO-HEAVY": "unscheduled",
            "BACKHAUL": "scheduled",
            "WAITING": "received",
        }
        assert [site.operator.faults(version=number) for number in (1, 2)] == [[], []]
        new = site.member("north").send(order("NEW", day=4))
        site.plan()
        for name in (new, found["WAITING"]["id"]):
            assert site.operator.consignment(name)["status"] == "scheduled"
        assert site.operator.faults() == []
        ok(site.operator.delete(f"/v1/consignments/{found['BACKHAUL']['id']}"))


def test_the_migrations_are_one_line():
    assert ScriptDirectory(str(MIGRATIONS)).get_heads() == [known_schemas()[-1]]
    assert list(known_schemas()) == sorted(known_schemas())


def test_a_database_of_the_first_schema_opens_whole(old, outside):
    migrate(old)
    stored = rows_in(old)
    for name, rows in FIRST_SCHEMA.items():
        assert len(stored[name]) == len(rows)
        assert all(any(row.items() <= found.items() for found in stored[name]) for row in rows), name
    require_whole_and_working(*outside)


@pytest.mark.parametrize("words", [("api", "--port", "0"), ("worker",), ("up", "--port", "0")])
def test_a_newer_schema_is_refused(old, outside, words, tmp_path):
    execute(old, "UPDATE alembic_version SET version_num = '9999'")
    env = environment(BACKLOAD_DATABASE_URL=old, BACKLOAD_REDIS_URL=outside[1], XDG_DATA_HOME=str(tmp_path))
    result = run(*words, env=env)
    assert result.returncode == 2
    assert result.stderr.startswith("Error: The database has schema '9999', which is newer than this release")


def test_a_newer_schema_is_neither_saved_nor_replaced_nor_called_ready(old, outside, tmp_path):
    with Site.open(*outside) as site:
        backload("backup", tmp_path / "file", url=old)
        for schema, advice in (("0001", "run `backload migrate`"), ("9999", "newer than this release")):
            execute(old, f"UPDATE alembic_version SET version_num = '{schema}'")
            assert advice in site.stranger.get("/readyz").json()["detail"]
    for words in (("backup", tmp_path / "another"), ("restore", tmp_path / "file", "--replace")):
        assert "newer than this release" in backload(*words, url=old).stderr
    assert [file.name for file in tmp_path.iterdir()] == ["file"]


def test_a_round_trip_through_an_embedded_server_keeps_every_row(site, servers, outside, tmp_path):
    north = site.member("north")
    for reference in (AWKWARD, "B"):
        name = north.send(order(reference))
        site.plan()
    ok(north.delete(f"/v1/consignments/{name}"))
    user = {"email": "desk@example.com", "name": "Desk", "role": "operator"}
    ok(site.operator.post("/v1/users", user), 201)
    before, data = rows_in(servers.database_url), tmp_path / "a folder"

    assert "consignments: 2;" in backload("backup", tmp_path / "first", url=servers.database_url).stdout
    assert (tmp_path / "first").stat().st_mode & 0o777 == 0o600
    assert backload("restore", tmp_path / "first", "--data", data).exit_code == 0
    assert backload("backup", tmp_path / "stopped", "--data", data).exit_code == 0
    with embedded_servers(data):
        assert backload("backup", tmp_path / "running", "--data", data).exit_code == 0
        assert "in use" in backload("restore", tmp_path / "first", "--data", data, "--replace").stderr
    for file in ("stopped", "running"):
        assert backload("restore", tmp_path / file, "--replace", url=outside[0]).exit_code == 0
        assert rows_in(outside[0]) == before


def test_a_backup_of_the_first_schema_is_restored_into_the_latest(old, outside, tmp_path):
    assert backload("backup", tmp_path / "file", url=old).exit_code == 0
    execute(old, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    assert backload("restore", tmp_path / "file", url=old).exit_code == 0
    assert rows_in(old)["alembic_version"] == [{"version_num": known_schemas()[-1]}]
    require_whole_and_working(*outside)


def altered(file, member, change):
    copy = file.with_name(f"altered-{uuid4()}")
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return copy


def test_a_refused_or_failed_restore_loses_nothing(old, outside, tmp_path):
    file, cut = tmp_path / "file", tmp_path / "cut"
    backload("backup", file, url=old)
    cut.write_bytes(file.read_bytes()[:-200])
    execute(old, "INSERT INTO carriers VALUES ('since', now()); CREATE TABLE not_ours AS SELECT 1 AS kept")
    before = rows_in(old)
    for words, message in [
        (("restore", file), "already holds data"),
        (("restore", file, "--replace", "--data", tmp_path), "Give only one"),
        (("restore", tmp_path / "absent"), "Cannot read"),
        (("restore", cut, "--replace"), "damaged"),
        (("restore", altered(file, "routes", lambda _: b""), "--replace"), "routes has 0 rows"),
        (("restore", altered(file, "routes", lambda _: b"nonsense\n"), "--replace"), "Postgres could not"),
        (("restore", altered(file, "manifest.json", lambda m: m.replace(b'"0001"', b'"9"'))), "newer"),
        (("restore", altered(file, "manifest.json", lambda m: m.replace(b'at": 1', b'at": 2'))), "newer"),
        (("backup", file), "already exists"),
        (("backup", tmp_path / "absent" / "file"), "Cannot write"),
    ]:
        result = backload(*words, url=old)
        assert (result.exit_code, message in result.stderr) == (2, True), result.output
        assert rows_in(old) == before

    with Site.open(*outside) as site:
        site.operator.read("/v1/carriers")
        assert "Stop the API" in backload("restore", file, "--replace", url=old).stderr
    assert backload("restore", file, "--replace", url=old).exit_code == 0
    after = rows_in(old)
    assert (len(after["carriers"]), after["not_ours"]) == (3, [{"kept": 1}])
