"""Kills one of the service's processes at a random moment."""

import time
from collections.abc import Sequence
from contextlib import suppress
from random import Random

import psutil

from bench.faults.phones import Phone
from bench.rig import Service, end, is_alive, wait_until

VICTIMS = {
    "the API": 18,
    "Postgres": 16,
    "a connection's Postgres process": 22,
    "the planning worker": 6,
    "a planning job": 24,
    "Valkey": 10,
    "the reports worker": 2,
    "the supervisor": 2,
}
"""Each with how often it is chosen in a hundred. Those that are slow to start again are chosen less."""
LONGEST_WAIT_SECONDS = 2
PHONE_SECONDS = 4
REPORT_SECONDS = 0.1
"""About how long a report takes, so that a kill may fall before its commit or after."""


class Killer:
    """The seed gives the victims and the waits. What each kill interrupts also depends on the machine."""

    def __init__(self, service: Service, phones: Sequence[Phone], seed: int) -> None:
        self._service, self._phones, self._chance = service, phones, Random(seed)

    def kill(self) -> str:
        """Returns what was killed, and whether a phone was sending."""
        chance, service = self._chance, self._service
        (victim,) = chance.choices(list(VICTIMS), list(VICTIMS.values()))
        wait, into_report, which = (chance.random() for _ in range(3))
        wait_until(lambda: service.read("/v1/rules"), "the API and Postgres to answer")
        time.sleep(wait * LONGEST_WAIT_SECONDS)
        family = psutil.Process(service.up.pid).children(recursive=True)
        while True:
            wait_until(lambda: self._processes(victim), f"{victim} to run")
            found = self._processes(victim)
            if victim != "a planning job":  # which would be over by then
                self._wait_for_a_phone()
                time.sleep(into_report * REPORT_SECONDS)
            if alive := list(filter(is_alive, found)):
                break
        in_flight = any(phone.sending.is_set() for phone in self._phones)
        end([alive[int(which * len(alive))]])
        if victim == "the supervisor":
            service.start()
            wait_until(lambda: not any(map(is_alive, family)), "the old supervisor's children to stop")
        return f"{victim}{', in mid report' if in_flight else ''}"

    def _wait_for_a_phone(self) -> None:
        """Or for a while, if all of them are between calls."""
        ends = time.monotonic() + PHONE_SECONDS
        while time.monotonic() < ends and not any(phone.sending.is_set() for phone in self._phones):
            time.sleep(0.01)

    def _processes(self, victim: str) -> list[psutil.Process]:
        service = self._service
        with suppress(psutil.Error):
            if victim == "the supervisor":
                return [psutil.Process(service.up.pid)]
            if victim == "a planning job":
                return service.jobs()
            if victim == "a connection's Postgres process":
                ours = (each for server in service.children("postgres -D") for each in server.children())
                return [each for each in ours if "backload backload" in " ".join(each.cmdline())]
            words = {
                "the API": "backload api",
                "Postgres": "postgres -D",
                "the planning worker": "--queue planning",
                "Valkey": "valkey-server",
                "the reports worker": "--queue reports",
            }
            return service.children(words[victim])
        return []
