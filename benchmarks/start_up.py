"""How long `pvbench --help` takes, and `pvbench off` until the source has the command."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.lab import lab


def help_s():
    began_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bench", "--help"], check=True, capture_output=True)
    return time.perf_counter() - began_s


def off_s(here):
    times_s = []
    here.simulated.world.announce = lambda text: times_s.append(time.perf_counter())
    with here.server.lock:
        here.source.switch_output(True)
    here.start("off", here.bench).communicate()
    return times_s[1] - times_s[0]


print(f"--help: {statistics.median(help_s() for _ in range(9)):.2f} s (target 0.3)")
with tempfile.TemporaryDirectory() as name, lab(Path(name)) as here:
    print(f"off, until the output is off: {statistics.median(off_s(here) for _ in range(9)):.2f} s (1)")
