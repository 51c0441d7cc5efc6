"""The short form of the fault drill."""

import re
import subprocess
import sys

from tests.support.processes import ROOT


def test_nothing_is_lost_whatever_breaks():
    drill = [sys.executable, "-m", "bench.faults", "--short", "--kills", "3", "--rate", "2"]
    result = subprocess.run(drill, cwd=ROOT, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("planning again after") == 9 + 1
    assert re.search(r"[1-9]\d* taps, \d+ delays, [1-9]\d* proofs and [1-9]\d* photographs", result.stdout)
