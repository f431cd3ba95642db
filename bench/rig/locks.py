"""Locks that die with their process, and the note that asks a lock's holder to stop."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bench.campaign.bench_file import Bench
from bench.rig.addresses import canonical
from drivers.errors import InstrumentError


def _path(key: str, suffix: str) -> Path:
    """One place for all users and terminals, whatever their TMPDIR."""
    folder = "/tmp" if os.name == "posix" and os.access("/tmp", os.W_OK) else tempfile.gettempdir()
    return Path(folder, f"pvbench-{hashlib.sha256(os.fsencode(key)).hexdigest()[:16]}{suffix}")


@contextmanager
def _holding(key: str, refusal: str) -> Iterator[None]:
    lock = FileLock(_path(key, ".lock"), timeout=0.3, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise InstrumentError(refusal) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def holding_folder(folder: Path) -> Iterator[None]:
    with _holding(str(folder.resolve()), f"Another pvbench is running in {folder}."):
        yield


@contextmanager
def holding_instruments(bench: Bench) -> Iterator[None]:
    with ExitStack() as stack:
        for key, name in {
            canonical(entry.address): name for name, entry in bench.instruments.items()
        }.items():
            refusal = (
                f"{name} at {key} is in use by another pvbench. Wait for it, or end it with `pvbench off`."
            )
            stack.enter_context(_holding(key, refusal))
        yield


def in_use(address: str) -> bool:
    try:
        with FileLock(_path(canonical(address), ".lock"), timeout=0, mode=0o666):
            return False
    except Timeout:
        return True


class StopRequest:
    """Left by `pvbench off`, so that a run does not switch the source on again."""

    def __init__(self, source_address: str) -> None:
        self._path = _path(canonical(source_address), ".stop")
        self._before = self._stamp()

    def _stamp(self) -> bytes:
        try:
            return self._path.read_bytes()
        except OSError:
            return b""

    def leave(self) -> None:
        flags = os.O_WRONLY | getattr(os, "O_NOFOLLOW", 0) | (0 if self._path.exists() else os.O_CREAT)
        with suppress(OSError), os.fdopen(os.open(self._path, flags), "wb") as file:  # off matters more
            file.write(os.urandom(8))
            self._path.chmod(0o666)

    def arrived(self) -> bool:
        """Whether one has been left since this object was made."""
        return self._stamp() not in (self._before, b"")
