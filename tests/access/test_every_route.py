"""Walks every route and page as a stranger and in each role, at one's own things and at a competitor's."""

import io
import json
import socket
from itertools import chain
from zipfile import ZipFile

import pytest
from fastapi.routing import iter_route_contexts

from backload.app.api import stream
from tests.access.routes import ANYONE, FOLDERS_OF_FILES, MEMBERS, ROUTES
from tests.access.world import NAME, build_world, filled, require_declared, undo_every_change
from tests.support.pdf import pdf_text

_SHARED_BY_ALL = {"period_id", "token", "webhook_url", "cab_token", "call", "tracking_token", "tracker"}
_REFUSED = (403, 404)
_PACKED = {"/board/data", "/board/ground"}
"""Compression would hold a stream back, and let a page's size betray its token to whoever words an order."""


@pytest.fixture
def world(site, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as receiver:
        made = build_world(site, f"http://127.0.0.1:{receiver.getsockname()[1]}")
        undo_every_change(site, monkeypatch)
        monkeypatch.setattr(stream, "KEYLESS_SECONDS", 0.2)
        yield made


def test_every_route_is_classified(empty):
    routes = list(iter_route_contexts(empty.http.app.routes))
    served = {f"{method} {route.path}" for route in routes for method in route.methods or ()}
    assert {name for name in served if not name.startswith("HEAD ")} == set(ROUTES)
    assert {route.path for route in routes if not route.methods} == FOLDERS_OF_FILES


def test_each_role_gets_what_is_its_own_and_nothing_of_a_competitors(site, world):
    faults, seen_by_operator = [], ""
    for name, use in ROUTES.items():
        for query in use.queries:
            for role in sorted(ANYONE):
                asked = Asking(site, world, name, query, role)
                faults += [f"{name} {query} as {role}: {fault}" for fault in asked.faults()]
            if name.startswith("GET "):
                seen_by_operator += text_of(Asking(site, world, name, query, "operator").about("north"))
    assert not faults, "\n".join(faults)
    # Or the search for secrets could be passing only because there was nothing to find.
    assert [secret for secret in world.secrets if secret not in seen_by_operator] == []


class Asking:
    def __init__(self, site, world, name, query, role):
        self.site, self.world, self.query, self.role = site, world, query, role
        self.method, self.path = name.split()
        self.use = ROUTES[name]
        self.is_page = not self.path.startswith("/v1/")

    def about(self, whose):
        things = self.world.things[whose]
        things = things | {"route_id": things[self.use.about]}
        # A stream that is opened with a key never ends.
        by_role = self.world.sessions if self.is_page or self.path.endswith("/stream") else self.world.keys
        headers, body = dict(by_role.get(self.role, {})), self.use.body
        if isinstance(body, dict):
            body, headers["Content-Type"] = filled(json.dumps(body), things), "application/json"
        if self.is_page and self.role != "stranger":
            headers["Accept"] = "text/html"
        params = {name: filled(value, things) for name, value in self.query.items()}
        response = self.site.http.request(
            self.method, filled(self.path, things), params=params, content=body, headers=headers
        )
        require_declared(self.site, self.method, self.path, response)
        return response

    def faults(self):
        own = self.about("south")
        yield from self._wrong_status(own)
        if "Content-Encoding" in own.headers and self.path not in _PACKED:
            yield "is compressed"
        if self.role == "operator":
            return
        replies = {"south": own}
        named = set(NAME.findall(f"{self.path} {self.query} {self.use.body}")) - _SHARED_BY_ALL
        if named and self.role in MEMBERS:
            pairs = [("north", "nobody")]
            if len(named) > 1 and named & {"route_id", "fleet_id"}:
                pairs.append(("north's lorry", "nobody's lorry"))
            shared = ("given out", "taken in") if named & {"consignment_id", "order_id"} else ()
            replies |= {whose: self.about(whose) for whose in chain(*pairs, shared)}
            for rivals, nobodys in pairs if not self.query else ():  # a filter may just find nothing
                if replies[rivals].status_code not in _REFUSED:
                    yield f"{replies[rivals].status_code} for {rivals}"
                if text_of(replies[rivals]) != text_of(replies[nobodys]):
                    yield f"tells {rivals} from {nobodys}: {replies[rivals].text[:200]}"
        for whose, reply in replies.items():
            text = self._without_echo(reply, whose)
            if leaked := [secret for secret in self.world.secrets if secret in text]:
                yield f"leaks {leaked} when asked about {whose}"

    def _wrong_status(self, reply):
        status = reply.status_code
        if self.role in self.use.roles:
            is_right = status not in (401, *_REFUSED) and (status < 500 or self.path == "/readyz")
            is_right &= status != 422 or self.is_page  # else the example never reaches the service
        else:
            is_right = status == 401 if self.role == "stranger" else status in _REFUSED
        if not is_right:
            yield f"{status} {reply.text[:200]}"

    def _without_echo(self, reply, whose):
        """A search page repeats what was typed into it."""
        text = text_of(reply)
        if self.is_page and self.query.get("q") == "{order_id}":
            return text.replace(self.world.things[whose]["order_id"], "")
        return text


def text_of(reply):
    """Status, headers and body, with a workbook or a PDF unpacked."""
    body = reply.text
    if reply.content.startswith(b"PK"):
        with ZipFile(io.BytesIO(reply.content)) as book:
            body = "".join(book.read(part).decode() for part in book.namelist())
    elif reply.content.startswith(b"%PDF"):
        body = pdf_text(reply.content)
    return f"{reply.status_code} {dict(reply.headers)} {body}"
