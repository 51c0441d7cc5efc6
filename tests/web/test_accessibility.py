"""Every page that the walk of routes knows, at a desk and on a phone."""

from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.access.routes import ROUTES
from tests.access.world import build_world, filled
from tests.support.loopback import serving
from tests.web.axe import serious_faults
from tests.web.browser import Window

PHONE = {"width": 360, "height": 740}
SKIPPED = {"/docs"}  # Swagger UI's own page
BOARDS = ("/board?route={route_id}&load={order_id}", "/board?route={broken_id}", "/board?span=week")


def pages(site, world):
    """The address of each page, with the role that sees most of it."""
    things = world.things["south"]
    for name, use in ROUTES.items():
        method, path = name.split()
        if method != "GET" or path.startswith("/v1/") or path in SKIPPED or not use.roles:
            continue
        role = "operator" if "operator" in use.roles else "dispatcher"
        role = "stranger" if "stranger" in use.roles else role
        address = (
            f"{filled(path, things)}?{urlencode({k: filled(v, things) for k, v in use.queries[0].items()})}"
        )
        reply = site.http.get(address, headers=world.sessions.get(role), follow_redirects=False)
        if reply.status_code == 200 and reply.headers["content-type"].startswith("text/html"):
            yield role, address
    yield from (("dispatcher", filled(address, things)) for address in BOARDS)


def test_axe_finds_no_serious_fault_and_nothing_overflows_a_phone(site, browser):
    world, faults = build_world(site), {}
    found = sorted(pages(site, world))
    assert len(found) > 30
    with serving(site.http.app) as url:
        window = Window(browser, url)
        page, desk = window.page, window.page.viewport_size
        for role, address in found:
            window.context.set_extra_http_headers(world.sessions.get(role, {}))
            page.set_viewport_size(desk)
            page.goto(address)
            expect(page.locator("main[aria-busy]")).to_have_count(0)
            faults[address] = serious_faults(page)
            page.set_viewport_size(PHONE)
            faults[f"{address} on a phone"] = serious_faults(page)
            if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
                faults[f"{address} on a phone"].append("is too wide")
        window.context.close()
    lines = [f"{address}: {fault}" for address, each in faults.items() for fault in each] + window.faults
    assert not lines, "\n".join(lines)
