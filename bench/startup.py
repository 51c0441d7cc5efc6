"""Times `backload up --demo` until it is ready: a first start with nothing compiled, then later ones.

python -m bench.startup [--later N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FIRST_TARGET_SECONDS, LATER_TARGET_SECONDS = 90, 10


def start_once(folder: Path) -> tuple[float, float]:
    """Seconds until it is ready, and its longest silence on the way."""
    command = [sys.executable, "-m", "backload", "up", "--demo", "--port", "0", f"--data={folder / 'data'}"]
    env = os.environ | {"BACKLOAD_CACHE_DIR": str(folder / "cache")}
    began = spoke = time.monotonic()
    silence = 0.0
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as service:
        try:
            for line in service.stdout:
                now = time.monotonic()
                silence, spoke = max(silence, now - spoke), now
                print(f"  {now - began:5.1f} s  {line.rstrip()}")
                if "is ready at" in line:
                    return now - began, silence
        finally:
            service.terminate()
            service.communicate()
    sys.exit("The service ended before it was ready.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--later", type=int, default=3, help="how many later starts to time")
    targets = [FIRST_TARGET_SECONDS] + [LATER_TARGET_SECONDS] * parser.parse_args().later
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for number, target in enumerate(targets, 1):
            seconds, silence = start_once(Path(folder))
            missed |= seconds >= target
            print(f"Start {number}: {seconds:.1f} s (target {target} s); longest silence {silence:.1f} s")
    sys.exit(missed)


if __name__ == "__main__":
    main()
