"""Measures what a year of a 50-lorry cooperative stores, with and without retention.

    python -m bench.year [--days 5] [--keep-days 90] [--photo-kb 250]

Plays so many working days of a generated week through the service's own code, on a driven clock: orders
arrive and are planned, and drivers report each call a few minutes off the plan, with a signature at each stop
and a photograph at each drop. Positions, one a minute for each lorry on the road, are written straight to
their table. Each table's growth is then scaled to 260 working days. Sizes include indexes, and are taken
after VACUUM FULL, so a working database has free space on top.
"""

import base64
import math
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from random import Random
from uuid import uuid4

from PIL import Image, ImageDraw
from pydantic import TypeAdapter
from sqlalchemy import text

from backload.app.backups import write_backup
from backload.app.core.clock import DrivenClock
from backload.app.core.database import migrate
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime
from backload.app.core.settings import Settings
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.cab.images import clean_image
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.reports import take_report
from backload.app.domain.cab.schemas import CabReport
from backload.app.domain.cab.upkeep import POSITIONS_AT_A_TIME, keep_up
from backload.app.domain.cab.work import Call, runs_of
from backload.app.domain.members.carriers import add_carrier
from backload.app.domain.members.schemas import CarrierDetails
from backload.app.domain.members.setup_changes import adopt_settings, set_rules
from backload.app.domain.orders.intake import store_orders
from backload.app.domain.orders.schemas import PostedOrder
from backload.app.domain.retention.pruning import prune_once
from backload.app.domain.retention.settings import LEAST_DAYS, Retention, set_retention
from backload.cli.supervisor.folders import held, run_folder
from backload.cli.supervisor.postgres import Postgres
from backload.cli.supervisor.server import running
from backload.cli.supervisor.valkey import Valkey
from backload.solver.model import Scenario
from backload.studies.fleet.sizes import resized
from backload.studies.generate import generate_week
from backload.workers.planning.job import plan_pending
from bench.rig import command_line
from bench.work import with_orders

WORKING_DAYS = 260
TICK = timedelta(minutes=15)
MINUTES_OFF = 5
SHOWN = ("proof_images", "route_versions", "events", "positions", "consignments", "routes", "actions")
POSITIONS = """
INSERT INTO positions SELECT lorry_id, at, 50 + 5 * random(), -4 * random(), body->>'driver_id'
FROM routes, generate_series(starts_at, ends_at, '1 minute') AS at ON CONFLICT DO NOTHING
"""
_REPORT: TypeAdapter[CabReport] = TypeAdapter(CabReport)


def fifty_lorries(days: int) -> Scenario:
    """Eight members with as many orders to a lorry as the week with crews has: 333, each with a backhaul."""
    week = generate_week(333, 8, office=True)
    first, *others = week.carriers
    larger = resized(first, {fleet.id: len(fleet.lorries) + 1 for fleet in first.fleets})
    ends = week.start + timedelta(days=1 + days)
    taken = {load.key for load in week.consignments if not load.after and load.pickup.earliest < ends}
    loads = [load for load in week.consignments if (load.predecessor or load.key) in taken]
    return with_orders(week.model_copy(update={"carriers": (larger, *others)}), loads)


def encoded(image: Image.Image, kind: str) -> str:
    image.save(file := BytesIO(), kind)
    return base64.b64encode(file.getvalue()).decode()


def photograph(chance: Random, kilobytes: int) -> str:
    """Noise that takes about that much room once the service has stored it."""

    def noise(side: int) -> str:
        return encoded(Image.frombytes("L", (side, side), chance.randbytes(side * side)), "JPEG")

    return noise(round(200 * math.sqrt(1000 * kilobytes / len(clean_image(noise(200), "image")))))


def signature(chance: Random) -> str:
    pad = Image.new("L", (600, 200), "white")
    ImageDraw.Draw(pad).line([(x, chance.randint(40, 160)) for x in range(50, 550, 20)], "black", 3)
    return encoded(pad, "PNG")


class Drivers:
    def __init__(self, runtime: Runtime, week: Scenario, photo_kb: int) -> None:
        self._runtime, self._chance = runtime, Random(1)
        self._cabs = {each.id: Cab(each.id, own.id) for own in week.carriers for each in own.drivers}
        self._photograph, self._signature = photograph(self._chance, photo_kb), signature(self._chance)
        self._called_at: set[str] = set()
        self.counts = Counter[str]()

    def report(self) -> bool:
        """Report the calls that are over, and return whether there are more to come."""
        with self._runtime.transaction() as tx:
            runs = [run for theirs in runs_of(tx, self._cabs).values() for run in theirs]
        calls = [(run, call) for run in runs for call in run.calls if not call.is_pause]
        left = [(run, call) for run, call in calls if call.key not in self._called_at]
        for run, call in left:
            if call.end + timedelta(minutes=MINUTES_OFF) < tx.now:
                self._called_at.add(call.key)
                for report in self._reports_of(call):
                    self._send(self._cabs[run.driver_id], report)
        return bool(left)

    def _reports_of(self, call: Call) -> Iterator[dict]:
        def near(moment: datetime) -> datetime:
            return moment + timedelta(minutes=self._chance.randint(-MINUTES_OFF, MINUTES_OFF))

        here, proof = {"call": call.key, "at": near(call.end)}, uuid4()
        if call.consignment:
            yield here | {"type": "arrived", "at": near(call.start)}
        yield here | {"type": "done"}
        if call.consignment:
            signing = {"signed_by": "Goods office", "signature": self._signature, "pallets": call.pallets}
            yield here | {"id": proof, "type": "proof", "signing": signing}
        if call.drop:
            yield {"type": "photo", "at": here["at"], "proof": proof, "image": self._photograph}

    def _send(self, cab: Cab, report: dict) -> None:
        try:
            with self._runtime.transaction() as tx:
                body = {"id": uuid4(), "sent_at": tx.now} | report
                if refusal := take_report(tx, cab, _REPORT.validate_python(body)):
                    raise refusal
            self.counts["photographs" if report["type"] == "photo" else "reports"] += 1
        except RequestError:
            self.counts["refused"] += 1


def play(runtime: Runtime, clock: DrivenClock, week: Scenario, drivers: Drivers) -> None:
    coming, is_working = sorted(week.consignments, key=lambda load: load.received_at, reverse=True), True
    while coming or is_working:
        clock.now += TICK
        arrived = []
        while coming and coming[-1].received_at <= clock.now:
            arrived.append(coming.pop().model_dump(mode="json", exclude={"received_at"}))
        arrived.sort(key=lambda body: bool(body.get("after")))
        with runtime.transaction() as tx:
            store_orders(tx, SYSTEM, list(map(PostedOrder.model_validate, arrived)))
        is_working = drivers.report() or bool(arrived)
        plan_pending(runtime)


def sizes(runtime: Runtime) -> Counter[str]:
    tables = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
    with runtime.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        for name, _ in connection.execute(text(tables)).all():
            connection.execute(text(f'VACUUM FULL "{name}"'))
        return Counter(dict(connection.execute(text(tables)).all()))


@contextmanager
def embedded(clock: DrivenClock) -> Iterator[Runtime]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(held(folder))
        sockets = stack.enter_context(run_folder(folder))
        postgres, valkey = (
            stack.enter_context(running(kind(folder, sockets))) for kind in (Postgres, Valkey)
        )
        migrate(postgres.url)
        urls = {"database_url": postgres.url, "redis_url": valkey.url}
        settings = Settings(**urls, search_iterations=50, quiet_seconds=0, database_timeout_seconds=600)
        yield stack.enter_context(closing(Runtime(settings, clock)))


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--days", type=int, default=5, choices=range(1, 6), help="working days to play")
    parser.add_argument("--keep-days", type=int, default=90, help="for events, versions and photographs")
    parser.add_argument("--photo-kb", type=int, default=250, help="the size of a stored photograph")
    options = parser.parse_args()
    week = fifty_lorries(options.days)
    with embedded(clock := DrivenClock(week.start)) as runtime:
        with runtime.transaction() as tx:
            adopt_settings(tx)
            for carrier in week.carriers:
                add_carrier(tx, SYSTEM, CarrierDetails.model_validate(carrier.model_dump(mode="json")))
            set_rules(tx, SYSTEM, week.rules)
        empty, drivers = sizes(runtime), Drivers(runtime, week, options.photo_kb)
        play(runtime, clock, week, drivers)
        with runtime.transaction() as tx:
            tx.session.execute(text(POSITIONS))
            counts = {name: tx.session.scalar(text(f"SELECT count(*) FROM {name}")) for name in SHOWN[1:6]}
            counts["versions"] = tx.session.scalar(text("SELECT count(*) FROM versions"))
            set_retention(tx, SYSTEM, Retention(**dict.fromkeys(Retention.model_fields, LEAST_DAYS)))
        whole = sizes(runtime) - empty
        write_backup(runtime.engine, backup := BytesIO())
        clock.advance(days=400)
        while prune_once(runtime):
            pass
        for _ in range(1 + counts["positions"] // POSITIONS_AT_A_TIME):
            with runtime.transaction() as tx:
                keep_up(tx)
        lasting = sizes(runtime) - empty
    print(f"Played {options.days} working days: {counts | drivers.counts}.")
    print(
        f"Their backup takes {backup.tell() / 1e6:.0f} MB, and their tables {whole.total() / 1e6:.0f} MB.\n"
    )
    print_year(whole, lasting, WORKING_DAYS / options.days, options.keep_days)


def print_year(whole: Counter[str], lasting: Counter[str], scale: float, keep_days: int) -> None:
    """Positions, and the receipts of reports, go after 30 days with no setting."""
    rows: dict[str, list[float]] = {name: [0, 0, 0] for name in (*SHOWN, "the rest", "all")}
    for table, size in whole.items():
        days = (30, 30) if table in ("positions", "cab_receipts") else (365, min(365, keep_days))
        stays = min(size, lasting[table])
        figures = [*(stays + (size - stays) * kept / 365 for kept in days), stays]
        for name in (table if table in SHOWN else "the rest", "all"):
            rows[name] = [was + scale * more / 1e6 for was, more in zip(rows[name], figures, strict=True)]
    print(f"{'MB':<16}{'first year':>12}{f'with {keep_days} days':>16}{'then each year':>16}")
    for name, (plain, limited, further) in rows.items():
        print(f"{name:<16}{plain:>12,.0f}{limited:>16,.0f}{further:>16,.0f}")


if __name__ == "__main__":
    main()
