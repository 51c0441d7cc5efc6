"""Breaks a running service while orders, drivers' reports, proofs and photographs stream in.

    python -m bench.faults [--rounds 3] [--only NAME] [--kills 0] [--seed 1] [--rate 4] [--short]
    python -m bench.faults --rounds 0 --kills 200 --rate 0.2

Runs `backload up` on a temporary folder and on loopback. It makes each named fault, and then kills the
service's processes at random. After each fault, and every fifth kill, it times how long it is until a new
order is in the plan. At the end all that was acknowledged must be there exactly once, and every version must
pass the checker. Exits 1 if not, or if a named fault's time is over its target.
"""

import re
import signal
import sys
import tempfile
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import psycopg

from backload.app.core.clock import wall_clock
from bench.faults import audit
from bench.faults.kills import Killer
from bench.faults.named import NAMES, ONLY_IN_FULL, RESUME_SECONDS, Faults, wait_for_planning
from bench.faults.phones import Carrying, Phone
from bench.faults.world import drill_week
from bench.rig import Broken, Service, command_line, end, wait_until
from bench.sender import Sender

SEARCH_SECONDS = 0.2
KILLS_IN_A_ROW = 5
"""So that some fall while the service is still recovering from the last."""


def run(service: Service, names: list[str], options: Namespace) -> Iterator[str]:
    service.start()
    week = drill_week(wall_clock(), options.seed)
    service.set_up(week)
    sender = Sender(service, week, options.rate)
    phones = [Phone(service.client(), carrier, options.seed) for carrier in week.carriers]
    threads = [Carrying(phone, sender.stopping) for phone in phones]
    for thread in (sender, *threads):
        thread.start()
    wait_for_planning(service, sender, 0)

    def recovery(name: str, free_from: float) -> float:
        print(f"{name:<54}", end="", flush=True)
        wait_for_planning(service, sender, free_from)
        print(f"planning again after {time.monotonic() - free_from:4.1f} s", flush=True)
        return time.monotonic() - free_from

    faults, killer = Faults(service, sender, week, not options.short), Killer(service, phones, options.seed)
    for name in names:
        if (seconds := recovery(name, getattr(faults, name)())) > RESUME_SECONDS and not options.short:
            yield f"After {name}, planning took {seconds:.1f} s to resume (target {RESUME_SECONDS} s)."
    for number in range(1, options.kills + 1):
        killed = f"{number}: {killer.kill()}"
        if number % KILLS_IN_A_ROW and number < options.kills:
            print(killed, flush=True)
        else:
            recovery(killed, time.monotonic())
    wait_until(lambda: any(sent.width for phone in phones for sent in phone.reports), "a photograph")
    sender.stopping.set()
    wait_until(lambda: not any(thread.is_alive() for thread in (sender, *threads)), "the last reports")
    yield from (f"A phone failed: {thread.error!r}" for thread in threads if thread.error)
    wait_until(lambda: not service.read("/v1/consignments", status="received")["items"], "the last plan", 300)
    yield from findings(service, sender, phones)


def findings(service: Service, sender: Sender, phones: list[Phone]) -> Iterator[str]:
    http, reports = service.http, [sent for phone in phones for sent in phone.reports]
    replies = [answer.reply for answer in sender.answers if answer.reply is not None]
    replies += (sent.reply for phone in phones for sent in phone.orders)
    with service.unattended():
        end(service.planners(), signal.SIGTERM)  # so that the plan stands still
        with psycopg.connect(service.database_url) as database:
            causes = dict(database.execute("SELECT number, cause FROM versions").fetchall())
        yield from audit.faults_in_orders(http, replies)
        yield from audit.faults_in_reports(http, reports)
        yield from audit.faults_in_proofs(http, reports)
        yield from audit.faults_in_versions(http, causes)
    counted = f"backload_order_to_plan_seconds_count {len(service.read('/v1/scenario')['consignments'])}.0"
    if counted not in http.get("/metrics").text.splitlines():
        yield "The metrics did not count each order once."
    failures = (failure["detail"] for failure in service.read("/v1/planner")["failures"])
    yield from (detail for detail in failures if not re.search("Set aside: .*(RAISE|CRASH)-", detail))
    orders = {reply.json()["id"] for reply in replies if reply.is_success}
    kinds = Counter(sent.body["type"] for sent in reports if sent.reply.is_success)
    cut_off = sum(not answer.acknowledged for answer in sender.answers) + sum(p.cut_off for p in phones)
    print(
        f"Acknowledged: {len(orders)} orders, {kinds['arrived'] + kinds['done']} taps, {kinds['delayed']} "
        f"delays, {kinds['proof']} proofs and {kinds['photo']} photographs. {cut_off} attempts were cut off. "
        f"{len(causes)} versions checked."
    )


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="times that each named fault is made")
    parser.add_argument("--only", action="append", choices=NAMES, help="this fault alone; may be repeated")
    parser.add_argument("--kills", type=int, default=0, help="kills at random moments, after those faults")
    parser.add_argument("--seed", type=int, default=1, help="of the orders, the victims and the moments")
    parser.add_argument("--rate", type=float, default=4, help="orders a second")
    parser.add_argument("--short", action="store_true", help="one round of the main faults; no time targets")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the data and the logs")
    options = parser.parse_args()
    names = options.only or [name for name in NAMES if not (options.short and name in ONLY_IN_FULL)]

    problems = []
    with tempfile.TemporaryDirectory() as temporary:
        (folder := options.keep or Path(temporary)).mkdir(exist_ok=not options.keep)
        service = Service(folder, improve_seconds=SEARCH_SECONDS, quiet_seconds=0)
        try:
            problems.extend(run(service, names * (1 if options.short else options.rounds), options))
        except Broken as error:
            problems.append(f"\n{error} The service's log ends:\n{service.up.last_words(30)}")
        finally:
            service.up.stop()
        for log in folder.glob("**/*.log"):
            if service.key in log.read_text(errors="replace"):
                problems.append(f"{log.name} holds the operator's key.")
    print("\n".join(problems) or "Nothing was lost, doubled or wrong.")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
