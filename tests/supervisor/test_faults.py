"""The short form of the fault drill."""

import subprocess
import sys

from tests.supervisor.processes import ROOT


def test_nothing_is_lost_whatever_breaks():
    drill = [sys.executable, "-m", "bench.faults", "--short", "--rate", "2"]
    result = subprocess.run(drill, cwd=ROOT, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("planning again after") == 9
