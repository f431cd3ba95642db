"""A step: one condition, as data. The plan, the limit check, the sequencer and the record all share it."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from drivers.roles import Curve, Setpoint, Supply, Table
from profiles.curves import Generator


class Demand(NamedTuple):
    """The most that a step puts on the source's terminals."""

    voc_v: float = 0.0
    isc_a: float = 0.0
    power_w: float = 0.0
    mpp_a: float = 0.0


@dataclass(frozen=True)
class Step:
    """The source plays one of `array`, `table` and `supply`. With none, it is off."""

    label: str
    kind: Literal["point", "profile", "standby", "no-load"]
    settle_s: float
    measure_s: float
    window_s: float
    array: Generator | None = None
    table: Table | None = None
    supply: Supply | None = None
    irradiance: tuple[tuple[float, int], ...] = ()
    """For a profile: seconds from the start of measuring, and W/m² from then on."""
    continues: bool = False
    """It follows on from the previous step without settling, unless the run was interrupted."""
    load_w: float = 0.0
    level: float | None = None
    voltage_v: float | None = None
    dc_w: float = 0.0
    """The DC power to expect while settling."""
    target_ac_w: float | None = None
    """The source's current is scaled, by at most `most_scale`, until the output is this."""
    most_scale: float = 1.0
    standard_error: float | None = None
    """A quick step ends once its efficiencies are known this well."""
    test: int = 0

    @property
    def duration_s(self) -> float:
        return self.measure_s + (0 if self.continues else self.settle_s)

    def setpoint(self, scale: float = 1.0) -> Setpoint | None:
        """What the source makes while the step settles."""
        if self.irradiance:
            return self.curve(self.irradiance[0][1])
        if self.array:
            return _curve(replace(self.array, stc_a=self.array.stc_a * scale), None)
        if self.supply and self.voltage_v:  # the drop across a series resistor grows with the current
            drop_v = self.supply.voltage_v - self.voltage_v
            return Supply(self.voltage_v + drop_v * scale, self.supply.current_a * scale)
        return self.table or self.supply

    def curve(self, irradiance_w_m2: int) -> Curve:
        assert self.array
        return _curve(self.array, irradiance_w_m2)

    def demand(self, scale: float | None = None) -> Demand:
        """At this scale, by default the largest."""
        scale = scale or self.most_scale
        setpoint = self.setpoint(scale)
        if self.array and self.irradiance:
            levels = [level for _, level in self.irradiance]
            top = self.array.curve(max(levels))
            voc_v = self.array.highest_voc_v(min(levels), max(levels))
            return Demand(voc_v, top.isc_a, top.mpp_w, top.mpp_w / top.mpp_v if top.mpp_v else 0.0)
        if isinstance(setpoint, Curve):
            return Demand(setpoint.voc_v, setpoint.isc_a, setpoint.mpp_w, setpoint.mpp_w / setpoint.mpp_v)
        if isinstance(setpoint, Table):
            power_w, mpp_a = max((v * a, a) for v, a in zip(*setpoint, strict=True))
            return Demand(setpoint.voltages_v[-1], setpoint.currents_a[0], power_w, mpp_a)
        if setpoint and self.voltage_v:
            drawn_a = self.dc_w * scale / self.voltage_v
            return Demand(setpoint.voltage_v, setpoint.current_a, setpoint.voltage_v * drawn_a, drawn_a)
        return Demand()


def _curve(array: Generator, irradiance_w_m2: int | None) -> Curve:
    made = array.curve(1000 if irradiance_w_m2 is None else irradiance_w_m2)
    return Curve(array.technology, array.stc_v, array.stc_a, array.temperature_c, irradiance_w_m2, *made[:4])
