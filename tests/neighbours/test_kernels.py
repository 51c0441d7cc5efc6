"""Compiled code that crashes or hangs under a request."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial

import psutil
import pytest

from backload.app.core import kernels
from tests.support.day import planned
from tests.support.service import ok, order
from tests.support.waiting import wait_for


def break_kernel(monkeypatch, module, function, fault):
    monkeypatch.setattr(module, function, partial(kernels.run_apart, "tests.support.faulty_kernels", fault))


def kernel_processes():
    server = psutil.Process(kernels._runners._server.pid)
    return server, server.children()


@pytest.mark.parametrize(("fault", "words"), [("crash", "crashed"), ("hang", "gave no answer within 0.3 s")])
def test_a_faulty_kernel_costs_one_request(site, monkeypatch, fault, words):
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    move = partial(north.post, f"/v1/consignments/{name}/move", {"fleet": "north-artic"})
    before = site.operator.read("/v1/plan")
    with monkeypatch.context() as broken:
        break_kernel(broken, kernels.by_hand, "open_route", fault)

        def impatient(*arguments, call=kernels.by_hand.open_route):
            broken.setattr(kernels, "CALL_SECONDS", 0.3 if fault == "hang" else 60)
            return call(*arguments)

        broken.setattr(kernels.by_hand, "open_route", impatient)
        assert f"The solver {words} on this request" in ok(move(), 500)["detail"]
    assert site.operator.read("/v1/plan") == before
    wait_for(lambda: len(kernel_processes()[1]) == len(kernels._runners._idle))
    ok(move())


def test_a_kernel_that_hangs_holds_up_no_other_request(site, monkeypatch):
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    break_kernel(monkeypatch, kernels.quoting, "offers", "hang")
    monkeypatch.setattr(kernels, "CALL_SECONDS", 100)
    kernels.require_kernels()
    del kernels._runners._idle[:-1]
    with ThreadPoolExecutor() as threads:
        quoting = threads.submit(north.post, "/v1/quotes", order("Q"))
        wait_for(lambda: not kernels._runners._idle)
        ok(north.delete(f"/v1/consignments/{name}"))
        assert not quoting.done()
        while not quoting.done():
            for runner in kernel_processes()[1]:
                with suppress(psutil.NoSuchProcess):
                    runner.kill()
            wait([quoting], timeout=0.1)
    ok(quoting.result(), 500)


def test_an_error_in_the_solver_reaches_the_log_with_its_traceback(site, monkeypatch):
    break_kernel(monkeypatch, kernels.quoting, "offers", "fail")
    with pytest.raises(RuntimeError, match=r"(?s)faulty_kernels\.py.*ZeroDivisionError"):
        site.member("north").post("/v1/quotes", order("Q"))


def test_quotes_go_on_after_every_process_of_the_kernels_is_killed(site, monkeypatch):
    north = site.member("north")
    planned(site, north, order("A"), order("B", opens=10))
    first = ok(north.post("/v1/quotes", order("Q", opens=12)))
    assert ok(north.post("/v1/quotes", order("Q", opens=12))) == first  # from what the runner has kept
    server, runners = kernel_processes()
    for process in (*runners, server):
        process.kill()
    wait_for(
        lambda: kernels._runners._server.poll() and all(r.connection.poll() for r in kernels._runners._idle)
    )
    assert ok(north.post("/v1/quotes", order("Q", opens=12))) == first


def test_the_api_answers_without_numba_and_leaves_no_process_behind(site, servers):
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    code = f"""
import os, sys, psutil
from fastapi.testclient import TestClient
from backload.app.core.settings import Settings
from backload.app.main import create_app
from tests.support.service import MONDAY, Client, ok, order
settings = Settings(database_url={servers.database_url!r}, redis_url={servers.redis_url!r})
north = Client(TestClient(create_app(settings, lambda: MONDAY)), {north.key!r})
assert ok(north.post("/v1/quotes", order("Q")))["feasible"]
ok(north.post("/v1/consignments/{name}/move", {{"fleet": "north-artic"}}))
print("numba" in sys.modules, len(psutil.Process().children(recursive=True)), flush=True)
os._exit(0)
"""
    # Its output ends only when every process that has inherited it has gone.
    done = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, timeout=120)
    assert done.stdout.split() == ["False", "2"]
