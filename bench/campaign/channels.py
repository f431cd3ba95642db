"""A channel with all that is known of its analyser, and the ranges that suit a step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from bench.campaign.bench_file import Bench, ChannelEntry
from bench.campaign.inverter import Inverter
from bench.campaign.steps import Step
from drivers.facts import Accuracy, Facts, Limit
from drivers.roles import Ranges, Wiring

_VOLTAGE_MARGIN = 1.15
_CURRENT_MARGIN = 1.2
_LOWEST_LEVEL = 0.05  # below this, reactive and ripple currents decide the range


@dataclass(frozen=True)
class Channel:
    """Stored with a run, so that it can be analysed without the driver."""

    analyser: str
    wiring: Wiring
    update_s: float
    ranges_v: tuple[float, ...]
    ranges_a: tuple[float, ...]
    crest: float
    """The value that must fit a range, over the r.m.s. reading."""
    shared_ranges: bool
    accuracy: Accuracy | None
    voltage_transducer: Limit | None
    current_transducer: Limit | None

    def at_terminals(self, volts: float, amps: float) -> tuple[float, float]:
        """What each of the analyser's inputs sees of the channel's voltage and total current."""
        wiring = self.wiring
        return volts / wiring.voltage_ratio, amps / wiring.current_ratio / len(wiring.inputs)


def resolve_channels(bench: Bench) -> dict[str, Channel]:
    return {
        name: _resolve(name, entry, bench.instruments[entry.instrument].facts)
        for name, entry in bench.channels.items()
    }


def _resolve(name: str, entry: ChannelEntry, facts: Facts) -> Channel:
    kind = entry.kind or ("dc" if name == "dc" else "ac")
    given = {key: Limit(**limit) for key, limit in entry.accuracy.model_dump(exclude_none=True).items()}
    voltage = given.pop("voltage_transducer", Limit() if entry.voltage_ratio == 1 else None)
    current = given.pop("current_transducer", Limit() if entry.current_ratio == 1 else None)
    published = None if entry.external_shunt else facts.accuracy.get(kind)
    return Channel(
        analyser=entry.instrument,
        wiring=Wiring(entry.input, kind, entry.voltage_ratio, entry.current_ratio, entry.external_shunt),
        update_s=facts.update_s,
        ranges_v=facts.ranges_v,
        ranges_a=() if entry.external_shunt else facts.ranges_a,
        crest=math.sqrt(2) if kind == "ac" and facts.peak_ranges else 1.0,
        shared_ranges=facts.shared_ranges,
        accuracy=Accuracy("bench file", **given) if given else published,
        voltage_transducer=voltage,
        current_transducer=current,
    )


def choose_ranges(
    step: Step, channels: Mapping[str, Channel], inverter: Inverter, ac_v: float
) -> dict[str, Ranges]:
    """The lowest ranges that hold the step. Nothing is known of `mid`, so it ranges by itself."""
    demand = step.demand(1.0)
    power_w = max(demand.power_w, _LOWEST_LEVEL * inverter.rated_dc_w)
    steady_v = step.voltage_v if step.kind != "profile" and not step.table else None
    dc_v = steady_v * _VOLTAGE_MARGIN if steady_v else 1.02 * demand.voc_v or inverter.max_dc_v
    dc_a = max(demand.mpp_a, _LOWEST_LEVEL * inverter.rated_dc_w / inverter.nominal_v)
    expected = {
        "dc": (dc_v, max(dc_a * _CURRENT_MARGIN, demand.isc_a if step.table else 0)),
        "ac": (ac_v * _VOLTAGE_MARGIN, power_w / ac_v * _CURRENT_MARGIN),
    }
    chosen = dict.fromkeys(channels, Ranges(None, None))
    for name, values in expected.items():
        channel = channels[name]
        volts, amps = (value * channel.crest for value in channel.at_terminals(*values))
        chosen[name] = Ranges(lowest_above(channel.ranges_v, volts), lowest_above(channel.ranges_a, amps))
    return share_ranges(chosen, channels)


def lowest_above(ranges: tuple[float, ...], value: float) -> float | None:
    """The lowest range that holds the value, else the highest. None where the ranges are unknown."""
    return next((each for each in ranges if each >= value), ranges[-1] if ranges else None)


def share_ranges(ranges: Mapping[str, Ranges], channels: Mapping[str, Channel]) -> dict[str, Ranges]:
    """On an analyser whose inputs have one range between them, the highest serves all."""
    shared = dict(ranges)
    for name in ranges:
        if channels[name].shared_ranges:
            together = [
                ranges[other] for other in ranges if channels[other].analyser == channels[name].analyser
            ]
            shared[name] = Ranges(
                *(max(filter(None, each), default=None) for each in zip(*together, strict=True))
            )
    return shared
