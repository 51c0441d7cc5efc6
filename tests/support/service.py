"""The service as its users meet it, and short ways to write carriers and orders."""

import csv
import io
import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from fastapi.testclient import TestClient
from sqlalchemy import text

from backload.app.core.clock import DrivenClock
from backload.app.core.database import Base, migrate
from backload.app.core.settings import Settings
from backload.app.main import create_app
from backload.solver.check import check_history, check_plan
from backload.solver.model import Plan, Scenario, Version

OPERATOR_KEY = "operator-key-for-tests"
PASSWORD = "a long enough password"
MONDAY = datetime(2027, 3, 1, tzinfo=UTC)

PLACES = {
    "Leeds": (53.8008, -1.5491),
    "York": (53.9590, -1.0815),
    "Hull": (53.7457, -0.3367),
    "Sheffield": (53.3811, -1.4701),
    "Bristol": (51.4545, -2.5879),
    "Bath": (51.3811, -2.3590),
    "Swindon": (51.5558, -1.7797),
    "Norwich": (52.6309, 1.2974),
    "Ipswich": (52.0567, 1.1482),
}
DEPOTS = {"north": "Leeds", "south": "Bristol", "east": "Norwich"}


def at(hours, day=1):
    """A time on the day so many after MONDAY, when the clock starts."""
    return MONDAY + timedelta(days=day, hours=hours)


def place(name):
    lat, lon = PLACES[name]
    return {"name": name, "lat": lat, "lon": lon}


def fleet(name, depot, **changes):
    return {
        "id": name,
        "depot": place(depot),
        "capacity": {"weight_kg": 26000, "pallets": 26},
        "cost": {"per_km_empty": 0.4, "per_km_full": 0.6, "per_hour": 30},
    } | changes


def carrier(name, depot=None, **changes):
    fleets = [fleet(f"{name}-artic", depot or DEPOTS[name], **changes)]
    return {"id": name, "name": f"{name.title()} Haulage", "fleets": fleets}


def stop(name, opens, closes, day=1, **changes):
    window = {"earliest": at(opens, day).isoformat(), "latest": at(closes, day).isoformat()}
    return {"location": place(name), **window, "service_minutes": 30} | changes


def order(reference, origin="York", destination="Hull", *, day=1, opens=8, weight_kg=10000, **changes):
    return {
        "reference": reference,
        "pickup": stop(origin, opens, opens + 1, day),
        "deliveries": [stop(destination, opens, opens + 8, day, weight_kg=weight_kg, pallets=10)],
    } | changes


class Client:
    """Sends one key with every request."""

    def __init__(self, http, key):
        self.http, self.key = http, key

    def request(self, method, path, body=None, **options):
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        if body is not None:
            # Python's own encoder, which writes NaN and lone surrogates as a careless sender would.
            options["content"] = json.dumps(body)
            headers["Content-Type"] = "application/json"
        return self.http.request(method, path, headers=headers | options.pop("headers", {}), **options)

    def get(self, path, **params):
        return self.request("GET", path, params=params)

    def post(self, path, body):
        return self.request("POST", path, body)

    def put(self, path, body):
        return self.request("PUT", path, body)

    def delete(self, path):
        return self.request("DELETE", path)

    def read(self, path, **params):
        return ok(self.get(path, **params))

    def items(self, path, **params):
        return self.read(path, **params)["items"]

    def rows(self, path, **params):
        """Of a CSV download."""
        return list(csv.DictReader(io.StringIO(self.get(path, **params).content.decode("utf-8-sig"))))

    def send(self, body):
        """Post a new order, and return its id."""
        return ok(self.post("/v1/consignments", body), 202)["id"]

    def consignment(self, name):
        return self.read(f"/v1/consignments/{name}")

    def export(self, **params):
        """The scenario, plan and history of one version."""
        plan = self.read("/v1/plan", **params)
        history = self.get("/v1/history", version=plan["version"]).text.splitlines()
        return (
            Scenario.model_validate(self.read("/v1/scenario", version=plan["version"])),
            Plan.model_validate(plan),
            [Version.model_validate_json(line) for line in history],
        )

    def faults(self, **params):
        scenario, plan, history = self.export(**params)
        return [
            *map(str, check_plan(scenario, plan, history=history).faults),
            *map(str, check_history(scenario, history, plan)),
        ]


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def problem(response, status):
    """The message for each field that a problem document names."""
    document = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert document["status"] == status
    assert document["title"]
    assert document["detail"]
    return {error["field"]: error["message"] for error in document["errors"]}


class Site:
    def __init__(self, http, clock):
        self.http, self.clock = http, clock
        self.runtime = http.app.state.runtime
        self._settings = self.runtime.settings
        self.operator, self.stranger = Client(http, OPERATOR_KEY), Client(http, None)

    @classmethod
    @contextmanager
    def open(cls, database_url, redis_url):
        migrate(database_url)
        settings = Settings(
            database_url=database_url,
            redis_url=redis_url,
            operator_key=OPERATOR_KEY,
            travel="great_circle",
            timezone="Europe/London",
            search_iterations=50,
            quiet_seconds=0,
            requests_per_second=1e6,
        )
        clock = DrivenClock(MONDAY)
        with TestClient(create_app(settings, clock)) as http:
            yield cls(http, clock)

    def reset(self):
        with self.runtime.engine.begin() as connection:
            emptying = "; ".join(f'DELETE FROM "{name}"' for name in Base.metadata.tables)
            connection.exec_driver_sql(f"SET LOCAL session_replication_role = replica; {emptying}")
        self.runtime.jobs.redis.flushdb()
        self.runtime.cache.clear()
        self.runtime.settings = self._settings
        self.clock.now = MONDAY
        self.http.cookies.clear()

    def remember(self):
        """Returns a function that puts what Postgres and Redis now hold back into an empty service."""
        redis = self.runtime.jobs.redis
        keys = [(key, max(0, redis.pttl(key)), redis.dump(key)) for key in redis.scan_iter()]
        tables = {
            table.name: rows
            for table in Base.metadata.sorted_tables
            if (rows := self.scalar(f"SELECT json_agg(t)::text FROM {table.name} t"))
        }

        def put_back():
            with self.runtime.engine.begin() as connection:
                for name, rows in tables.items():
                    fill = f"INSERT INTO {name} SELECT * FROM json_populate_recordset(NULL::{name}, :rows)"
                    connection.execute(text(fill), {"rows": rows})
            for key in keys:
                redis.restore(*key)

        return put_back

    def configure(self, **settings):
        self.runtime.settings = self.runtime.settings.model_copy(update=settings)

    def add_members(self):
        for name in DEPOTS:
            ok(self.operator.post("/v1/carriers", carrier(name)), 201)

    def member(self, name, role="dispatcher"):
        return Client(
            self.http, ok(self.operator.post(f"/v1/carriers/{name}/keys", {"role": role}), 201)["key"]
        )

    def change_fleet(self, name, depot=None, **changes):
        body = carrier(name, depot, **changes)
        ok(self.operator.put(f"/v1/carriers/{name}", body))

    def work_alone(self):
        ok(self.operator.put("/v1/cooperation", {}))

    def plan(self, **options):
        from backload.workers.planning.job import plan_pending

        plan_pending(self.runtime, **options)

    def work_out_reports(self):
        from backload.app.domain.settlement.tasks import work_once

        while work_once(self.runtime):
            pass

    def scalar(self, sql):
        with self.runtime.engine.begin() as connection:
            return connection.scalar(text(sql))
