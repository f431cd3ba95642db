"""One test's entry in summary.json."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from bench.analysis import accuracy
from bench.analysis.energy import Intervals
from bench.analysis.procedures import FIGURES, Measured, verdict
from bench.analysis.raw import Raw
from bench.analysis.table import STAGE_COLUMNS, filled, pooled
from bench.analysis.weighted import weigh_rows
from bench.campaign.plan import RATIOS, Plan

Integral = tuple[int, str, float, float, float]
"""Test, channel, start, end and the watt-hours on the analyser's own integrator."""

_INTEGRATOR_AGREES = 0.002
_OFF_VOLTAGE = 0.05


def summarise_test(
    plan: Plan, number: int, raw: Raw, integrals: list[Integral], windows: pd.DataFrame, rows: pd.DataFrame
) -> dict[str, Any]:
    """`windows` and `rows` are this test's own. What is not known is NaN."""
    test = plan.tests[number]
    steps = [index for index, step in enumerate(plan.steps) if step.test == number]
    spans = [raw.spans[index] for index in steps if index in raw.spans]
    working = windows[windows["step"].isin([i for i in steps if plan.steps[i].kind in ("point", "profile")])]
    counted = filled(working)
    total = pooled(counted) if len(counted) else {"duration_s": 0.0, "dc_w": 0.0, "ac_w": 0.0}
    weighted = weigh_rows(rows, test.base, plan.schemes, test.settings.get("voltages_v", ()))
    weighted["uncertainty"]["efficiency"] = total.get("uncertainty", math.nan)
    figures: dict[str, Any] = {
        "procedure": test.procedure,
        "partial": sum(span.outcome != "interrupted" for span in spans) < len(steps),
        "base": test.base,
        "duration_s": total["duration_s"],
        **{f"{side}_wh": total[f"{side}_w"] * total["duration_s"] / 3600 for side in ("dc", "ac")},
        **{
            key: total.get(key, math.nan)
            for key in (*RATIOS, *(STAGE_COLUMNS[1:] if "mid" in plan.channels else ()))
        },
        **weighted,
        "verdicts": [],
    }
    if more := FIGURES.get(test.procedure):
        figures |= more(Measured(plan, test, windows, rows, figures))
    for name, least in test.settings["at_least"].items():
        figures["verdicts"].append(
            verdict(name, figures[name] if name in RATIOS else figures["weighted"][name], least)
        )
    integrator, doubts = _cross_check(plan, raw, [each for each in integrals if each[0] == number])
    points = {span.step for span in spans if span.outcome == "done" and plan.steps[span.step].kind == "point"}
    lost = (set(working["step"]) - set(counted["step"])) | (
        points - set(working["step"][working["flags"] == ""])
    )
    return figures | {
        "windows": len(working),
        "flagged": dict(Counter(flag for flags in working["flags"] for flag in flags.split())),
        "skipped": test.skipped
        | {plan.steps[each.step].label: each.note for each in spans if each.outcome == "skipped"},
        "integrator_difference": integrator,
        "notes": [
            *test.notes,
            *filter(None, [accuracy.unknown_because(plan.channels)]),
            *(f"Warning: step {plan.steps[index].label} has only flagged windows." for index in sorted(lost)),
            *(_astray(rows) if test.procedure not in ("replay", "shaded") else ()),
            *doubts,
        ],
        "settings": test.settings,
    }


def _astray(rows: pd.DataFrame) -> list[str]:
    return [
        f"Warning: {100 * row['level']:.4g} % at {row['voltage_v']:g} V was measured at {row['dc_v']:.4g} V."
        for row in rows[(rows["dc_v"] / rows["voltage_v"] - 1).abs() > _OFF_VOLTAGE].to_dict("records")
    ]


def _cross_check(plan: Plan, raw: Raw, integrals: list[Integral]) -> tuple[dict[str, float], list[str]]:
    """How far each analyser's own integrator is from the sum of its readings, as a fraction."""
    differences, doubts = {}, []
    for _, name, start_s, end_s, energy_wh in integrals:
        time_s, *_, watts = raw.readings[name]
        update_s = plan.channels[name].update_s
        mean_w = Intervals(time_s, update_s, np.array([start_s]), np.array([end_s])).mean(watts)[0]
        summed_wh = float(mean_w) * (end_s - start_s) / 3600
        if summed_wh > 0:
            differences[name] = energy_wh / summed_wh - 1
            edges_wh = 3 * update_s * plan.inverter.rated_dc_w / 3600  # neither starts exactly on an update
            if abs(energy_wh - summed_wh) > _INTEGRATOR_AGREES * summed_wh + edges_wh:
                doubts.append(
                    f"Warning: the analyser's integrator counted {energy_wh:.5g} Wh on `{name}`, "
                    f"but its readings add up to {summed_wh:.5g} Wh."
                )
    return differences, doubts
