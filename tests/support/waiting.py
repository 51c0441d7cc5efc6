"""Waits for what another thread or process is doing."""

import time


def wait_for(condition, seconds=120):
    """Returns the condition's first true value. The limit only stops a broken test from hanging."""
    ends = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < ends, "gave up waiting"
        time.sleep(0.05)
    return found
