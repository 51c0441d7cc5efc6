import pytest
from playwright.sync_api import expect

from tests.support.service import PASSWORD, carrier, ok
from tests.web.browser import PATIENCE_MILLISECONDS, Window, chromium
from tests.web.installation import Installation

expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="package")
def _cooperative(servers, tmp_path_factory):
    with Installation.open(servers, 2, tmp_path_factory.mktemp("cooperative")) as site:
        for name in ("north", "south"):
            ok(site.operator.post("/v1/carriers", carrier(name, vehicles=4)), 201)
        yield site


@pytest.fixture
def office(_cooperative):
    """North (Leeds) and south (Bristol), at six on a Tuesday morning with nothing yet planned."""
    _cooperative.next_week()
    return _cooperative


@pytest.fixture
def new_window(browser):
    windows = []

    def open_window(site):
        windows.append(Window(browser, site.url))
        return windows[-1]

    yield open_window
    faults = [fault for window in windows for fault in window.faults]
    for window in windows:
        window.context.close()
    assert faults == []


@pytest.fixture
def signed_in(office, new_window):
    def sign_in(role, carrier=None):
        window = new_window(office)
        _, link = office.invite(role, carrier)
        assert window.context.request.post(link, data={"password": PASSWORD}).ok
        return window

    return sign_in
