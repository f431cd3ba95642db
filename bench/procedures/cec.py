"""`cec`: the Sandia/CEC protocol (Bower et al. 2004). Its levels are of AC output."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from bench.campaign.limits import Reach
from bench.campaign.plan import PlannedTest
from bench.campaign.steps import Step
from bench.procedures.base import Level, Outline, Seconds
from bench.procedures.steady import SteadyTest, behind_resistor
from bench.procedures.voltages import highest_mpp_v
from profiles.errors import InputError


class Cec(SteadyTest):
    procedure: Literal["cec"]
    levels: tuple[Level, ...] = Field(default=(0.1, 0.2, 0.3, 0.5, 0.75, 1.0), min_length=1)
    window_s: float = Field(default=30, ge=0.5, le=3600)
    """Each window is one of the protocol's samples."""
    repeats: int = Field(default=5, ge=1, le=1000)
    settle_s: Seconds = 90

    def outline(self, reach: Reach, folder: Path) -> Outline:
        inverter = reach.inverter
        if inverter.stand_alone:
            raise InputError("the CEC protocol is for grid inverters. Use `iec61683`.")
        low_v = inverter.mpp_min_v
        span_v = max(min(inverter.mpp_max_v, highest_mpp_v(reach, self.technology)) - low_v, 0)
        nominal_v = min(max(inverter.nominal_v, low_v + 0.25 * span_v), low_v + 0.75 * span_v)
        top_v = max(low_v, min(inverter.mpp_max_v, 0.8 * inverter.max_dc_v))
        voltages_v, notes = self.voltages(reach, [low_v, nominal_v, top_v])
        if len(voltages_v) != 3 or self.repeats < 5:
            notes.append("The protocol has three voltages and at least five repeats.")
        points = [
            self.point(reach, level, voltage_v, self.repeats * self.window_s, "ac")
            for voltage_v in voltages_v
            for level in self.ordered(self.levels)
        ]
        steps, skipped, heat = behind_resistor(points, reach)
        tare = Step("night tare", "standby", self.settle_s, 2 * self.window_s, self.window_s)
        settings = self.settings(voltages_v=voltages_v)
        return PlannedTest(self.procedure, "ac", settings, (*notes, *heat), skipped=skipped), [tare, *steps]
