import json
import shutil
import sqlite3
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

from bench.record import reader
from bench.record.writer import Recorder
from bench.report.live.server import LiveServer
from bench.report.live.status import Watcher
from bench.report.live.view import live_page
from profiles.errors import InputError


@pytest.fixture
def going(full, tmp_path):
    """A run whose record is open for writing, and a way to write its progress."""
    folder = shutil.copytree(full, tmp_path / "run")
    with closing(Recorder(folder)) as recorder:

        def write(age_s=0.0, **changes):
            progress = {
                "step": 3,
                "label": "10 % at 250 V",
                "phase": "measuring",
                "time_s": 900,
                "left_s": 3900,
            }
            progress |= {"dc_w": 1000, "ac_w": 950, "dc_wh": 200, "ac_wh": 180}
            recorder.put("progress", progress | {"written_at": time.time() - age_s} | changes)
            recorder.put("ending", None)
            recorder.commit()

        write()
        yield folder, write, recorder


@contextmanager
def serving(folder, kind=LiveServer):
    with kind(folder, "127.0.0.1", 0) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def ask(server, path, method="GET", **headers):
    with closing(HTTPConnection(*server.server_address, timeout=20)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def test_a_run_in_progress(going):
    folder, write, recorder = going
    watcher = Watcher(folder)
    recorder.rows("events").append((890, "warning", "inverter raised <b>an alarm</b>."))
    write()
    status = watcher.status()
    assert (status["state"], status["test"], status["procedure"]) == ("running", 1, "en50530-static")
    assert (status["efficiency"], status["efficiency_so_far"]) == (0.95, 0.9)
    page = live_page(status)
    assert "Latest alarm, at 0:14:50.</strong> inverter raised &lt;b&gt;" in page
    assert "1 h 5 min" in page and "Simulated." in page


def test_a_run_that_has_stopped_writing_shows_no_power(going):
    folder, write, _ = going
    write(age_s=90)
    status = Watcher(folder).status()
    assert (status["state"], status["dc_w"], status["efficiency"]) == ("silent", None, None)
    assert "<title>The run has stopped writing" in live_page(status)


def test_how_a_run_ended(full, lost):
    assert "<title>Complete" in live_page(Watcher(full).status())
    page = live_page(Watcher(lost).status())
    assert "<title>Switch-off was not confirmed" in page and "No contact with source" in page


def test_a_look_holds_nothing_that_the_writer_needs(going):
    folder, write, _ = going
    with serving(folder) as server, closing(sqlite3.connect(folder / "run.sqlite", timeout=0)) as other:
        write()
        other.execute("BEGIN IMMEDIATE")
        assert json.loads(ask(server, "/status.json")[1])["label"] == "10 % at 250 V"
        other.rollback()
        assert other.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)


def test_the_tenth_hour_takes_as_many_database_steps_as_the_first(going, monkeypatch):
    folder, write, recorder = going
    watcher, connect, steps = Watcher(folder), reader.connect, []

    def counting(folder):
        connection = connect(folder)
        connection.set_progress_handler(lambda: steps.append(1), 10)
        return connection

    def cost(seconds):
        recorder.rows("readings", ("time_s", "flags", "dc_w", "ac_w")).extend((at, 0, 9, 8) for at in seconds)
        recorder.rows("events").extend((at, "warning", "Again.") for at in seconds)
        recorder.rows("inverter_states").extend((at, "feeding", 8, 9, 1) for at in seconds)
        write()
        steps.clear()
        assert watcher.status()["samples"][-1] == (pytest.approx(seconds[-1], abs=5), 9, 8)
        return len(steps)

    monkeypatch.setattr(reader, "connect", counting)
    monkeypatch.setattr(reader.Record, "plan", None)
    assert cost(range(10_000, 13_600)) == pytest.approx(cost(range(13_600, 46_000)), rel=0.02)


def test_nothing_else_is_served_and_nothing_is_changed(full):
    before = {path.name: path.read_bytes() for path in full.iterdir()}
    with serving(full) as server:
        assert server.loopback and ask(server, "/?again")[0] == ask(server, "/", Host="localhost:1")[0] == 200
        for path in ("/run.sqlite", "/report.html", "/../campaign.yaml", "/%2e%2e/bench.yaml", "/live.js"):
            assert ask(server, path)[0] == 404
        assert ask(server, "/", "POST")[0] == ask(server, "/", "DELETE")[0] == 501
        assert ask(server, "/", Host="elsewhere.invalid")[0] == 403
    assert {path.name: path.read_bytes() for path in full.iterdir()} == before


def test_a_port_in_use_and_a_folder_without_a_run_are_refused(full, pvbench, tmp_path):
    with serving(full) as server:
        outcome = pvbench("watch", full, "--port", server.server_address[1])
    assert outcome.status == 2 and "127.0.0.1" in outcome.err and "--port" in outcome.err
    assert "is not a run" in pvbench("watch", tmp_path, "--port", 0).err


def test_chromium_follows_the_run_and_shows_when_it_cannot(going, chromium):
    status, asked = Watcher(going[0]).status(), []

    class Scripted(LiveServer):
        def body(self, path):
            asked.append(path)
            if len(asked) > 2:
                raise InputError("The run is gone.")
            return live_page(status | {"label": f"look {len(asked)}"})

    with serving(going[0], Scripted) as server:
        page = chromium(server.url, "--dump-dom", "--virtual-time-budget=3500")
    assert "look 2" in page and "look 1" not in page
    assert '<p id="lost" class="alert danger" role="alert">' in page
    assert "<h1>=1+1, &lt;script&gt;alert(1)&lt;/script&gt; second line</h1>" in page
