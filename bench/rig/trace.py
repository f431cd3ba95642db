"""Every byte exchanged with the instruments, with its time."""

from contextlib import suppress
from typing import TextIO

from drivers.settings import Clock


class Trace:
    """Lines of bench time, instrument, `>` sent or `<` received or `!` fault, and the bytes."""

    def __init__(self, stream: TextIO, clock: Clock) -> None:
        self._stream = stream
        self._clock = clock

    def __call__(self, name: str, direction: str, data: bytes) -> None:
        with suppress(OSError, ValueError):  # a trace that cannot be written must not stop a shutdown
            self._stream.write(f"{self._clock.now():.4f} {name} {direction} {repr(data)[1:]}\n")
