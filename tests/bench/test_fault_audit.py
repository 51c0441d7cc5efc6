"""The fault drill's checks pass on a sound service, and each finds the damage that it is there to find."""

import httpx
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import text

from backload.solver.model import Carrier, Rules
from bench.faults import audit, phones
from bench.faults.phones import Phone
from bench.faults.world import with_a_shunter
from tests.support.service import OPERATOR_KEY, carrier, ok


@pytest.fixture(scope="module")
def findings(_site):
    """Drives one shunting job, and returns the audit of what its phone was told."""
    site = _site
    site.reset()
    http = TestClient(site.http.app, headers={"Authorization": f"Bearer {OPERATOR_KEY}"})
    north = with_a_shunter(Carrier.model_validate(carrier("north")), site.clock.now)
    ok(site.operator.post("/v1/carriers", north.model_dump(mode="json")), 201)
    ok(site.operator.put("/v1/rules", Rules(notice_minutes=0).model_dump(mode="json")))
    phone = Phone(http, north, 1, site.clock)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(phones, "DELAYED_SHARE", 1)
        while len(phone.orders) < 2:
            if not phone.work():
                site.plan()
                site.clock.advance(minutes=1)
    site.plan()

    def findings():
        with site.runtime.engine.connect() as connection:
            causes = dict(connection.execute(text("SELECT number, cause FROM versions")).all())
        return {
            "orders": lambda: audit.faults_in_orders(http, [sent.reply for sent in phone.orders]),
            "reports": lambda: audit.faults_in_reports(http, phone.reports),
            "proofs": lambda: audit.faults_in_proofs(http, phone.reports),
            "versions": lambda: audit.faults_in_versions(http, causes),
        }

    assert {sent.body["type"] for sent in phone.reports} == {"arrived", "done", "delayed", "proof", "photo"}
    return findings


def test_a_sound_service_passes(findings):
    assert [fault for check in findings().values() for fault in check()] == []


def test_a_refused_order_is_a_fault(findings, _site):
    http = TestClient(_site.http.app, headers={"Authorization": f"Bearer {OPERATOR_KEY}"})
    assert list(audit.faults_in_orders(http, [httpx.Response(500, text="Oh")])) == [
        "An order was answered 500: Oh"
    ]


PHOTO = "sequence = (SELECT max(sequence) FROM proof_images WHERE NOT is_signature)"
TAP = "sequence = (SELECT max(sequence) FROM actions WHERE action = 'completed')"
DAMAGE = [
    ("orders", "DELETE FROM consignments WHERE reference LIKE '%-1'", "is there 0 times, and not 1"),
    ("orders", "DELETE FROM placements", "The planned order"),
    ("reports", f"DELETE FROM actions WHERE {TAP}", "is there 0 times, and not 1"),
    (
        "reports",
        "INSERT INTO actions SELECT gen_random_uuid(), -sequence, action, made_at, made_by, carrier_id, "
        f"route_id, consignment_id, detail FROM actions WHERE {TAP}",
        "is there 2 times, and not 1",
    ),
    (
        "reports",
        "UPDATE route_versions SET body = replace(body::text, 'completed_at', 'forgotten')::jsonb",
        "The plan lacks the time",
    ),
    ("proofs", "DELETE FROM proofs WHERE stop = 1", "The proof"),
    ("proofs", "DELETE FROM proof_images WHERE is_signature", "The proof"),
    ("proofs", f"DELETE FROM proof_images WHERE {PHOTO}", "is there 0 times, and not 1"),
    ("proofs", f"UPDATE proof_images SET content = substr(content, 1, 9000) WHERE {PHOTO}", "The photograph"),
    (
        "proofs",
        "INSERT INTO proof_images SELECT gen_random_uuid(), -sequence, proof_id, is_signature, content "
        f"FROM proof_images WHERE {PHOTO}",
        "is there 2 times, and not 1",
    ),
    ("versions", "UPDATE route_versions SET body = body || '{\"cost\": 999}' WHERE version = 2", "Version 2"),
    (
        "versions",
        "UPDATE versions SET cause = 'search' WHERE cause = 'departed'",
        "It changes work that is fixed",
    ),
    ("versions", "DELETE FROM routes", "The route"),
]


@pytest.mark.parametrize(("check", "damage", "words"), DAMAGE)
def test_damage_is_found(findings, _site, check, damage, words):
    table = next(word for word in damage.split() if word.islower())

    def run(*statements):
        with _site.runtime.engine.begin() as connection:
            for statement in ("SET LOCAL session_replication_role = replica", *statements):
                connection.execute(text(statement))

    run(f"CREATE TABLE undamaged AS TABLE {table}", damage)
    try:
        assert words in " ".join(findings()[check]())
    finally:
        run(f"DELETE FROM {table}", f"INSERT INTO {table} TABLE undamaged", "DROP TABLE undamaged")
