from playwright.sync_api import expect

from tests.web.steps import fill, press


def test_the_operator_sets_a_limit_and_takes_it_off(office, signed_in):
    page = signed_in("operator").page
    page.goto("/carriers")
    page.get_by_role("link", name="Retention").click()
    for typed, stored in (("3650", 3650), ("", None)):
        fill(page, {"Days to keep photographs": typed})
        press(page, "Save settings")
        expect(page.get_by_role("dialog")).to_contain_text("deleted for good")
        press(page.get_by_role("dialog"), "Save settings")
        expect(page.get_by_label("Days to keep photographs")).to_have_value(typed)
        assert office.operator.read("/v1/retention")["photograph_days"] == stored
