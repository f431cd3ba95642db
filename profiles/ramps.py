"""The irradiance ramps of EN 50530, Annex B, and turning any profile into setpoints."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

WAIT_S = 300.0


class Ramp(NamedTuple):
    """One row: `repeats` times up, dwell, down, dwell."""

    table: str
    low_w_m2: float
    high_w_m2: float
    slope_w_m2_s: float
    repeats: int
    dwell_s: float

    @property
    def name(self) -> str:
        return f"{self.table}{self.slope_w_m2_s:g}"

    @property
    def ramp_s(self) -> float:
        return (self.high_w_m2 - self.low_w_m2) / self.slope_w_m2_s

    @property
    def duration_s(self) -> float:
        """Without the wait before the row."""
        return self.repeats * 2 * (self.ramp_s + self.dwell_s)

    def irradiance_w_m2(self, time_s: float) -> float:
        half_s = self.ramp_s + self.dwell_s
        half, within_s = divmod(time_s, half_s)
        travelled = min(within_s, self.ramp_s) * self.slope_w_m2_s
        return self.high_w_m2 - travelled if half % 2 else self.low_w_m2 + travelled


_TABLE_A = (
    (0.5, 2),
    (1, 2),
    (2, 3),
    (3, 4),
    (5, 6),
    (7, 8),
    (10, 10),
    (14, 10),
    (20, 10),
    (30, 10),
    (50, 10),
)
RAMPS = (
    *(Ramp("A", 100, 500, slope, repeats, 10) for slope, repeats in _TABLE_A),
    *(Ramp("B", 300, 1000, slope, 10, 10) for slope in (10, 14, 20, 30, 50, 100)),
    Ramp("C", 10, 100, 0.1, 1, 30),
)


def midpoints_s(duration_s: float, update_s: float) -> list[float]:
    """The middle of each update interval, so that a staircase holds the profile's energy."""
    return [(index + 0.5) * update_s for index in range(math.ceil(duration_s / update_s - 1e-9))]


def staircase(irradiance_w_m2: Iterable[float], update_s: float) -> Sequence[tuple[float, int]]:
    """(time, whole W/m²) at each change. PV simulators take whole numbers."""
    changes: list[tuple[float, int]] = []
    for index, value in enumerate(irradiance_w_m2):
        if not changes or round(value) != changes[-1][1]:
            changes.append((index * update_s, round(value)))
    return changes
