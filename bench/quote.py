"""Time to answer a quote, with 400 consignments open.

    python bench/quote.py [--open 400] [--quotes 100] [--travel overland]

Runs `backload up` on a temporary folder and asks over HTTP with members' keys, while the worker goes on
searching. Every quote is for an order that the service has not seen. Exits 1 if the target is missed.
"""

import argparse
import math
import random
import statistics
import sys
import time
from datetime import UTC, datetime, timedelta

from order_latency import post, service, wait_until

from backload.solver.generate import generate_week

TARGET_SECONDS = 0.3


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--open", type=int, default=400, help="consignments posted before timing begins")
    parser.add_argument("--quotes", type=int, default=100)
    parser.add_argument("--carriers", type=int, default=5)
    parser.add_argument("--travel", choices=["overland", "osrm", "great_circle"], default="overland")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    today = datetime.now(UTC).date()
    monday = today + timedelta(days=14 - today.weekday())  # far enough off for all of it to stay open
    pairs = math.ceil((options.open + options.quotes) / 2)
    week = generate_week(pairs, options.carriers, options.seed, breaks=True, nights_out=1, monday=monday)
    consignments = random.Random(options.seed).sample(week.consignments, options.open + options.quotes)

    with service(1, options.travel) as http:
        http.put("/v1/rules", json=week.rules.model_dump(mode="json")).raise_for_status()
        keys = {}
        for carrier in week.carriers:
            http.post("/v1/carriers", json=carrier.model_dump(mode="json")).raise_for_status()
            keys[carrier.id] = http.post(f"/v1/carriers/{carrier.id}/keys", json={"role": "carrier"}).json()[
                "key"
            ]
        for consignment in consignments[: options.open]:
            post(http, consignment)
        wait_until(lambda: http.get("/v1/planner").json()["waiting"] == 0)
        times, feasible = [], 0
        for consignment in consignments[options.open :]:
            headers = {"Authorization": f"Bearer {keys[consignment.carrier]}"}
            began = time.perf_counter()
            reply = http.post("/v1/quotes", json=consignment.model_dump(mode="json"), headers=headers)
            times.append(time.perf_counter() - began)
            feasible += reply.raise_for_status().json()["feasible"]

    p95 = sorted(times)[math.ceil(0.95 * len(times)) - 1]
    print(
        f"{len(times)} quotes with {options.open} open, {feasible} feasible: first {1000 * times[0]:.0f} ms, "
        f"median {1000 * statistics.median(times):.0f} ms, 95th percentile {1000 * p95:.0f} ms, "
        f"worst {1000 * max(times):.0f} ms (target {1000 * TARGET_SECONDS:.0f} ms)."
    )
    return int(p95 > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
