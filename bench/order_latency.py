"""Time from posting an order to its being in the published plan, with 400 consignments open.

    python -m bench.order_latency [--open 400] [--orders 60] [--workers 1]
        [--travel overland] [--scenario WEEK]

Runs `backload up` on a temporary folder and talks to it over HTTP. Orders come at random moments, so most
meet a worker that is in the middle of a search. The clock runs from just before the POST until a GET shows
the order scheduled or unscheduled. Exits 1 if the target is missed or the plan has a fault.
"""

import random
import statistics
import sys
import time
from collections.abc import Sequence

from backload.cli.client.replay import percentile
from backload.solver.model import Consignment, Scenario
from bench.rig import Service, command_line, running
from bench.scenarios import source
from bench.work import coming_again, coming_week

TARGET_SECONDS = 1.0
LONGEST_GAP_SECONDS = 2.5


def time_orders(service: Service, consignments: Sequence[Consignment]) -> list[float]:
    draw, times = random.Random(1), []
    for consignment in consignments:
        time.sleep(draw.uniform(0, LONGEST_GAP_SECONDS))
        times.append(service.seconds_to_plan(consignment))
    return times


def summary(times: Sequence[float]) -> str:
    median, high = statistics.median(times), percentile(times, 95)
    return f"median {median:.2f} s, 95th percentile {high:.2f} s, worst {max(times):.2f} s"


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--open", type=int, default=400, help="consignments posted before timing begins")
    parser.add_argument("--orders", type=int, default=60, help="orders to time")
    parser.add_argument("--carriers", type=int, default=5)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--travel", choices=["overland", "osrm", "great_circle"], default="overland")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scenario", type=source, help="a name or a file, in place of a generated week")
    options = parser.parse_args()

    count = options.open + options.orders
    if options.scenario:
        week = coming_again(Scenario.model_validate_json(options.scenario.json), count)
    else:
        week = coming_week(count, options.carriers, options.seed)
    with running(options.workers, travel=options.travel) as service:
        service.set_up(week)
        for consignment in week.consignments[: options.open]:
            service.post(consignment)
        service.wait_for_plan()
        times = time_orders(service, week.consignments[options.open :])
        faults = service.faults_in_plan()

    print(f"{len(times)} orders with {options.open} open, to the plan: {summary(times)}.")
    for fault in faults:
        print(fault)
    return int(percentile(times, 95) > TARGET_SECONDS or bool(faults))


if __name__ == "__main__":
    sys.exit(main())
