"""Checks the page that a browser shows with axe."""

from axe_playwright_python.sync_playwright import Axe

from tests.web.steps import settled

_SCRIPT = Axe().axe_script
# Only what is needed crosses from the browser: the whole result takes longer to pass than to find.
_RUN = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"] });
  return violations.map(({ id, impact, nodes }) => [id, impact, nodes.map((node) => node.target)]);
}"""


def serious_faults(page):
    settled(page)
    if not page.evaluate("'axe' in window"):
        page.evaluate(_SCRIPT)
    found = page.evaluate(_RUN)
    return [
        f"{page.url} {name}: {nodes}" for name, impact, nodes in found if impact in ("serious", "critical")
    ]
