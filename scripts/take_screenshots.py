"""Retakes the manual's screenshots in docs/images, from a fresh demo. Needs Chromium.

    .venv/bin/python -m scripts.take_screenshots

The demo follows the real clock, so the pictures differ each time. Look at them before you commit.
"""

import argparse
import io
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from tests.support.processes import PATIENCE_SECONDS, announced, environment, started
from tests.web.browser import chromium

IMAGES = Path(__file__).parent.parent / "docs" / "images"
CARRIER = "Northampton Demo Haulage"
COLOURS = 128  # a palette keeps each file small
SHEET = """Job No,Customer,Coll Postcode,Coll Date,Coll Time,Del Postcode,Del Time,Weight (t),Lifts
J1001,Nene Timber,NN4 7PA,{day},07:00-09:00,LS1 4AP,PM,7.2,12
J1002,Welland Drinks,LE16 7DE,{day},AM,CF10 1EP,by 4pm,18,24
J1003,Nene Timber,NN4 7PA,{day},10:00 booked,B1 1BB,anytime,3.5,6
"""


def save(page: Page, name: str) -> None:
    page.wait_for_timeout(3000)  # for the map, which is drawn last
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def become(page: Page, role: str) -> None:
    with page.expect_event("load"):
        page.get_by_label("Demo role").select_option(label=role)


def visit(page: Page, path: str, height: int, width: int = 1280) -> None:
    page.set_viewport_size({"width": width, "height": height})
    page.goto(path)


def operator(page: Page) -> None:
    visit(page, "/carriers/northampton", 560)
    save(page, "carrier")
    visit(page, "/reports", 820)
    page.get_by_text("On their own the members would have spent").wait_for(timeout=PATIENCE_SECONDS * 1000)
    save(page, "report")


def dispatcher(page: Page) -> None:
    become(page, f"Dispatcher, {CARRIER}")
    visit(page, "/board", 820, width=1400)
    page.locator(".lane .stop").first.wait_for()
    busiest = max(page.locator(".lane").all(), key=lambda lane: lane.locator(".stop").count())
    busiest.click(position={"x": 100, "y": 12})
    save(page, "board")
    visit(page, "/drivers", 560)
    save(page, "drivers")


def clerk(page: Page) -> None:
    become(page, f"Carrier, {CARRIER}")
    visit(page, "/orders/import", 640)
    sheet = SHEET.format(day=f"{datetime.now(UTC) + timedelta(days=2):%d/%m/%Y}")
    page.set_input_files("#file", {"name": "jobs.csv", "mimeType": "text/csv", "buffer": sheet.encode()})
    page.get_by_text("What does column").first.wait_for()
    save(page, "import")


def driver(page: Page, browser: Browser) -> None:
    with page.expect_event("load"):
        page.get_by_role("button", name="Driver's page").click()
    phone = browser.new_page(viewport={"width": 390, "height": 780}, device_scale_factor=1.5, is_mobile=True)
    phone.goto(page.url)
    save(phone, "phone")


def photograph(link: str) -> None:
    with chromium() as browser:
        page = browser.new_page(base_url=link.partition("/sign-in")[0], locale="en-GB")
        page.goto(link)
        operator(page)
        clerk(page)
        dispatcher(page)
        driver(page, browser)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--link", help="use a demo that is already running: the link that it printed")
    if link := parser.parse_args().link:
        return photograph(link)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with started("up", "--demo", "--port", "0", env=environment(XDG_DATA_HOME=folder), log=log) as demo:
            return photograph(announced(demo, log, r"signed in: +(\S+)\n"))


if __name__ == "__main__":
    main()
