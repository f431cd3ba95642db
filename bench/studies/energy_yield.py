"""Yield by each efficiency figure against the metered energy, and the revenue and payback that follow."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """AC energy and its worth. `error` is relative to the metered energy: negative is an under-estimate."""

    efficiency: float | None
    ac_kwh: float
    error: float | None
    revenue: float | None
    payback_years: float | None


@dataclass(frozen=True)
class Period:
    """A span of days: its DC energy, an estimate for each efficiency figure, and what the meter says."""

    days: float
    dc_kwh: float
    figures: dict[str, Estimate]
    metered: Estimate | None


def estimate_yield(
    dc_kwh: float,
    efficiencies: Mapping[str, float],
    days: float = 365,
    metered_kwh: float | None = None,
    *,
    tariff_per_kwh: float | None = None,
    years: float | None = None,
    cost: float | None = None,
) -> Period:
    """The AC energy that each efficiency figure predicts from `dc_kwh`. Nothing is discounted.

    The energies cover `days`. So does the revenue, unless `years` is given. For that and for the
    payback the energy is scaled to one year; 365 or 366 days count as exactly one.
    """
    span_years = days / 365.25
    if round(span_years) and abs(days - 365.25 * round(span_years)) < 1:
        span_years = round(span_years)

    def estimate(efficiency: float | None, ac_kwh: float) -> Estimate:
        yearly = ac_kwh / span_years * (tariff_per_kwh or 0)
        return Estimate(
            efficiency=efficiency,
            ac_kwh=ac_kwh,
            error=ac_kwh / metered_kwh - 1 if metered_kwh and efficiency is not None else None,
            revenue=yearly * (years or span_years) if tariff_per_kwh else None,
            payback_years=cost / yearly if cost and yearly > 0 else None,
        )

    figures = {name: estimate(efficiency, dc_kwh * efficiency) for name, efficiency in efficiencies.items()}
    return Period(days, dc_kwh, figures, None if metered_kwh is None else estimate(None, metered_kwh))
