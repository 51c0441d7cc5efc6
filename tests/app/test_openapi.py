import json
from pathlib import Path

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"


def test_the_committed_document_is_the_one_served(empty):
    committed = json.loads(DOCUMENT.read_text(encoding="utf-8"))
    assert empty.stranger.read("/openapi.json") == committed, "run: .venv/bin/python scripts/write_openapi.py"
