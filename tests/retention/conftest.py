import pytest

from backload.app.domain.retention import pruning
from tests.support.service import ok


@pytest.fixture
def prune(site, monkeypatch):
    """Saves the settings that it is given, and deletes all that is due, in very small batches."""
    for name in ("EVENTS_AT_A_TIME", "VERSIONS_AT_A_TIME", "PROOFS_AT_A_TIME"):
        monkeypatch.setattr(pruning, name, 2)

    def prune(**days):
        ok(site.operator.put("/v1/retention", days))
        while pruning.prune_once(site.runtime):
            pass

    return prune
