"""Every `sh` and `python` block of the docs works, in a folder made by `pvbench init`."""

import os
import re
import shlex
import signal
import subprocess
import sys
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests import benches

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    found = re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"))
    return [(kind, text) for kind, text in found if kind == "sh" or text.startswith("import bench")]


class Terminals:
    """The commands that do not return by themselves, on free ports."""

    def __init__(self, stack):
        self.stack, self.sim = stack, None

    def start(self, words, **options):
        command = [sys.executable, "-m", "bench", *words]
        process = self.stack.enter_context(
            subprocess.Popen(command, text=True, stdout=subprocess.PIPE, **options)
        )
        self.stack.callback(process.kill)
        return process

    def serve(self, words):
        path = Path(words[1])
        path.write_text(yaml.safe_dump(benches.on_free_ports(yaml.safe_load(path.read_text()))))
        self.sim = self.start(words)
        assert any("ready" in line for line in self.sim.stdout)

    def energise_and_interrupt(self, words):
        keyboard, terminal = os.openpty()
        process = self.start(words, stdin=terminal)
        os.write(keyboard, b"y\n")
        assert "source: output on" in self.sim.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert "source: output off" in self.sim.stdout.readline()
        assert process.wait(60) == 130

    def watch(self, words):
        process = self.start([*words, "--port", "0"], stderr=subprocess.STDOUT)
        address = next(match[0] for line in process.stdout if (match := re.search(r"http://127\S+/", line)))
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
            assert b"<html" in page.read()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, pvbench):
    monkeypatch.chdir(tmp_path)
    assert pvbench("init", ".").status == 0
    with ExitStack() as stack:
        terminals = Terminals(stack)
        for kind, text in blocks(page):
            if kind == "python":
                exec(text, {})
                continue
            for line in text.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line, comments=True)
                if program == "cd":
                    monkeypatch.chdir(words[0])
                elif words[0] == "sim":
                    terminals.serve(words)
                elif words[0] == "watch":
                    terminals.watch(words)
                elif words[0] in ("run", "resume") and "--dry-run" not in words:
                    terminals.energise_and_interrupt(words)
                else:
                    outcome = pvbench(*words)
                    assert (program, outcome.status) == ("pvbench", 0), f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w\- ]", "", each).lower().replace(" ", "-") for each in headings]
