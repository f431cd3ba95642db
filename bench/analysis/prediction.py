"""The uncertainty that a plan will reach, from the specifications and the ranges it will use."""

from typing import Any

import numpy as np
import pandas as pd

from bench.analysis import accuracy
from bench.analysis.table import efficiency_rows, pooled
from bench.analysis.weighted import weigh_rows
from bench.campaign.channels import choose_ranges
from bench.campaign.plan import Plan
from bench.campaign.steps import Step


def predict(plan: Plan) -> tuple[dict[int, float], list[dict[str, Any]]]:
    """By step, and by test for each figure. It takes the rated efficiency throughout, and no scatter."""
    rows = [
        _expected(plan, index, step)
        for index, step in enumerate(plan.steps)
        if step.kind in ("point", "profile")
    ]
    windows = pd.DataFrame(rows)
    errors = windows[accuracy.COLUMNS].to_numpy() / windows[["dc_w"]].to_numpy()
    errors[:, : len(accuracy.SOURCES)] *= windows[["efficiency"]].to_numpy()
    by_step = dict(
        zip(windows["step"].tolist(), (2 * np.sqrt((errors**2).sum(axis=1))).tolist(), strict=True)
    )
    by_test = []
    for number, test in enumerate(plan.tests):
        own = windows[windows["test"] == number]
        table = efficiency_rows(plan, number, own)
        weighted = weigh_rows(table, test.base, plan.schemes, test.settings.get("voltages_v", ()))
        by_test.append({"efficiency": pooled(own)["uncertainty"], **weighted["uncertainty"]})
    return by_step, by_test


def _expected(plan: Plan, index: int, step: Step) -> dict[str, Any]:
    """The step as one window."""
    inverter = plan.inverter
    efficiency = min(inverter.rated_ac_w / inverter.rated_dc_w, 0.99)
    dc_w, dc_v = step.dc_w, step.voltage_v or inverter.nominal_v
    if step.irradiance:
        dc_w = step.curve(max(1, round(np.mean([level for _, level in step.irradiance])))).mpp_w
    ac_w = step.target_ac_w or step.load_w or efficiency * dc_w
    row: dict[str, Any] = {"test": step.test, "step": index, "duration_s": step.measure_s, "flags": ""}
    row |= {"dc_v": dc_v, "dc_w": ac_w / efficiency, "ac_w": ac_w, "mpp_w": dc_w, "efficiency": efficiency}
    row |= dict.fromkeys(accuracy.COLUMNS, np.nan)
    if not accuracy.unknown_because(plan.channels):
        ranges = choose_ranges(step, plan.channels, inverter, inverter.ac_v)
        for name, volts in (("dc", dc_v), ("ac", inverter.ac_v)):
            volts_, amps, watts = np.array([[volts], [row[f"{name}_w"] / volts], [row[f"{name}_w"]]])
            chosen = np.array(ranges[name], dtype=float)[:, None]
            errors_w = accuracy.standard_errors_w(plan.channels[name], volts_, amps, watts, chosen)
            row |= {
                f"{name}_{source}": error[0] for source, error in zip(accuracy.SOURCES, errors_w, strict=True)
            }
    return row
