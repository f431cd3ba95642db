"""The figures that each procedure gives beyond the common ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from bench.analysis.table import filled, pooled
from bench.analysis.weighted import weigh_column
from bench.campaign.plan import Plan, PlannedTest
from bench.weighting.classes import EURO_LEVELS, class_shares
from bench.weighting.weigh import annual_efficiency

Figures = dict[str, Any]

_FINE_CLASS = 0.025


@dataclass(frozen=True)
class Measured:
    """One test: its windows, its rows of the efficiency table, and its common figures."""

    plan: Plan
    test: PlannedTest
    windows: pd.DataFrame
    rows: pd.DataFrame
    common: Figures

    def idle_w(self, kind: str, channel: str) -> float:
        """The power drawn during the steps of a kind."""
        steps = [index for index, step in enumerate(self.plan.steps) if step.kind == kind]
        own = self.windows[self.windows["step"].isin(steps) & ~self.windows["disturbed"]]
        return pooled(own)[f"{channel}_w"] * (-1 if channel == "ac" else 1) if len(own) else math.nan


def _shares(levels: np.ndarray, hours: np.ndarray) -> Figures:
    shares = {
        f"{basis}_shares": class_shares(levels, hours, basis=basis).tolist() for basis in ("energy", "time")
    }
    return {"levels": list(EURO_LEVELS), **shares}


def _replay(measured: Measured) -> Figures:
    """The day's own weights, and those of the year that it was averaged from."""
    rated_w, test = measured.plan.inverter.rated_dc_w, measured.test
    sound = measured.windows[(measured.windows["flags"] == "") & (measured.windows["dc_w"] > 0)]
    if sound.empty:
        return {"day": None, "year": None}
    day = _shares(sound["dc_w"].to_numpy() / rated_w, sound["duration_s"].to_numpy())
    by_class = measured.rows.set_index("level")["efficiency"].reindex(EURO_LEVELS).fillna(0).to_numpy()
    day |= {f"{basis}_weighted": float(by_class @ day[f"{basis}_shares"]) for basis in ("energy", "time")}
    if not test.year:
        return {"day": day, "year": None}
    irradiance_w_m2, hours = np.array(test.year).T
    levels = irradiance_w_m2 / 1000 * test.settings["array_w"] / rated_w
    energies = sound[["dc_w", "ac_w"]].mul(sound["duration_s"], axis=0).assign(seconds=sound["duration_s"])
    fine = energies.groupby(sound["dc_w"] / rated_w // _FINE_CLASS).sum()
    year = _shares(levels, hours)
    year["annual_efficiency"] = annual_efficiency(
        fine["dc_w"] / fine["seconds"] / rated_w, fine["ac_w"] / fine["dc_w"], levels, hours
    )
    year["unmeasured_share"] = float(
        (levels * hours)[levels > sound["dc_w"].max() / rated_w].sum() / (levels @ hours)
    )
    return {"day": day, "year": year}


def _static(measured: Measured) -> Figures:
    """MPPT and overall efficiency by each scheme, and conversion efficiency at levels of rated AC power."""
    plan, voltages = measured.plan, measured.common["voltages"]
    for entry in voltages:
        rows = measured.rows[measured.rows["voltage_v"] == entry["voltage_v"]]
        entry["weighted_mppt"] = weigh_column(rows["level"], rows["mppt_efficiency"], "dc", plan.schemes)
        entry["weighted_overall"] = weigh_column(
            rows["level"], rows["overall_efficiency"], "dc", plan.schemes
        )
        output = rows["ac_w"] / plan.inverter.rated_ac_w
        entry["weighted_ac"] = weigh_column(output, rows["efficiency"], "ac", plan.schemes)
    return {
        key: {scheme.name: fmean(entry[key][scheme.name] for entry in voltages) for scheme in plan.schemes}
        for key in ("weighted_mppt", "weighted_overall", "weighted_ac")
    }


def _dynamic(measured: Measured) -> Figures:
    """Plain means of the rows. The overall one leaves out table C, unless that is all there is."""
    ramps: list[Figures] = []
    for index, own in filled(measured.windows).groupby("step"):
        step, row = measured.plan.steps[int(str(index))], pooled(own)
        if row["duration_s"] > step.measure_s - 1e-3:
            figures = {key: row[key] for key in ("mppt_efficiency", "efficiency", "uncertainty")}
            ramps.append(
                {"name": step.label, "table": step.label[0], "slope_w_m2_s": float(step.label[1:]), **figures}
            )
    tables = sorted({ramp["table"] for ramp in ramps})
    means = {
        table: fmean(ramp["mppt_efficiency"] for ramp in ramps if ramp["table"] == table) for table in tables
    }
    counted = [ramp["mppt_efficiency"] for ramp in ramps if ramp["table"] != "C" or tables == ["C"]]
    return {"ramps": ramps, "ramp_means": means | {"overall": fmean(counted) if counted else math.nan}}


def listed(efficiency: float) -> float:
    """To the nearest 0.5 %. A tie goes up."""
    return math.floor(round(efficiency * 200, 9) + 0.5) / 200 if math.isfinite(efficiency) else math.nan


def _cec(measured: Measured) -> Figures:
    return {
        "listed_efficiency": listed(measured.common["weighted"]["cec"]),
        "tare_w": measured.idle_w("standby", "ac"),
    }


def _iec61683(measured: Measured) -> Figures:
    settings = measured.test.settings
    rows = measured.rows[measured.rows["voltage_v"] == settings["rated_dc_v"]]
    if measured.plan.inverter.stand_alone:
        no_load_w, standby_w = measured.idle_w("no-load", "dc"), measured.idle_w("standby", "dc")
    else:
        loss_w, lowest = (rows["dc_w"] - rows["ac_w"]).to_numpy()[:3], rows["ac_w"].to_numpy()[:3]
        no_load_w = float(np.polyfit(lowest, loss_w, 2)[-1]) if len(rows) >= 3 else math.nan
        standby_w = measured.idle_w("standby", "ac")
    rated = float(rows["efficiency"][rows["level"] == 1].mean())
    if declared := settings.get("declared_efficiency"):
        lowest_passing = declared - settings["tolerance"] * (1 - declared) * declared
        measured.common["verdicts"].append(verdict("rated_efficiency", rated, lowest_passing))
    return {"rated_efficiency": rated, "no_load_w": no_load_w, "standby_w": standby_w}


def _shaded(measured: Measured) -> Figures:
    """The peak of the curve that the tracker sat under."""
    if measured.rows.empty:
        return {"found_global": None}
    table = measured.plan.steps[measured.windows["step"].iloc[0]].table
    assert table
    volts = np.array(table.voltages_v)
    watts = volts * table.currents_a
    at = int(np.abs(volts - measured.rows["dc_v"].iloc[0]).argmin())
    while watts[best := max(at - 1, 0) + int(watts[max(at - 1, 0) : at + 2].argmax())] > watts[at]:
        at = best
    return {"found_global": bool(watts[at] >= 0.999 * watts.max()), "tracked_peak_v": float(volts[at])}


def verdict(figure: str, value: float, at_least: float) -> Figures:
    """A figure that is absent does not pass."""
    return {"figure": figure, "value": value, "at_least": at_least, "passed": bool(value >= at_least)}


FIGURES: dict[str, Callable[[Measured], Figures]] = {
    "replay": _replay,
    "en50530-static": _static,
    "en50530-dynamic": _dynamic,
    "cec": _cec,
    "iec61683": _iec61683,
    "shaded": _shaded,
}
