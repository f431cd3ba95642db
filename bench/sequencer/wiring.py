"""Catching wrong wiring, by comparing the analyser with the source's own read-back."""

from statistics import median
from typing import NamedTuple

from bench.campaign.inverter import Inverter

_SAMPLES = 3
_STRIKES = 2
_FLOWING, _CONVINCING = 0.03, 0.2  # of rated power


class Sample(NamedTuple):
    source_v: float
    """At the inverter's end of any series resistor."""
    source_a: float
    dc_v: float
    dc_w: float
    ac_w: float


def mismatch(sample: Sample, inverter: Inverter, most_a: float) -> str | None:
    """What is wrong, if anything. A source reads its current only to about 0.3 % of its range."""
    source_v, source_a, dc_v, dc_w, ac_w = sample
    source_w, rated_w = source_v * source_a, inverter.rated_dc_w
    if abs(abs(dc_v) - source_v) > 0.04 * source_v + 2:
        return (
            f"channel `dc` reads {dc_v:.4g} V where the source has {source_v:.4g} V. "
            "Are `dc` and `ac` swapped, or is its `voltage_ratio` wrong?"
        )
    if source_w < _FLOWING * rated_w:
        return None
    for name, power_w in (("dc", dc_w), ("ac", ac_w)):
        if power_w < -0.3 * source_w:
            return (
                f"channel `{name}` reads {power_w:.4g} W where the source gives {source_w:.4g} W. "
                "Its current transducer or its voltage leads are reversed."
            )
    if abs(dc_w - source_w) > 0.05 * source_w + 0.003 * most_a * source_v:
        return (
            f"channel `dc` reads {dc_w:.4g} W where the source gives {source_w:.4g} W. "
            "Are `dc` and `ac` swapped, or is its `current_ratio` wrong?"
        )
    idle_w = max(0.02 * rated_w, 1.5 * (inverter.no_load_w or 0))
    if not 0.8 * dc_w - idle_w <= ac_w <= 1.02 * dc_w + 0.005 * rated_w:
        return (
            f"channel `ac` reads {ac_w:.4g} W for {dc_w:.4g} W of DC. "
            "Check its ratios, and that `input` lists every phase. If the inverter really loses that much, "
            "give its `no_load_w`."
        )
    return None


class WiringCheck:
    """Judges medians of steady samples, as the analyser lags behind the source after each change.

    It retires once it has passed at a convincing power.
    """

    def __init__(self, inverter: Inverter, most_a: float) -> None:
        self.passed = False
        self._inverter, self._rated_w, self._most_a = inverter, inverter.rated_dc_w, most_a
        self._samples: list[Sample] = []
        self._strikes = 0

    def restart(self) -> None:
        self._samples = []

    def add(self, sample: Sample) -> str | None:
        """What is wrong, once that is certain."""
        first = self._samples[0] if self._samples else sample
        if (
            abs(sample.source_v - first.source_v) > 0.02 * first.source_v
            or abs(sample.source_a - first.source_a) > 0.03 * first.source_a + 0.001 * self._most_a
            or abs(sample.dc_v - first.dc_v) > 0.02 * abs(first.dc_v) + 1
            or abs(sample.dc_w - first.dc_w) > 0.05 * abs(first.dc_w) + 0.002 * self._rated_w
        ):
            self.restart()
        self._samples.append(sample)
        if len(self._samples) < _SAMPLES:
            return None
        usual = Sample(*map(median, zip(*self._samples, strict=True)))
        self.restart()
        wrong = mismatch(usual, self._inverter, self._most_a)
        self._strikes = self._strikes + 1 if wrong else 0
        self.passed = not wrong and usual.source_v * usual.source_a >= _CONVINCING * self._rated_w
        return wrong if self._strikes >= _STRIKES else None
