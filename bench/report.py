"""How near the report's costs alone come to proven optima, and how long a week's report takes.

    python -m bench.report WEEK [WEEK ...] [--subgroups STEPS]

For each scenario, runs `backload up` on a temporary folder, posts the week over HTTP, asks for its report
and polls until the settlement is there. Meanwhile it posts orders for a later week, and times each into the
plan. A week is a file, or the name of one in `bench.scenarios`, which may have a proven optimum.
With `--subgroups`, it then plans every subgroup afresh for so many steps a load, to look for one that gains
more by leaving the stable settlement than the report said.
Exits 1 if a target is missed.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import count
from typing import Any

from backload.cli.client.moving import moved_to
from backload.solver.model import Consignment, Mode, Scenario
from bench.order_latency import TARGET_SECONDS as ORDER_SECONDS
from bench.rig import command_line, running
from bench.scenarios import Source, recorded_optimum, source
from bench.subgroups import plan_afresh
from bench.work import moved_ahead

TARGET_GAP = 0.005
MOST_LATENESS = 0.03  # of an optimum, which counts the charges for lateness that the report leaves out
REPORT_SECONDS, WITH_NAMED_DRIVERS = 60, 90
QUIET_ORDERS = 8
PAUSE_SECONDS = 0.5


def later_orders(week: Scenario) -> Iterator[Consignment]:
    for ahead in count(4):
        for number, load in enumerate(moved_to(week, week.start + timedelta(weeks=ahead)).consignments):
            yield load.model_copy(update={"reference": f"later-{ahead}-{number}", "after": None})


def measure(given: Source, steps: int | None) -> bool:
    week = moved_ahead(Scenario.model_validate_json(given.json))
    optimum = recorded_optimum(given, Mode.CONTRACTED)
    period = {"to": (max(load.pickup.latest for load in week.consignments) + timedelta(days=1)).isoformat()}
    orders = later_orders(week)
    with running(travel=week.travel.model) as service:

        def time_an_order() -> float:
            time.sleep(PAUSE_SECONDS)
            return service.seconds_to_plan(next(orders))

        def report() -> Any:
            return service.read("/v1/reports/reallocation", method="stable", **period)

        service.set_up(week)
        for consignment in week.consignments:
            service.post(consignment)
        service.wait_for_plan()
        before = [time_an_order() for _ in range(QUIET_ORDERS)]
        began = time.perf_counter()
        saving, during = report()["saving"], []
        answered = time.perf_counter() - began
        while saving["status"] == "pending":
            during.append(time_an_order())
            saving = report()["saving"]
        ready, whole = time.perf_counter() - began, report()
    if not (total := saving["total"]):
        sys.exit(saving["detail"])
    gap = None if optimum is None else total["cost_alone"] / optimum.cost - 1
    against = "" if gap is None else f" ({gap:+.3%} from the optimum, which also counts lateness)"
    print(
        f"{given.name}: first answer in {answered:.2f} s, settlement in {ready:.1f} s.\n"
        f"  Alone: {total['comparable']} consignments for £{total['cost_alone']:,.2f}{against}. "
        f"Saved: £{total['saving']:,.2f}. Gained: {total['gained']}. Payments: £{total['payment']:.2f}.\n"
        f"  Order to plan, median and worst: "
        f"{statistics.median(before):.2f} s and {max(before):.2f} s before, "
        f"{statistics.median(during):.2f} s and {max(during):.2f} s during ({len(during)} orders)."
    )
    undelayed = max(during) <= max(ORDER_SECONDS, *before)
    unreported = 0.0
    if steps:
        afresh = list(plan_afresh(week, whole, steps))
        unreported = max((each.gain - each.reported for each in afresh), default=0)
        print(
            f"  Of {len(afresh)} subgroups, the most that one gains beyond the report is {unreported:+.2%}."
        )
    in_time = ready <= (WITH_NAMED_DRIVERS if week.drivers_by_id() else REPORT_SECONDS)
    is_near = (gap or 0) >= -MOST_LATENESS and max(gap or 0, unreported) <= TARGET_GAP
    return is_near and in_time and undelayed


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("scenarios", nargs="+", type=source)
    parser.add_argument("--subgroups", type=int, metavar="STEPS")
    options = parser.parse_args()
    met = [measure(week, options.subgroups) for week in options.scenarios]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
