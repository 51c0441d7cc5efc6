"""Starts every process in order, keeps them running, and stops them in the reverse order."""

import shlex
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread
from typing import NoReturn

import httpx

from backload.app.core.jobs import PLANNING, Jobs
from backload.app.core.settings import Settings
from backload.cli.supervisor.child import Child
from backload.cli.supervisor.entrance import demo_entrance, real_entrance
from backload.cli.supervisor.errors import StartError
from backload.cli.supervisor.folders import claim_for_demo, held, run_folder
from backload.cli.supervisor.listener import address_of, listen
from backload.cli.supervisor.logs import say
from backload.cli.supervisor.postgres import Postgres
from backload.cli.supervisor.preparing import kept_key, prepare_database, require_redis
from backload.cli.supervisor.processes import Processes, compiler
from backload.cli.supervisor.server import Server, running
from backload.cli.supervisor.signals import ignore_signals
from backload.cli.supervisor.valkey import Valkey
from backload.cli.supervisor.watch import Watched, ending, watch

NEWS_SECONDS = 10
COMPILING = "Compiling the solver. This takes about a minute, once for each release."


def run_service(settings: Settings, data_dir: Path, host: str, port: int, planners: int, demo: bool) -> None:
    """Returns when a KeyboardInterrupt has stopped it."""
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            _run(stack, settings, data_dir, host, port, planners, demo)
        finally:
            ignore_signals()
    say("Stopped.")


def _run(
    stack: ExitStack, settings: Settings, data_dir: Path, host: str, port: int, planners: int, demo: bool
) -> NoReturn:
    stack.enter_context(held(data_dir))
    if demo:
        settings = _apart_from_real_data(settings, data_dir)
    listener = stack.enter_context(listen(host, port))
    url, key_file = address_of(listener), data_dir / "operator.key"
    say(f"Data folder: {data_dir}")

    # On any other start the kernels are usually compiled, and if not the first planner sees to it.
    head_start = compiler()
    stack.callback(head_start.kill)
    if not (data_dir / "postgres").exists() and not settings.database_url:
        head_start.start()
    # Other API processes may share an outside database, and they could not read a key that is kept here.
    if not (settings.secret_key or settings.database_url):
        secret_key, _ = kept_key(data_dir / "secret.key", "BACKLOAD_SECRET_KEY")
        settings = settings.model_copy(update={"secret_key": secret_key})
    settings, servers = _start_servers(stack, settings, data_dir)
    key, is_new = (
        (settings.operator_key, False)
        if settings.operator_key
        else kept_key(key_file, "BACKLOAD_OPERATOR_KEY")
    )
    link = None if demo else real_entrance(settings)
    processes = Processes(settings.model_copy(update={"operator_key": key}), listener, planners, demo)
    stack.callback(processes.stop)

    say("Starting the API and the workers.")
    for api in processes.apis:
        api.start()
    _wait(lambda: not head_start.running, processes.apis, COMPILING)
    processes.first_planner.start()
    jobs = Jobs(str(settings.redis_url))
    with jobs.redis, httpx.Client(base_url=url, trust_env=False, timeout=1) as http:
        excuse = "Waiting for the planner."
        if head_start.pid is None:
            excuse += " If this release is new it compiles the solver first, for about a minute."
        _wait(lambda: _is_ready(http, jobs), [*processes.apis, processes.first_planner], excuse)
    for worker in processes.other_workers:
        worker.start()
    if demo:
        link = demo_entrance(settings)
        Thread(target=_feed_demo, args=(url, key), daemon=True).start()
        Thread(target=_drive_demo, args=(settings,), daemon=True).start()
    console = f"Open the demo, signed in:  {url}{link}" if demo else _how_to_sign_in(url, link)
    _welcome(url, console, None if settings.operator_key else key_file, key if is_new or demo else None)
    watch([*(Watched(s.child, s.start) for s in servers), *(Watched(c, c.start) for c in processes.all)])


def _apart_from_real_data(settings: Settings, data_dir: Path) -> Settings:
    claim_for_demo(data_dir)
    if settings.database_url or settings.redis_url:
        say("The demo has its own servers, and ignores BACKLOAD_DATABASE_URL and BACKLOAD_REDIS_URL.")
    return settings.model_copy(update={"database_url": None, "redis_url": None})


def _start_servers(stack: ExitStack, settings: Settings, data_dir: Path) -> tuple[Settings, list[Server]]:
    """Embed each server whose URL is not set."""
    run_dir = stack.enter_context(run_folder(data_dir))
    servers = []
    urls = {"database_url": settings.database_url or "", "redis_url": settings.redis_url or ""}
    for setting, kind in (("database_url", Postgres), ("redis_url", Valkey)):
        if not urls[setting]:
            say(f"Starting {kind.__name__}.")
            servers.append(stack.enter_context(running(kind(data_dir, run_dir))))
            urls[setting] = servers[-1].url
    require_redis(urls["redis_url"])
    say("Bringing the database up to date.")
    prepare_database(urls["database_url"])
    return settings.model_copy(update=urls), servers


def _wait(done: Callable[[], bool], needed: Sequence[Child], excuse: str) -> None:
    began = time.monotonic()
    news = 0
    while not done():
        for child in needed:
            if not child.running:
                raise StartError(f"{child.name} ended while starting ({ending(child)}). The cause is above.")
        waited = time.monotonic() - began
        if waited > (news + 0.5) * NEWS_SECONDS:
            say(f"  still working ({waited:.0f} s)" if news else excuse)
            news += 1
        time.sleep(0.1)


def _is_ready(http: httpx.Client, jobs: Jobs) -> bool:
    """Not /readyz, which also fails while OSRM is down: orders are still taken then."""
    try:
        return bool(jobs.has_worker(PLANNING)) and http.get("/healthz").is_success
    except httpx.TransportError:
        return False


def _feed_demo(url: str, key: str) -> None:
    from backload.cli.supervisor.demo.feed import feed

    feed(url, key)


def _drive_demo(settings: Settings) -> None:
    from backload.app.core.runtime import Runtime
    from backload.cli.supervisor.demo.drivers import drive

    drive(Runtime(settings))


def _how_to_sign_in(url: str, first_link: str | None) -> str:
    if first_link:
        return f"Set up the operator's account:  {url}{first_link}"
    return f"Sign in at {url}/sign-in. An operator who is locked out can use {url}/locked-out."


def _welcome(url: str, console: str, key_file: Path | None, key: str | None) -> None:
    lines = [f"\nBackload is ready at {url}\n", f"{console}\n", f"  API reference:   {url}/docs"]
    if key_file is None:
        lines.append("  KEY=$BACKLOAD_OPERATOR_KEY")
    else:
        lines += [f"  Operator's key:  {key}"] if key else []
        lines.append(f"  KEY=$(cat {shlex.quote(str(key_file))})")
    lines.insert(-1, "Call the API from another terminal:")
    lines += [f'  curl -H "Authorization: Bearer $KEY" {url}/v1/carriers', "Ctrl-C stops everything.\n"]
    say("\n".join(lines))
