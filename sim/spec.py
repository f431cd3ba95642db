"""What a simulated bench is built from: plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class InverterSpec:
    """The simulated inverter. The defaults are an SMA SB 3000HF's ratings."""

    name: str = "Sunny Boy 3000HF"
    rated_ac_w: float = 3000
    rated_dc_w: float = 3150
    mpp_min_v: float = 210
    mpp_max_v: float = 560
    ac_v: float = 230
    stand_alone: bool = False
    sandia: Mapping[str, float] | None = None
    """Coefficients of the Sandia model, which then gives the losses."""
    capacitance_f: float | None = None
    tracker_period_s: float = 0.83
    tracker_step: float = 0.003
    start_delay_s: float = 20
    warm_up_s: float = 0
    """The time constant with which the losses rise to their final value. 0 starts warm."""


class Probe(NamedTuple):
    """Where an analyser input is really connected: "dc", "mid" or "ac", through which transducers."""

    point: str
    alternating: bool
    share: float = 1.0
    voltage_ratio: float = 1.0
    current_ratio: float = 1.0


class Fault(NamedTuple):
    """Something that an instrument does wrong, from `at_s` on the bench's clock."""

    kind: str
    at_s: float
    duration_s: float | None = None


@dataclass(frozen=True)
class InstrumentSpec:
    """One simulated instrument."""

    name: str
    driver: str
    model: str
    ratings: tuple[float, float, float] = (1000.0, 30.0, 10000.0)
    """Volts, amps and watts of a source."""
    probes: Mapping[int, Probe] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Commands that a bench file spells in its own way, and the usual spelling of each."""
    faults: tuple[Fault, ...] = ()
    identity: str | None = None
