"""Real processes, real signals and real time, against instruments in another process."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import pytest

from bench.analysis.results import analyse_run
from bench.campaign.bench_file import load_bench
from bench.rig.simulated import SimulatedBench
from tests import benches

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals and prlimit")

LONG = [{"procedure": "points", "levels": [0.5], "settle_s": 0, "measure_s": 600, "window_s": 0.5}]
AGILE = {"inverter": {"start_delay_s": 0, "tracker_period_s": 0.01, "capacitance_f": 1e-6}}
ONE_OF_EACH = list({source["driver"]: source for source in benches.SOURCES}.values())


def until(condition, within_s=60):
    deadline_s = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return found


class Lab:
    """A simulated bench served by this process, and `pvbench` processes that use it."""

    def __init__(self, folder, tests, content):
        self.campaign, self.bench = benches.write(folder, tests, benches.on_free_ports(content))
        self.out = folder / "run"
        self.simulated = SimulatedBench(load_bench(self.bench), None)
        self.source = self.simulated.twins["source"]
        self.processes = []

    def start(self, *words, **options):
        command = [sys.executable, "-m", "bench", *map(str, words)]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.processes.append(subprocess.Popen(command, text=True, **pipes | options))
        return self.processes[-1]

    def run(self, **options):
        """Returns once a window has been measured."""
        process = self.start(
            "run", self.campaign, "--bench", self.bench, "--out", self.out, "--yes", "--json", **options
        )
        until(
            lambda: (
                process.poll() is not None or self.query("SELECT 1 FROM spans WHERE end_s > start_s + 1.2")
            )
        )
        assert self.source.on, process.communicate()[1]
        return process

    def count_readings(self):
        """A list that grows with each reading that the analyser hands out."""
        twin, served = self.simulated.twins["analyser"], []
        answer = twin.answer

        def counting(message, networked):
            served.extend([message] * (message == b":FRD?"))
            return answer(message, networked)

        twin.answer = counting
        return served

    def query(self, text):
        if not (self.out / "run.sqlite").exists():
            return None
        with closing(sqlite3.connect(self.out / "run.sqlite")) as connection:
            return connection.execute(text).fetchone()

    def ended(self, process, status, cause):
        out, err = process.communicate(timeout=60)
        assert process.returncode == status and cause in err and "source is off" in err, err
        assert not self.source.on
        summary = json.loads(out)
        assert summary == json.loads((self.out / "summary.json").read_text())
        assert summary["off_confirmed"] and summary["partial"] and summary["simulated"]
        assert summary["tests"][0]["dc_wh"] > 0
        return summary


@contextmanager
def lab(folder, tests=LONG, **changes):
    made = Lab(folder, tests, benches.bench(simulation=AGILE, **changes))
    done = threading.Event()

    def tick():
        while not done.wait(0.05):
            with server.lock:
                server.catch_up()

    with made.simulated.served() as server:
        made.server = server
        threading.Thread(target=tick, daemon=True).start()
        try:
            yield made
        finally:
            done.set()
            for process in made.processes:
                process.kill()
                process.communicate()


@pytest.mark.parametrize(
    ("name", "source"),
    list(
        zip(
            ["SIGTERM", "SIGHUP", "SIGQUIT"] * 9,
            ONE_OF_EACH + ONE_OF_EACH[: max(0, 3 - len(ONE_OF_EACH))],
            strict=False,
        )
    ),
    ids=str,
)
def test_a_signal(tmp_path, name, source):
    number = getattr(signal, name)
    with lab(tmp_path, source=source) as here:
        process = here.run(preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
        process.send_signal(number)
        assert here.ended(process, 128 + number, name)["status"] == "stopped"


def test_ctrl_c_again_and_again(tmp_path):
    with lab(tmp_path) as here:
        process = here.run()
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            time.sleep(0.03)
        here.ended(process, 130, "SIGINT")


def test_a_terminal_that_has_gone(tmp_path):
    with lab(tmp_path) as here:
        master, slave = os.openpty()
        process = here.run(
            stdout=slave, stderr=slave, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
        )
        os.close(master)
        os.close(slave)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 129 and not here.source.on
        assert json.loads((here.out / "summary.json").read_text())["off_confirmed"]


def test_a_crossed_limit(tmp_path):
    with lab(tmp_path) as here:
        process = here.run()
        here.source.measured = lambda: (385.0, 25.0) if here.source.on else (0.0, 0.0)
        assert here.ended(process, 1, "A limit was crossed: source reads 25 A")["status"] == "failed"


def test_an_inverter_alarm(tmp_path):
    with lab(tmp_path) as here:
        process = here.run()
        with here.server.lock:
            here.simulated.world.plant.trip(here.simulated.world.now_s)
        here.ended(process, 1, "over-temperature")


def test_a_full_disk(tmp_path):
    import resource

    with lab(tmp_path) as here:
        process = here.run()
        most = (here.out / "run.sqlite-wal").stat().st_size
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (most, most))
        assert here.ended(process, 1, "Is the disk full?")["status"] == "failed"


def test_the_lock_and_off_during_a_run(tmp_path, pvbench):
    with lab(tmp_path) as here:
        process = here.run()
        second = pvbench("run", here.campaign, "--bench", here.bench, "--out", tmp_path / "second", "--yes")
        assert second.status == 1 and "in use by another pvbench" in second.err
        assert not (tmp_path / "second").exists()
        assert "Another pvbench is running in" in pvbench("resume", here.out, "--yes").err
        assert pvbench("check", here.bench).status == 1 and here.source.on
        assert pvbench("off", here.bench).status == 0 and not here.source.on
        assert here.ended(process, 1, "Stopped by `pvbench off`")["status"] == "stopped"


def test_a_kill_loses_under_a_second_and_the_run_resumes(tmp_path):
    tests = [{"procedure": "points", "levels": [0.3, 0.5], "settle_s": 1.5, "measure_s": 3, "window_s": 1}]
    with lab(tmp_path, tests, watchdog_s=3) as here:
        served = here.count_readings()
        process = here.run()
        time.sleep(1.3)
        process.kill()
        process.wait()
        assert (
            len(served) - 2 <= here.query("SELECT count(*) FROM readings")[0] <= len(served)
        )  # two a second
        assert analyse_run(here.out).summary["status"] == "stopped"
        until(lambda: not here.source.on)  # the watchdog

        usual = here.source.handlers["*IDN?"]
        here.source._found["*IDN?"] = lambda _: usual(_).replace("V3.06", "V9")
        assert "but the run began with" in here.start("resume", here.out, "--yes").communicate()[1]
        here.source._found["*IDN?"] = usual

        out, err = here.start("resume", here.out, "--yes", "--json").communicate(timeout=90)
        assert json.loads(out)["status"] == "complete" and not here.source.on, err
    table = analyse_run(here.out).table
    assert list(table["duration_s"]) == [3, 3]
    assert list(table["efficiency"]) == pytest.approx([0.9580, 0.9597], abs=2e-4)


def test_the_rehearsal(tmp_path, pvbench):
    """`init`, `sim`, `check` and `run` as the README has them, but for the ports."""
    import yaml

    assert pvbench("init", tmp_path / "lab").status == 0
    here = Lab(tmp_path, [], yaml.safe_load((tmp_path / "lab" / "bench.yaml").read_text()))
    server = here.start("sim", here.bench)
    try:
        until(lambda: "ready" in server.stdout.readline())
        found = pvbench("check", here.bench, "--json").json["instruments"]
        assert all(each["ok"] for each in found.values()) and found["inverter"]["ac_w"] == -1
        words = "run", tmp_path / "lab" / "campaign.yaml", "--bench", here.bench, "--out", here.out
        unasked = pvbench(*words)
        assert unasked.status == 2 and "--yes" in unasked.err and "Highest voltage: 483 V" in unasked.err
        master, slave = os.openpty()
        process = here.start(*words, stdin=slave)
        os.write(master, b"y\n")
        assert "source: output on" in server.stdout.readline()
        process.terminate()
        assert "source: output off" in server.stdout.readline()
        assert process.wait(60) == 143
    finally:
        for process in here.processes:
            process.kill()
