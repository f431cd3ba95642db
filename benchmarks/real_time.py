"""Ten minutes in real time, or the seconds given: missed updates, drift, late setpoints and CPU."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.analysis.results import analyse_run
from bench.record.reader import open_record
from tests.lab import lab

SECONDS = int(sys.argv[1]) if len(sys.argv) > 1 else 600


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def watch_overwrites(meter, lost):
    """Note each update that the analyser replaces before it has been asked for."""

    class Watched(type(meter)):
        def __setattr__(self, name, value):
            lost.extend([self.world.now_s] * (name == "new" and value and self.new))
            super().__setattr__(name, value)

    meter.__class__ = Watched


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    rows = "".join(f"{time_s},{400 + 300 * (time_s // 60 % 2)}\n" for time_s in range(0, SECONDS + 1, 60))
    (folder / "zigzag.csv").write_text(f"time_s,irradiance_w_m2\n{rows}")
    with lab(
        folder, [{"procedure": "replay", "profile": "zigzag.csv", "update_s": 0.5, "settle_s": 5}]
    ) as here:
        process, lost = here.run(), []
        watch_overwrites(here.simulated.twins["analyser"].meter, lost)
        before_s = cpu_s(process.pid)
        time.sleep(SECONDS - 5)
        share = (cpu_s(process.pid) - before_s) / (SECONDS - 5)
        missed = len(lost)
        process.communicate()
    with open_record(here.out) as record:
        late_ms = (
            1000
            * np.array(record.connection.execute("SELECT time_s - due_s FROM setpoints").fetchall())[1:, 0]
        )
    test = analyse_run(here.out).summary["tests"][0]
    tenth = len(late_ms) // 10
    print(f"{missed} missed updates (target 0); flagged windows: {test['flagged'] or 'none'}")
    print(
        f"{(late_ms <= 20).mean():.2%} of {len(late_ms)} setpoints within 20 ms (99 %); "
        f"latest {late_ms.max():.1f} ms"
    )
    print(f"Drift, first to last tenth: {np.median(late_ms[-tenth:]) - np.median(late_ms[:tenth]):.2f} ms")
    print(f"{share:.2%} of a core (2 %)")
