"""Time for the board to load in Chromium, with 300 named lorries at work.

    python -m bench.board [--lorries 300] [--loads 7]

Runs `backload up` on a temporary folder, and posts orders for tomorrow until nearly all have a route. Each
load is by a new browser profile with nothing cached, as the operator, who sees every route. Chromium takes
about half a second of processor time to open a window, so that is left to finish first. The clock runs from
the start of navigation to the frame after the lanes, lines and coastline are in the page. Exits 1 if the
median misses the target. Chromium is found on PATH, or by BACKLOAD_CHROMIUM.
"""

import os
import random
import shutil
import statistics
import sys
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from time import sleep
from uuid import uuid4

import psutil

from backload.studies.generate.carriers import ARTIC, ARTIC_RATES
from backload.studies.generate.orders import draw_backhaul, draw_order
from backload.studies.generate.towns import towns
from bench.rig import Service, command_line, running, wait_until

TARGET_SECONDS = 1.0
CARRIERS, ORDERS_AT_A_TIME = 10, 50
BUSY_SHARE = 0.9

WATCH = """
window.drawn = new Promise((resolve) => {
  const parts = ["#totals:not(:empty)", ".lane", "path.trace", "path.land"];
  const look = () => parts.every((part) => document.querySelector(part))
    ? requestAnimationFrame(() => resolve(performance.now()))
    : requestAnimationFrame(look);
  look();
});
"""


def fill_day(service: Service, day: date, wanted: int) -> list[dict]:
    """Orders that all open at one hour, so that they need many lorries."""
    http, chance, depots = service.http, random.Random(1), towns().all[:CARRIERS]
    for number, depot in enumerate(depots):
        names = [f"{number}-{each}" for each in range(number, wanted, CARRIERS)]
        fleet = {
            "lorries": [{"id": f"l{name}", "registration": f"QB{name}"} for name in names],
            "nights_out": 1,
            "depot": depot.model_dump(),
            "capacity": ARTIC.model_dump(),
            "cost": ARTIC_RATES.model_dump(),
        }
        carrier = {
            "id": f"c{number}",
            "name": f"{depot.name} Haulage",
            "fleets": [{"id": f"f{number}", **fleet}],
            "drivers": [
                {"id": f"d{name}", "name": f"Driver {name}", "fleets": [f"f{number}"], "lorry": f"l{name}"}
                for name in names
            ],
        }
        http.post("/v1/carriers", json=carrier).raise_for_status()
    routes, opens = [], datetime.combine(day, time(7), UTC)
    while len(routes) < BUSY_SHARE * wanted:
        for _ in range(ORDERS_AT_A_TIME):
            owner, name = chance.randrange(CARRIERS), chance.randrange(10**9)
            order = draw_order(chance, f"L{name}", towns().near(chance, depots[owner], 5, 45), opens)
            for each in (order, draw_backhaul(chance, f"B{name}", order)):
                body = each.model_dump(mode="json") | {"carrier": f"c{owner}"}
                http.post("/v1/consignments", json=body).raise_for_status()
        service.wait_for_plan()
        routes = http.get("/v1/routes", params={"from": str(day), "to": str(day), "limit": 1000}).json()[
            "items"
        ]
    return routes


def is_idle() -> bool:
    """Whether the browser and the service together use under a tenth of a core."""

    def used() -> float:
        seconds = 0.0
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                seconds += sum(process.cpu_times()[:2])
        return seconds

    before = used()
    sleep(0.5)
    return used() - before < 0.05


def load_times(service: Service, day: date, loads: int) -> list[float]:
    """Each by a new browser profile, as a new user with the operator's role."""
    # Imported here, so that the other runs of bench.load need no browser.
    from playwright.sync_api import sync_playwright

    chromium = shutil.which(os.environ.get("BACKLOAD_CHROMIUM") or "chromium")
    if not chromium:
        sys.exit("No Chromium was found.")
    with service.client() as http:
        user = {"email": f"{uuid4().hex}@example.com", "name": "Bench", "role": "operator"}
        link = http.post("/v1/users", json=user).json()["link"]
        session = http.post(link, json={"password": "only for this benchmark"}).cookies
    cookies = [{"name": name, "value": value, "url": service.url} for name, value in session.items()]
    quiet, times = ["--disable-gpu", "--disable-quic", "--disable-background-networking"], []
    with sync_playwright() as tool, tool.chromium.launch(executable_path=chromium, args=quiet) as browser:
        for _ in range(loads):
            with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
                context.add_cookies(cookies)
                context.add_init_script(WATCH)
                page = context.new_page()
                wait_until(is_idle, "the browser to open its window")
                page.goto(f"{service.url}/board?day={day}", wait_until="commit")
                times.append(page.evaluate("window.drawn") / 1000)
    return times


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--lorries", type=int, default=300)
    parser.add_argument("--loads", type=int, default=7)
    options = parser.parse_args()
    day = datetime.now(UTC).date() + timedelta(days=1)
    with running(improve_seconds=0, quiet_seconds=0) as service:  # so that the plan stays put
        routes = fill_day(service, day, options.lorries)
        times = load_times(service, day, options.loads)
    median = statistics.median(times)
    activities = sum(len(route["timeline"]) for route in routes)
    print(f"{options.lorries} lorries, {len(routes)} routes, {activities:,} activities")
    print(f"Board drawn in {median:.2f} s (median of {len(times)}; {min(times):.2f} to {max(times):.2f} s)")
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    print(f"The first load, before the server had kept any route: {times[0]:.2f} s")
    sys.exit(median >= TARGET_SECONDS)


if __name__ == "__main__":
    main()
