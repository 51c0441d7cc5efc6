"""Plans the time that the demo has missed, on a driven clock, through the service's own intake and job."""

from contextlib import closing
from datetime import datetime, timedelta
from random import Random

from backload.app.core.clock import DrivenClock
from backload.app.core.runtime import Runtime
from backload.app.core.settings import Settings
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.members.carriers import add_carrier, list_carriers
from backload.app.domain.members.schemas import CarrierDetails
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import adopt_settings, set_rules
from backload.app.domain.orders.intake import store_orders
from backload.app.domain.orders.schemas import PostedOrder
from backload.app.domain.plans.planner.status import last_activity
from backload.app.domain.settlement.reports import known_saving, last_seven_days, reallocation_report
from backload.app.domain.settlement.tasks import work_once
from backload.cli.supervisor.demo import world
from backload.cli.supervisor.logs import say
from backload.studies.generate.office import OFFICE_RULES
from backload.workers.planning.job import plan_pending

FIRST_HISTORY = timedelta(days=4)
LATER_HISTORY = timedelta(hours=12)  # short, so that a later start stays quick
BATCH_EVERY = timedelta(hours=8)
LAST_BATCH = timedelta(hours=3)  # before now: early enough for its lorries to be out
SEARCH_SECONDS = 0.15
SPARE_REDIS_DB = 15


def catch_up(settings: Settings, now: datetime) -> None:
    """Leaves lorries on the road at `now`. After a short stop they still are, and nothing is done."""
    clock = DrivenClock(now - FIRST_HISTORY)
    runtime = _unheard_runtime(settings, clock)
    try:
        last = _last_activity(runtime)
        if last is None:
            say(f"Planning {FIRST_HISTORY.days} days of history for the demo.")
            _found_cooperative(runtime)
        span = (LATER_HISTORY if last else FIRST_HISTORY) - LAST_BATCH
        for batches_left in range(span // BATCH_EVERY, -1, -1):
            clock.now = now - LAST_BATCH - batches_left * BATCH_EVERY
            # Asked each time, as history must never run backwards even if a visitor posts meanwhile.
            if (last := _last_activity(runtime)) is None or last < clock.now:
                _plan_batch(runtime, on_the_road_at=None if batches_left else now)
    finally:
        runtime.close()


def work_out_saving(settings: Settings, now: datetime) -> None:
    """So that every board shows a saving from the first. The reports worker goes on to the exact shares."""
    with closing(_unheard_runtime(settings, DrivenClock(now))) as runtime:
        with runtime.transaction() as tx:
            zone = load_setup(tx).zone
            week = last_seven_days(now.astimezone(zone).date(), zone)
            if known_saving(tx, SYSTEM, week) is not None:
                return
            say("Working out what the demo's carriers have saved.")
            reallocation_report(tx, SYSTEM, week, detail=False)
        while work_once(runtime):
            with runtime.transaction() as tx:
                if known_saving(tx, SYSTEM, week) is not None:
                    return


def _unheard_runtime(settings: Settings, clock: DrivenClock) -> Runtime:
    """Its wake-ups and signs of life go where nobody looks, or the service would seem ready too soon."""
    unheard = f"{str(settings.redis_url).partition('?')[0]}?db={SPARE_REDIS_DB}"
    changes = {"improve_seconds": SEARCH_SECONDS, "quiet_seconds": 0, "redis_url": unheard}
    return Runtime(settings.model_copy(update=changes), clock)


def _last_activity(runtime: Runtime) -> datetime | None:
    with runtime.transaction() as tx:
        return last_activity(tx)


def _found_cooperative(runtime: Runtime) -> None:
    with runtime.transaction() as tx:
        adopt_settings(tx)
        if not list_carriers(tx, SYSTEM):
            for carrier in world.carriers():
                add_carrier(tx, SYSTEM, CarrierDetails.model_validate(carrier))
            set_rules(tx, SYSTEM, OFFICE_RULES)


def _plan_batch(runtime: Runtime, on_the_road_at: datetime | None) -> None:
    now = runtime.clock()
    random = Random(now.timestamp())
    bodies = [
        body for _ in range(BATCH_EVERY // world.ORDER_EVERY) for body in world.ordinary_job(random, now)
    ]
    if on_the_road_at:
        bodies += world.jobs_on_the_road(random, on_the_road_at)
    with runtime.transaction() as tx:
        store_orders(tx, SYSTEM, [PostedOrder.model_validate(body) for body in bodies])
    plan_pending(runtime)
