"""The PV generator model of EN 50530, Annex C, with its true maximum."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple


class Technology(NamedTuple):
    """The model's constants for one kind of cell."""

    ff_u: float
    ff_i: float
    c_g: float  # W/m²
    c_v: float
    c_r: float  # m²/W
    alpha: float  # 1/K
    beta: float  # 1/K

    @property
    def c_aq(self) -> float:
        return (self.ff_u - 1) / math.log(1 - self.ff_i)

    @property
    def dark_fraction(self) -> float:
        """I0 over Isc at 25 °C."""
        return math.pow(1 - self.ff_i, 1 / (1 - self.ff_u))


TECHNOLOGIES = {
    "c-si": Technology(0.80, 0.90, 2.514e-3, 8.593e-2, 1.088e-4, 0.0004, -0.004),
    "thin-film": Technology(0.72, 0.80, 1.252e-3, 8.419e-2, 1.476e-4, 0.0002, -0.002),
}


class IVCurve(NamedTuple):
    """One I-V curve. `mpp_v` and `mpp_w` are its true maximum, not the nominal one."""

    voc_v: float
    isc_a: float
    mpp_v: float
    mpp_w: float
    dark_a: float
    c_aq: float

    def current_a(self, voltage_v: float) -> float:
        if voltage_v >= self.voc_v:
            return 0.0
        return self.isc_a - self.dark_a * math.expm1(voltage_v / (self.voc_v * self.c_aq))


@dataclass(frozen=True)
class Generator:
    """An array, given by its nominal MPP at 1000 W/m² and 25 °C, as PV simulators take it."""

    stc_v: float
    stc_a: float
    technology: str = "c-si"
    temperature_c: float = 25.0

    def curve(self, irradiance_w_m2: float = 1000) -> IVCurve:
        model = TECHNOLOGIES[self.technology]
        if irradiance_w_m2 <= 0:
            return IVCurve(0.0, 0.0, 0.0, 0.0, 0.0, model.c_aq)
        light_a = self.stc_a / model.ff_i * irradiance_w_m2 / 1000
        warmth = self.temperature_c - 25
        isc_a = light_a * (1 + model.alpha * warmth)
        light_factor = model.c_v * math.log(irradiance_w_m2 / model.c_g + 1) - model.c_r * irradiance_w_m2
        voc_v = self.stc_v / model.ff_u * (1 + model.beta * warmth) * light_factor
        voltage, current = _maximum(self.technology, self.temperature_c)
        mpp_v = voltage * voc_v
        return IVCurve(
            voc_v, isc_a, mpp_v, mpp_v * current * isc_a, light_a * model.dark_fraction, model.c_aq
        )

    def highest_voc_v(self, lowest_w_m2: float, highest_w_m2: float) -> float:
        """The highest open-circuit voltage over a span of irradiance. It peaks below full sun."""
        model = TECHNOLOGIES[self.technology]
        return self.curve(min(max(model.c_v / model.c_r - model.c_g, lowest_w_m2), highest_w_m2)).voc_v


@cache
def _maximum(technology: str, temperature_c: float) -> tuple[float, float]:
    """Vmpp/Voc and Impp/Isc, which do not depend on irradiance."""
    model = TECHNOLOGIES[technology]
    dark = model.dark_fraction / (1 + model.alpha * (temperature_c - 25))
    x = model.ff_u / model.c_aq
    for _ in range(40):  # dP/dV = 0 is (1 + x) e^x = 1 + Isc/I0, a contraction in this form
        x = math.log((1 + 1 / dark) / (1 + x))
    return x * model.c_aq, 1 - dark * math.expm1(x)


def peaking_at(
    mpp_v: float, mpp_w: float, technology: str = "c-si", temperature_c: float = 25.0
) -> Generator:
    """The array whose true maximum at 1000 W/m² and 25 °C is the given point."""
    unit = Generator(1.0, 1.0, technology).curve()
    stc_v = mpp_v / unit.mpp_v
    return Generator(stc_v, mpp_w / unit.mpp_w / stc_v, technology, temperature_c)
