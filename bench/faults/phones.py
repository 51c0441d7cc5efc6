"""Drivers' phones. Like the real page, each repeats a report until it is answered, and only then goes on."""

import base64
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from io import BytesIO
from random import Random
from threading import Event, Thread
from uuid import uuid4

import httpx
from PIL import Image

from backload.app.core.clock import Clock, wall_clock
from backload.solver.model import Carrier
from bench.faults.world import shunter_of, shunting_job

DELAYED_SHARE = 0.1
LOST_ANSWER_SHARE = 0.2
"""Of reports that are sent again although they got through, as when the signal drops."""
PAUSE_SECONDS = 3
PHOTO_HEIGHT = 300


@dataclass(frozen=True)
class Sent:
    """A report or an order, with the answer that ended its repeats."""

    body: dict
    reply: httpx.Response
    route: str | None = None
    call: dict | None = None
    """As the driver's page showed it."""
    width: int | None = None
    """Of a photograph. The service draws each afresh, so its width is what tells it from the others."""


class Phone:
    """One shunter, who books their own next job, and reports each call at the time planned for it."""

    def __init__(self, http: httpx.Client, carrier: Carrier, seed: int, clock: Clock = wall_clock) -> None:
        self._http, self._carrier, self._clock = http, carrier, clock
        self._chance = Random(f"{seed} {carrier.id}")
        self._link = http.post(f"/v1/drivers/{shunter_of(carrier)}/link").raise_for_status().json()["link"]
        self._outbox: deque[tuple[dict, dict]] = deque()
        self._called_at: set[str] = set()
        self._photographs = 0
        self.orders: list[Sent] = []
        self.reports: list[Sent] = []
        self.cut_off = 0
        """The attempts that got no answer, or a 503."""
        self.sending = Event()

    def work(self) -> bool:
        """Send what is waiting, or else look for what has fallen due. Returns whether anything was sent."""
        try:
            if not self._outbox:
                self._outbox.extend(self._due())
            if not self._outbox:
                return False
            self._send(*self._outbox[0])
        except (httpx.TransportError, _Away):
            self.cut_off += bool(self._outbox)
            return False
        self._outbox.popleft()
        return True

    @property
    def has_sent_all(self) -> bool:
        return not self._outbox

    def _send(self, body: dict, about: dict) -> None:
        is_order = "reference" in body
        path = "/v1/consignments" if is_order else f"{self._link}/reports"
        for _ in range(1 + (self._chance.random() < LOST_ANSWER_SHARE)):
            self.sending.set()
            try:
                stamp = {} if is_order else {"sent_at": self._clock().isoformat()}
                reply = _answered(self._http.post(path, json=body | stamp))
            finally:
                self.sending.clear()
        (self.orders if is_order else self.reports).append(Sent(body | {"image": None}, reply, **about))

    def _due(self) -> Iterator[tuple[dict, dict]]:
        day, now = _answered(self._http.get(f"{self._link}/day")).raise_for_status().json(), self._clock()
        calls = [(run, call) for run in day["runs"] for call in run["calls"]]
        stops = [(run, call) for run, call in calls if call["consignment"] or call["type"] == "start"]
        ahead = [(run, call) for run, call in stops if call["key"] not in self._called_at]
        if not ahead and len({call["consignment"] for _, call in stops} - {None}) >= len(self.orders):
            reference = f"{shunter_of(self._carrier)}-{len(self.orders)}"
            yield shunting_job(self._chance, self._carrier, reference, now), {}
        for run, call in ahead[:1]:
            if run["firm"] and datetime.fromisoformat(call["end"]) < now:
                self._called_at.add(call["key"])
                for body, about in self._reports_of(call, [each for _, each in ahead[1:]]):
                    yield {"id": str(uuid4())} | body, {"route": run["route"], "call": call} | about

    def _reports_of(self, call: dict, later: list[dict]) -> Iterator[tuple[dict, dict]]:
        here = {"call": call["key"], "at": call["end"]}
        if call["consignment"]:
            yield here | {"type": "arrived", "at": call["start"]}, {}
        yield here | {"type": "done"}, {}
        if not call["consignment"]:
            return
        proof = str(uuid4())
        signing = {"signed_by": f"Goods office {proof[:8]}", "signature": self._picture(200, 60)}
        yield here | {"id": proof, "type": "proof", "signing": signing}, {}
        for _ in range(self._chance.randint(1, 3)):
            self._photographs += 1
            width = 400 + self._photographs % 400
            image = self._picture(width, PHOTO_HEIGHT)
            yield {"type": "photo", "at": call["end"], "proof": proof, "image": image}, {"width": width}
        if later and call["type"] == "pickup" and self._chance.random() < DELAYED_SHARE:
            yield {"type": "delayed", "call": later[0]["key"], "at": call["end"], "minutes": 1}, {}

    def _picture(self, width: int, height: int) -> str:
        Image.frombytes("L", (width, height), self._chance.randbytes(width * height)).save(
            file := BytesIO(), "JPEG"
        )
        return base64.b64encode(file.getvalue()).decode()


class _Away(Exception):
    """The service has asked to be tried again."""


def _answered(reply: httpx.Response) -> httpx.Response:
    if reply.status_code == 503:
        raise _Away
    return reply


class Carrying(Thread):
    """Keeps a phone at work. Once `stopping` is set, it ends when the phone has nothing left to send."""

    def __init__(self, phone: Phone, stopping: Event) -> None:
        super().__init__(daemon=True)
        self._phone, self._stopping = phone, stopping
        self.error: Exception | None = None

    def run(self) -> None:
        pause = Event()
        try:
            while not (self._stopping.is_set() and self._phone.has_sent_all):
                pause.wait(PAUSE_SECONDS / 6 if self._phone.work() else PAUSE_SECONDS)
        except Exception as error:
            self.error = error
