"""The response-surface fits, and yield against the meter."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from bench.report.style import COLOURS, literal, new_figure
from bench.studies.energy_yield import Period
from bench.studies.surface import SurfaceFit, predict, surface_target


def fit_figure(
    fits: Sequence[SurfaceFit], irradiance_w_m2: ArrayLike, dc_w: ArrayLike, ac_w: ArrayLike, title: str = ""
) -> Figure:
    """Each model's residuals against irradiance, on one scale. Against the target, all four look perfect."""
    figure, panels = new_figure(rows=2, columns=2, height_in=2.6)
    target = surface_target(irradiance_w_m2, dc_w, ac_w)
    for axes, fit, colour in zip(panels, fits, COLOURS, strict=False):
        residuals = (predict(fit.coefficients, irradiance_w_m2, dc_w, ac_w) - target) / target.mean()
        axes.plot(irradiance_w_m2, 100 * residuals, ".", ms=2.5, color=colour, rasterized=True)
        axes.axhline(0, color="#555555", linewidth=0.8)
        axes.set_title(f"{fit.model}, RMSE {fit.rmse:.2e}", fontsize=10)
    for axes in panels[1:]:
        axes.sharey(panels[0])
    panels[0].autoscale()
    figure.supxlabel("Irradiance, W/m²", fontsize=10)
    figure.supylabel("Residual, % of the mean target", fontsize=10)
    figure.suptitle(literal(title))
    return figure


def yield_figure(periods: Mapping[str, Period], title: str = "") -> Figure:
    """AC energy by each efficiency figure in each period and, where it was metered, each figure's error."""
    first = next(iter(periods.values()))
    figure, panels = new_figure(rows=1 if first.metered is None else 2, height_in=3)
    width = 0.8 / (len(first.figures) + 1)
    at = np.arange(len(periods)) - 0.4 + width / 2
    for number, name in enumerate(first.figures):
        estimates = [period.figures[name] for period in periods.values()]
        style = {"width": width, "color": COLOURS[number % (len(COLOURS) - 1)], "label": literal(name)}
        panels[0].bar(at + number * width, [each.ac_kwh for each in estimates], **style)  # type: ignore[arg-type]
        if first.metered:
            errors = np.array([each.error for each in estimates], dtype=float)
            panels[1].bar(at + number * width, 100 * errors, **style)  # type: ignore[arg-type]
    if first.metered:
        metered = [period.metered.ac_kwh for period in periods.values() if period.metered]
        panels[0].bar(at + len(first.figures) * width, metered, width, color=COLOURS[-1], label="metered")
        panels[1].axhline(0, color=COLOURS[-1], linewidth=0.8)
        panels[1].set_ylabel("Error against the meter, %")
        panels[1].sharex(panels[0])
    panels[0].set_ylabel("AC energy, kWh")
    panels[0].legend(frameon=False, ncols=5, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    every = len(periods) // 13 + 1
    for axes in panels:
        axes.set_xticks(range(0, len(periods), every), list(periods)[::every])
        axes.tick_params(axis="x", labelrotation=45 if len(periods) > 6 and len(min(periods)) > 4 else 0)
        axes.grid(axis="x", visible=False)
    figure.suptitle(literal(title))
    return figure
