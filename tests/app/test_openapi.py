import json
from pathlib import Path

from tests.support.service import problem

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"


def test_the_committed_document_is_the_one_served(empty):
    committed = json.loads(DOCUMENT.read_text(encoding="utf-8"))
    assert empty.stranger.read("/openapi.json") == committed, "run: .venv/bin/python scripts/write_openapi.py"


def test_each_operation_declares_its_own_errors(empty):
    """The walks in tests/access check that no other is given."""
    paths = empty.stranger.read("/openapi.json")["paths"]

    def errors(method, path):
        return " ".join(status for status in paths[path][method]["responses"] if "300" < status != "4XX")

    assert errors("get", "/healthz") == ""
    assert errors("get", "/v1/rules") == "401 403 429 503"
    assert errors("get", "/v1/consignments/{consignment_id}/proof.pdf") == "401 403 404 409 422 429 503"
    assert errors("post", "/v1/imports") == "400 401 403 409 413 415 422 429 503"


def test_the_api_documents_itself_offline(empty):
    page = empty.stranger.get("/docs")
    assert page.status_code == 200
    assert "://" not in page.text
    problem(empty.stranger.get("/v1/nothing"), 404)
