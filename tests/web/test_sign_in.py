"""Sessions and links, over plain HTTP with a driven clock."""

import re

import pytest

from backload.app.domain.access import signing_in
from backload.app.domain.access.demo_users import close_demo, demo_users, open_demo
from backload.app.domain.access.sessions import first_link
from backload.app.web.mounting import content_security_policy
from tests.support.service import PASSWORD, ok, order, problem

EMAIL = "desk@example.com"


def add_user(site, role="dispatcher", carrier="north", email=EMAIL):
    """And sign in as them."""
    details = {"email": email, "name": "Desk", "role": role, "carrier": carrier}
    user = ok(site.operator.post("/v1/users", details), 201)
    ok(site.http.post(user["link"], json={"password": PASSWORD}), 204)
    return user, details


def sign_in(site, password=PASSWORD, email=EMAIL, **options):
    return site.http.post("/sign-in", json={"email": email, "password": password}, **options)


def csrf(site):
    return {"X-CSRF-Token": re.search(r'data-csrf="(\w+)"', site.http.get("/orders").text)[1]}


def test_a_session_is_a_guarded_cookie_and_only_hashes_are_kept(site, real_hasher, monkeypatch):
    monkeypatch.setattr(signing_in, "_HASHER", real_hasher)
    user, _ = add_user(site)
    cookie = sign_in(site, email=EMAIL.upper()).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert site.http.cookies["backload_session"] not in site.scalar("SELECT sessions::text FROM sessions")
    assert site.scalar("SELECT password_hash FROM users").startswith("$argon2id$v=19$m=65536,t=3,")
    problem(site.http.post(user["link"], json={"password": PASSWORD}), 410)

    ok(site.http.get("/v1/routes"))
    site.clock.advance(days=7)
    problem(site.http.get("/v1/routes"), 401)
    assert "Secure" in sign_in(site, headers={"Origin": "https://testserver"}).headers["set-cookie"]


def test_a_change_needs_the_pages_token(site):
    add_user(site)
    stale = csrf(site)
    sign_in(site)
    for headers in ({}, stale):
        problem(site.http.post("/v1/consignments", json=order("A"), headers=headers), 403)
        problem(site.http.post("/sign-out", headers=headers), 403)
    ok(site.http.post("/v1/consignments", json=order("A"), headers=csrf(site)), 202)
    assert site.scalar("SELECT made_by FROM consignment_revisions") == f"Desk ({EMAIL})"
    problem(sign_in(site, headers={"Sec-Fetch-Site": "cross-site"}), 403)

    ok(site.http.post("/sign-out", headers=csrf(site)), 204)
    assert site.scalar("SELECT count(*) FROM sessions") == 0


@pytest.mark.parametrize("email", [EMAIL, "nobody@example.com"])
def test_guessing_is_throttled_alike_for_known_and_unknown_users(site, email):
    add_user(site)
    for _ in range(5):
        problem(sign_in(site, "wrong", email), 422)
    site.clock.advance(minutes=5)
    refused = sign_in(site, PASSWORD, email)
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "600")
    site.clock.advance(minutes=10)
    assert sign_in(site, PASSWORD, email).status_code == (204 if email == EMAIL else 422)


def test_a_new_password_or_a_closed_account_ends_other_sessions(site):
    user, details = add_user(site)
    elsewhere = {"Cookie": f"backload_session={site.http.cookies['backload_session']}"}
    site.http.cookies.clear()
    sign_in(site)
    change = {"current": PASSWORD, "password": PASSWORD * 2}
    assert "current" in problem(
        site.http.post("/account", json=change | {"current": "x"}, headers=csrf(site)), 422
    )
    assert "password" in problem(
        site.http.post("/account", json=change | {"password": "x"}, headers=csrf(site)), 422
    )
    ok(site.http.get("/v1/routes", headers=elsewhere))
    ok(site.http.post("/account", json=change, headers=csrf(site)), 204)
    problem(site.http.get("/v1/routes", headers=elsewhere), 401)

    link = ok(site.operator.post(f"/v1/users/{user['id']}/link", None), 201)["link"]
    ok(site.operator.put(f"/v1/users/{user['id']}", details | {"active": False}))
    problem(site.http.get("/v1/routes"), 401)
    problem(sign_in(site, PASSWORD * 2), 422)
    problem(site.http.get(link), 410)


def test_the_first_link_expires_is_replaced_and_stops_once_there_is_an_operator(site):
    def link():
        with site.runtime.transaction() as tx:
            return first_link(tx)

    replaced, expired = link(), link()
    problem(site.http.get(replaced), 410)
    site.clock.advance(days=3)
    problem(site.http.get(expired), 410)
    details = {"email": EMAIL, "name": "Desk"}
    ok(site.http.post(link(), json=details | {"password": PASSWORD}), 204)
    assert link() is None

    [user] = site.operator.items("/v1/users")
    problem(
        site.operator.put(f"/v1/users/{user['id']}", details | {"role": "operator", "active": False}), 409
    )
    assert "email" in problem(site.operator.post("/v1/users", details | {"role": "operator"}), 409)
    assert "carrier" in problem(site.operator.post("/v1/users", details | {"role": "carrier"}), 422)
    assert "key" in problem(site.http.post("/locked-out", json={"key": site.member("north").key}), 422)


def test_only_the_demos_own_users_switch_role_and_they_end_with_it(site):
    with site.runtime.transaction() as tx:
        link, role = open_demo(tx), {"user": str(demo_users(tx)[1].id)}
    user, _ = add_user(site, "operator", None)
    assert "Demo role" not in site.http.get("/orders").text
    problem(site.http.post("/demo-role", json=role, headers=csrf(site)), 404)

    site.http.get(link)
    problem(site.http.post("/demo-role", json={"user": user["id"]}, headers=csrf(site)), 404)
    ok(site.http.post("/demo-role", json=role, headers=csrf(site)), 204)
    with site.runtime.transaction() as tx:
        close_demo(tx)
    problem(site.http.get("/v1/consignments"), 401)
    problem(site.http.get(link), 410)


def test_a_browser_that_is_not_signed_in_is_sent_to_sign_in_and_back(site):
    reply = site.http.get("/orders?status=cancelled", headers={"Accept": "text/html"})
    assert (reply.url.path, reply.url.params["next"]) == ("/sign-in", "/orders?status=cancelled")


def test_the_policy_allows_nothing_inline_and_only_the_chosen_tiles(site):
    policy = site.http.get("/sign-in").headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self'; style-src 'self';" in policy
    assert "img-src 'self' data:;" in policy
    assert "data: https://*.tiles.test;" in content_security_policy("https://{s}.tiles.test/{z}/{x}/{y}.png")
