import os
import signal

import psutil
from sqlalchemy import text

from tests.support.service import order
from tests.support.service_worker import worker
from tests.support.waiting import wait_for

PATH = "/v1/reports/reallocation"
BLOCKED = "SELECT count(*) FROM pg_locks WHERE NOT granted"


def test_a_report_survives_an_empty_redis_and_a_killed_job(site, servers):
    site.member("south").send(order("GIVEN"))
    site.plan()
    assert site.operator.read(PATH)["saving"]["status"] == "pending"
    site.runtime.jobs.redis.flushdb()
    with site.runtime.engine.connect() as holder:
        # This holds the first job just before it records.
        holder.execute(text("SELECT 1 FROM comparisons FOR UPDATE"))
        with worker(servers.database_url, servers.redis_url) as running:
            wait_for(lambda: site.scalar(BLOCKED))
            job = max(psutil.Process(running.pid).children(), key=psutil.Process.create_time)
            os.kill(job.pid, signal.SIGKILL)
            holder.rollback()
            wait_for(lambda: site.operator.read(PATH)["saving"]["status"] != "pending")
    report = site.operator.read(PATH)
    assert (report["saving"]["status"], report["saving"]["total"]["route_cost"]) == (
        "ready",
        report["total"]["cost"],
    )
