"""CPU time to record a reading of 8 values, against PyMeasure's CSV recorder."""

import logging
import tempfile
import time
from pathlib import Path
from queue import Queue

from pymeasure.experiment import Procedure, Results, Worker

from bench.record.writer import Recorder, create_record
from tests import benches

COUNT = 100_000
COLUMNS = ["time_s", "flags", "dc_v", "dc_a", "dc_w", "ac_v", "ac_a", "ac_w"]


def reading(index):
    return index / 2, 0, 385.12, 4.0912, 1575.3 + index % 7, 230.01, 6.5731, 1511.8


def pvbench_s(folder, count, each):
    create_record(folder, benches.plan(folder, [benches.POINTS]), {})
    recorder = Recorder(folder)
    rows = recorder.rows("readings", COLUMNS)
    began_s = time.process_time()
    for index in range(count):
        rows.append(reading(index))
        if index % each == 0:
            recorder.commit()
    recorder.close()
    return (time.process_time() - began_s) / count


class Emitting(Procedure):
    DATA_COLUMNS = COLUMNS

    def execute(self):
        for index in range(COUNT):
            self.emit("results", dict(zip(COLUMNS, reading(index), strict=True)))


def pymeasure_s(folder):
    worker = Worker(Results(Emitting(), str(folder / "peer.csv")), Queue(), logging.ERROR)
    began_s = time.process_time()
    worker.run()
    return (time.process_time() - began_s) / COUNT


with tempfile.TemporaryDirectory() as name:
    peer_s = pymeasure_s(Path(name))
    print(f"PyMeasure: {1e6 * peer_s:.1f} µs a reading")
    for label, each in (
        ("at full speed, a commit every 1,000", 1000),
        ("a commit for each, as in real time", 1),
    ):
        own_s = pvbench_s(Path(name, str(each)), COUNT, each)
        print(f"pvbench, {label}: {1e6 * own_s:.1f} µs, {own_s / peer_s:.2f} times PyMeasure (target 1)")
