"""A sender of orders that never stops, whatever happens to the service."""

import itertools
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import httpx

from backload.solver.model import Scenario
from bench.rig import Service, wait_until


@dataclass(frozen=True)
class Answer:
    reference: str
    sent_at: float
    seconds: float
    reply: httpx.Response | None
    """None if the connection was refused or lost."""

    @property
    def acknowledged(self) -> bool:
        return self.reply is not None and self.reply.is_success


class Sender(threading.Thread):
    """Posts orders at a steady rate. Like a real sender, it repeats one until it is acknowledged."""

    def __init__(self, service: Service, week: Scenario, rate: float) -> None:
        super().__init__(daemon=True)
        self._http, self._week, self._gap = service.client(), week, 1 / rate
        self.answers: list[Answer] = []
        self.stopping = threading.Event()

    def run(self) -> None:
        for number, consignment in enumerate(itertools.cycle(self._week.consignments)):
            order = consignment.model_dump(mode="json") | {"reference": f"ORDER-{number}"}
            acknowledged = False
            while not acknowledged:
                if self.stopping.wait(self._gap):
                    return
                acknowledged = self.post(order).acknowledged

    def post(self, order: dict) -> Answer:
        began, reply = time.monotonic(), None
        with suppress(httpx.TransportError):
            reply = self._http.post("/v1/consignments", json=order)
        answer = Answer(order["reference"], began, time.monotonic() - began, reply)
        self.answers.append(answer)
        return answer

    def since(self, moment: float) -> list[Answer]:
        return [answer for answer in self.answers if answer.sent_at > moment]

    def next_answers(self, count: int) -> list[Answer]:
        now = time.monotonic()
        wait_until(lambda: len(self.since(now)) >= count, "the API to answer")
        return self.since(now)
