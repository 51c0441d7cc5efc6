import pytest


@pytest.fixture(autouse=True)
def no_plan_fails(request):
    site = request.getfixturevalue("site") if "site" in request.fixturenames else None
    yield
    assert site is None or site.operator.read("/v1/planner")["failures"] == []


@pytest.fixture
def north(site):
    return site.member("north")


@pytest.fixture
def south(site):
    return site.member("south")
