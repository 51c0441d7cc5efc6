"""Everything that can happen in a day, chosen at random. Each action says what it is allowed to change.

BACKLOAD_TEST_DAYS=100, or =40-60, runs those days in place of the usual ones.
"""

import os

from tests.day.random_desk import DeskActions
from tests.day.random_pool import Leave
from tests.day.random_road import RoadActions

OTHER_DAYS = os.environ.get("BACKLOAD_TEST_DAYS")


def seeds(*usual):
    return range(*map(int, OTHER_DAYS.split("-"))) if OTHER_DAYS else usual


class Day(DeskActions, RoadActions):
    def step(self):
        weights = {
            self.post: 7 if len(self.posted) > 5 else 40,
            self.plan: 14,
            self.wait: 9,
            self.report: 9,
            self.move: 4,
            self.reorder: 2,
            **dict.fromkeys((self.break_down, self.recover, self.refuse, self.rebook), 2),
            self.pin: 3,
            **dict.fromkeys((self.amend, self.fail, self.lock, self.decline), 2),
            **dict.fromkeys(
                (self.cancel, self.unpin, self.withdraw, self.restore, self.resize, self.quote), 1
            ),
            self.change_rules: 0.5,
            self.send: 2,
            **(
                {self.be_absent: 4, self.swap: 5, self.come_back: 1, self.tap: 9, self.track: 4}
                | {self.lose_signal: 3}
                if self.drivers
                else {}
            ),
        }
        [action] = self.chance.choices(list(weights), list(weights.values()))
        return action() or Leave(by_hand=False)

    def plan(self):
        self.log.append("plan")
        self.site.plan()

    def wait(self):
        self.site.clock.advance(minutes=self.chance.choice([1, 20, 45, 90, 150]))
