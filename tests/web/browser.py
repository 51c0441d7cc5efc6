"""Real Chromium, in which any console error or outside request fails the test."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

# The headless shell has no window to draw, and so takes about half of the processor time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")
# The address bar's own pages take a second of processor time for each window. This list replaces
# Playwright's, so it also has those of Playwright's that tests rely on, or that would call out.
UNWANTED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,PaintHolding,HttpsUpgrades,"
    "ThirdPartyStoragePartitioning,AvoidCorsURLLoaderRestartOnRedirect,MediaRouter,LensOverlay,"
    "OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch"
)
PATIENCE_MILLISECONDS = 60_000  # only stops a broken test from hanging
CROSSED = (
    ("/line", 404),  # the planner can drop a route between its drawing and the request for its line
    ("/v1/events/stream", 401),  # a page can be opening its stream as its user signs out
)
"""Requests that a change may overtake, by the end of their address, with the refusal that they then get."""


def find_chromium():
    chosen = os.environ.get("BACKLOAD_CHROMIUM")
    found = next(filter(None, map(shutil.which, [chosen] if chosen else NAMES)), None)
    if found is None:
        raise SystemExit(
            "The browser tests need Chromium (Debian: sudo apt-get install chromium-headless-shell). "
            "Install it, or set BACKLOAD_CHROMIUM to the path of Chromium or Chrome."
        )
    return found


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=(*QUIET, f"--disable-features={UNWANTED}")
        )
        yield browser
        browser.close()


class Window:
    """One person's browser, far from the installation's time zone."""

    def __init__(self, browser, url):
        size = {"width": 1360, "height": 860}
        self.context = browser.new_context(base_url=url, viewport=size, timezone_id="America/Los_Angeles")
        self.context.set_default_timeout(PATIENCE_MILLISECONDS)
        self.context.add_init_script(path=Path(__file__).with_name("settling.js"))
        self.url, self.faults, self._refusals = url, [], []
        self.page = self.context.new_page()
        self.context.on("request", self._request)
        self.page.on("console", self._message)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))

    def expect_refusal(self, status):
        """Chromium itself logs each 4xx reply, so a test of bad input says that one is coming."""
        self._refusals.append(f"the server responded with a status of {status}")

    def _request(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", f"blob:{self.url}/")):
            self.faults.append(f"outside request: {request.url}")

    def _message(self, message):
        if message.type != "error":
            return
        address = message.location["url"]
        if any(address.endswith(end) and f"status of {status}" in message.text for end, status in CROSSED):
            return
        if expected := next((words for words in self._refusals if words in message.text), None):
            self._refusals.remove(expected)
        else:
            self.faults.append(f"{message.text} ({address})")


if __name__ == "__main__":
    print(find_chromium())
