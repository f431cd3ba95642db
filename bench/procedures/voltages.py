"""Choosing test voltages: a default is moved into reach, a user's own is never moved."""

import math
from collections.abc import Iterable

from bench.campaign.limits import Reach
from profiles.curves import peaking_at
from profiles.errors import InputError

HEADROOM = 0.99  # of the voltage limit, at which the source's own trip is set


def highest_mpp_v(reach: Reach, technology: str, temperature_c: float = 25, steady: bool = True) -> float:
    """The highest MPP voltage whose curve stays under the limit, at any irradiance unless `steady`."""
    most_v = HEADROOM * reach.most("voc_v")
    if "curve" not in reach.source.plays or reach.inverter.stand_alone:
        return most_v
    array = peaking_at(1, 1, technology, temperature_c)
    return most_v / (array.curve().voc_v if steady else array.highest_voc_v(1, 1500))


def fitted(
    wanted_v: Iterable[float], highest_v: float, power_w: float, reach: Reach
) -> tuple[list[float], list[str]]:
    """Default voltages moved under `highest_v`, and up to where `power_w` needs no more current than is
    allowed; and a note for each that was moved."""
    voltages_v, notes = [], []
    lowest_v = min(power_w / min(reach.most("mpp_a"), 0.89 * reach.most("isc_a")), reach.inverter.mpp_max_v)
    for given_v in wanted_v:
        voltage_v = round(given_v, 1)
        if lowest_v > voltage_v * (1 + 1e-9) and lowest_v <= highest_v:
            voltage_v = math.ceil(lowest_v * 10) / 10
            notes.append(
                f"{given_v:.4g} V is raised to {voltage_v:g} V, to keep the current within its limit."
            )
        if voltage_v > highest_v:
            voltage_v = math.floor(highest_v * 10) / 10
            notes.append(
                f"{given_v:.4g} V is lowered to {voltage_v:g} V, to keep the open-circuit voltage under "
                f"{reach.most('voc_v'):g} V."
            )
        voltages_v.append(voltage_v)
    if min(voltages_v) < 0.75 * reach.inverter.mpp_min_v:
        raise InputError(
            f"the limit of {reach.most('voc_v'):g} V allows an MPP voltage of {highest_v:.0f} V at most, but "
            f"the inverter's window starts at {reach.inverter.mpp_min_v:g} V."
        )
    if min(voltages_v) < round(reach.inverter.mpp_min_v, 1):
        notes.append(
            "That is below the inverter's MPP window. If it takes more, raise `max_dc_v` or `limits`."
        )
    return list(dict.fromkeys(voltages_v)), list(dict.fromkeys(notes))


def within_window(voltages_v: Iterable[float], reach: Reach) -> list[float]:
    """A user's own voltages, each once."""
    inverter = reach.inverter
    for voltage_v in voltages_v:
        if not inverter.mpp_min_v <= voltage_v <= inverter.mpp_max_v:
            raise InputError(
                f"{voltage_v:g} V is outside the inverter's window, "
                f"from `mpp_min_v` {inverter.mpp_min_v:g} V to `mpp_max_v` {inverter.mpp_max_v:g} V."
            )
    return list(dict.fromkeys(voltages_v))


def array_voltage(
    given_v: float | None, power_w: float, technology: str, temperature_c: float, reach: Reach
) -> tuple[float, list[str]]:
    """The MPP voltage at full sun of an array that will see every irradiance."""
    if given_v:
        return within_window([given_v], reach)[0], []
    highest_v = highest_mpp_v(reach, technology, temperature_c, steady=False)
    voltages_v, notes = fitted([reach.inverter.nominal_v], highest_v, power_w, reach)
    return voltages_v[0], notes
