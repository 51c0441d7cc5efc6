import itertools
import signal

import pytest
from rq.timeouts import JobTimeoutException

from backload.solver.planner import replan, warm_up
from backload.workers.planning import isolation, tasks
from backload.workers.process import WorkerProcess
from backload.workers.worker import JobTimedOut, ReconcilingWorker
from tests.support.service import order


def test_a_jobs_time_limit_is_blamed_on_no_order(site):
    north = site.member("north")
    name = north.send(order("A"))

    def overrunning(*arguments, **options):
        signal.raise_signal(signal.SIGALRM)

    with pytest.raises(JobTimedOut), ReconcilingWorker.death_penalty_class(900, JobTimeoutException):
        site.plan(solver=overrunning)
    assert site.operator.read("/v1/planner")["failures"] == []
    site.plan()
    assert north.consignment(name)["status"] == "scheduled"


def test_a_job_that_had_to_be_killed_makes_its_worker_guard_the_next(empty, servers):
    process = WorkerProcess(empty.runtime, ["planning"])
    worker = ReconcilingWorker(process, servers.redis_url)
    worker.handle_work_horse_killed(None, 1, signal.SIGTERM, None)
    assert not process.has_seen_a_crash
    worker.handle_work_horse_killed(None, None, None, None)  # as RQ calls it for one that it has killed
    assert process.has_seen_a_crash


def test_a_workers_first_stuck_solver_is_ended_soon_after_its_budget(site, servers, monkeypatch):
    site.member("north").send(order("A"))
    monkeypatch.setattr(isolation, "OVERRUN_SECONDS", 0.1)
    monkeypatch.setattr(tasks, "replan", lambda *arguments, **options: sum(itertools.repeat(0)))
    process = WorkerProcess(site.runtime, ["planning"])
    monkeypatch.setattr(WorkerProcess, "current", process, raising=False)
    worker = ReconcilingWorker(process, servers.redis_url)
    worker.work(max_jobs=1)
    assert process.has_seen_a_crash


def test_an_order_on_which_the_solver_never_ends_is_set_aside(site, monkeypatch):
    def endless(scenario, *arguments, **options):
        if any(consignment.reference == "B" for consignment in scenario.consignments):
            sum(itertools.repeat(0))  # in C, where no handler of a signal is run
        return replan(scenario, *arguments, **options)

    warm_up()
    monkeypatch.setattr(isolation, "OVERRUN_SECONDS", 0.4)
    north = site.member("north")
    names = [north.send(order(reference)) for reference in "AB"]
    site.plan(solver=isolation.isolated(endless))
    assert [north.consignment(name)["status"] for name in names] == ["scheduled", "received"]
    [failure] = site.operator.read("/v1/planner")["failures"]
    assert "it ran without end'). Set aside: consignment north/B" in failure["detail"]
