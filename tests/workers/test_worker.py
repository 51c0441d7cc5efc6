"""A real worker process, on servers of its own that can be stopped."""

from datetime import UTC, datetime

from tests.support.servers import embedded_servers
from tests.support.service import MONDAY, Site, order, problem
from tests.support.service_worker import worker
from tests.support.waiting import wait_for


def test_a_worker_plans_through_the_loss_of_redis_and_of_postgres(tmp_path):
    now = datetime.now(UTC)
    day = (now - MONDAY).days + 3
    with embedded_servers(tmp_path) as servers, Site.open(servers.database_url, servers.redis_url) as site:
        site.clock.now = now
        site.add_members()
        north = site.member("north")

        def scheduled(name):
            return wait_for(lambda: north.consignment(name)["status"] == "scheduled")

        job_lost = north.send(order("JOB-LOST", day=day))
        site.runtime.jobs.redis.flushall()
        with worker(servers.database_url, servers.redis_url, improve_seconds=0.1, quiet_seconds=0) as process:
            assert scheduled(job_lost)
            assert scheduled(north.send(order("ORDINARY", day=day)))
            assert site.stranger.get("/readyz").status_code == 200

            servers.valkey.kill()
            redis_away = north.send(order("REDIS-AWAY", day=day))
            assert site.stranger.get("/readyz").json()["detail"] == "Redis is not answering."
            servers.valkey.start()
            assert scheduled(redis_away)

            servers.postgres.stop()
            refused = north.post("/v1/consignments", order("POSTGRES-AWAY", day=day))
            problem(refused, 503)
            assert refused.headers["retry-after"] == "2"
            servers.postgres.start()
            assert scheduled(north.send(order("POSTGRES-AWAY", day=day)))
            assert process.running
        assert site.operator.faults() == []
