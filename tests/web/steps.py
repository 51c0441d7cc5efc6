"""What a person does at a page."""

from playwright.sync_api import expect

HOSTILE = '<img src=x onerror="alert(1)"><b>&amp;'


def settled(within):
    """Waits until the page has its scripts, has had every reply, and is not about to be left."""
    getattr(within, "page", within).wait_for_function("() => hasSettled()")


def press(within, name):
    """Returns once the page has reacted, so that the next step cannot fall on the page as it was."""
    within.get_by_role("button", name=name, exact=True).click()
    settled(within)


def fill(within, values):
    settled(within)  # unlike a click, typing does not wait for the page to be shown
    for label, value in values.items():
        within.get_by_label(label, exact=True).fill(value)


def board_of(window):
    """Opens the board. Returns the page and its lanes."""
    window.page.goto("/")
    expect(window.page.locator("#live")).to_have_text("Live")
    return window.page, window.page.get_by_role("listbox", name="Routes").get_by_role("option")


def fill_drop(page, site, number, postcode, pallets):
    drop = page.locator("[data-row]").nth(number - 1)
    window = {"From": site.local("10:00"), "Until": site.local("18:00")}
    fill(drop, {"Postcode": postcode, "Pallets": pallets, **window})
    return drop


def fill_order(page, site, reference):
    fill(page, {"Reference": reference})
    collection = page.locator("fieldset").first
    fill(collection, {"Postcode": "yo105dd", "From": site.local("09:00"), "Until": site.local("10:00")})
    fill_drop(page, site, 1, "HU1 1AA", "12")
    return collection
