import pytest
from playwright.sync_api import expect

from tests.support.loopback import webhook_receiver
from tests.support.waiting import wait_for
from tests.web.steps import fill, press


@pytest.fixture
def server():
    with webhook_receiver() as running:
        yield running


def test_a_webhook_is_added_switched_on_again_and_removed(office, signed_in, server):
    server.status = 410
    operator = signed_in("operator").page
    operator.goto("/webhooks")
    fill(operator, {"Allowed networks": "127.0.0.1/32"})
    press(operator, "Save networks")
    expect(operator.get_by_text("The networks are saved.")).to_be_visible()

    page = signed_in("carrier", "north").page
    page.goto("/account")
    page.get_by_role("link", name="Webhooks").click()
    fill(page, {"Address": server.url})
    press(page, "Add webhook")
    expect(page.get_by_role("dialog")).to_contain_text("The webhook's secret")
    office.planned("north", office.order("HOOKED"))
    wait_for(lambda: office.operator.items("/v1/webhooks")[0]["switched_off_at"])

    server.status = 204
    page.reload()
    expect(page.get_by_role("row", name=server.url)).to_contain_text("The receiver answered 410.")
    press(page, "Switch on")
    wait_for(lambda: len(server.got) > 1)
    press(page, "Remove")
    press(page.get_by_role("dialog"), "Remove")
    expect(page.get_by_text("No webhooks")).to_be_visible()
