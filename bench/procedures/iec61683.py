"""`iec61683`: efficiency at levels of AC output, and the idle losses. Its figures are unconfirmed."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from bench.campaign.limits import Reach
from bench.campaign.plan import PlannedTest
from bench.campaign.steps import Step
from bench.procedures.base import Efficiency, Level, Outline, Seconds
from bench.procedures.steady import SteadyTest, behind_resistor, stiff_supply


class Iec61683(SteadyTest):
    procedure: Literal["iec61683"]
    levels: tuple[Level, ...] = Field(default=(0.1, 0.25, 0.5, 0.75, 1.0, 1.2), min_length=1)
    settle_s: Seconds = 90
    measure_s: float = Field(default=60, ge=1, le=1e7)
    standby_after_s: Seconds = 300
    declared_efficiency: Efficiency | None = None
    tolerance: float = Field(default=0.2, ge=0, le=1)
    """A declared efficiency η may be missed by tolerance × (1 − η) × η."""

    def outline(self, reach: Reach, folder: Path) -> Outline:
        inverter = reach.inverter
        levels = list(self.levels)
        if inverter.stand_alone:
            voltages_v, notes = self.voltages(reach, [inverter.nominal_v])
            levels = levels if "levels" in self.model_fields_set else [0.05, *levels]
            notes.append("Only a resistive load is tested, not low power factors or non-linear loads.")
            notes.append("A scheme brings its own K0. `pvbench weights` gives one for this no-load loss.")
        else:
            top_v = min(0.9 * inverter.max_dc_v, inverter.mpp_max_v)
            voltages_v, notes = self.voltages(reach, [inverter.mpp_min_v, inverter.nominal_v, top_v])
            if top_v < 0.9 * inverter.max_dc_v and not self.voltages_v:
                notes.append("90 % of the maximum voltage lies above the MPP window, so its top is used.")
        points = [
            self.point(reach, level, voltage_v, self.measure_s, "ac")
            for voltage_v in voltages_v
            for level in self.ordered(levels)
        ]
        points, skipped, heat = behind_resistor(points, reach)
        for step in points:  # overload points only: a user's own voltage that crosses a limit is refused
            if step.level and step.level > 1 and (reason := reach.excess(step)):
                skipped[step.label] = reason
        steps = [step for step in points if step.label not in skipped]
        nominal_v = min(voltages_v, key=lambda voltage_v: abs(voltage_v - inverter.nominal_v))
        idle = Step(
            "standby", "standby", self.standby_after_s, self.measure_s, min(self.window_s, self.measure_s)
        )
        if inverter.stand_alone:
            idle = replace(idle, supply=stiff_supply(reach, nominal_v), voltage_v=nominal_v)
            steps += [replace(idle, label="no load", kind="no-load", settle_s=10), idle]
        else:
            steps.insert(0, idle)
            notes.append(
                "The grid cannot be opened from here, so the no-load loss is extrapolated to no output."
            )
        settings = self.settings(levels=levels, voltages_v=voltages_v, rated_dc_v=nominal_v)
        return PlannedTest(self.procedure, "ac", settings, (*notes, *heat), skipped=skipped), steps
