"""Bench time: seconds since the run began, from the computer or from the simulated plant."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

from drivers.settings import Clock


class BenchClock(Clock, Protocol):
    def aside(self, work: Callable[[], None]) -> None:
        """Do something slow without holding up the caller."""


# Setting the wall clock moves neither. CLOCK_BOOTTIME also counts a suspend, which Linux's monotonic skips.
_elapsed_s: Callable[[], float] = (
    partial(time.clock_gettime, time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.perf_counter
)


class RealClock:
    def __init__(self, start_s: float = 0.0) -> None:
        self._zero_s = _elapsed_s() - start_s

    def now(self) -> float:
        return _elapsed_s() - self._zero_s

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)

    pause = sleep

    def waited(self, duration_s: float) -> None:
        """That time has really passed."""

    def aside(self, work: Callable[[], None]) -> None:
        threading.Thread(target=work, daemon=True).start()


class Advancing(Protocol):
    now_s: float

    def advance(self, until_s: float) -> None: ...


class VirtualClock:
    """Waiting advances the simulated bench. Messages take no time."""

    def __init__(self, world: Advancing) -> None:
        self._world = world

    def now(self) -> float:
        return self._world.now_s

    def sleep(self, duration_s: float) -> None:
        self._world.advance(self._world.now_s + duration_s)

    waited = sleep

    def pause(self, duration_s: float) -> None:
        """A simulated instrument needs no gap between messages."""

    def aside(self, work: Callable[[], None]) -> None:
        work()
