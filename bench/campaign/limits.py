"""What the inverter, the bench and the instruments allow, and checking steps against it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bench.campaign.bench_file import Bench
from bench.campaign.channels import Channel
from bench.campaign.inverter import Inverter
from bench.campaign.steps import Demand, Step
from drivers.facts import Facts
from drivers.roles import Ratings
from profiles.errors import InputError

_QUANTITIES = {
    "voc_v": ("an open-circuit voltage", "V"),
    "isc_a": ("a short-circuit current", "A"),
    "power_w": ("a power", "W"),
    "mpp_a": ("an operating current", "A"),
}


class Ceiling(NamedTuple):
    """The most that one field of a `Demand` may be, and who says so."""

    quantity: str
    most: float
    owner: str


@dataclass(frozen=True)
class Reach:
    """All that a procedure knows of the inverter and the bench."""

    inverter: Inverter
    ceilings: tuple[Ceiling, ...]
    source: Facts
    series_ohm: float
    load: Facts | None

    def most(self, quantity: str) -> float:
        return min(ceiling.most for ceiling in self.ceilings if ceiling.quantity == quantity)

    def excess(self, step: Step) -> str | None:
        """Why the step cannot be played, or None where it can."""
        if self.load and step.load_w > self.load.max_w:
            return f"needs a load of {step.load_w:.0f} W; the {self.load.title} takes {self.load.max_w:g} W"
        reason = _excess(step.demand(), self.ceilings)
        if reason and self.series_ohm and "`max_dc_v`" in reason:
            reason += (
                ". When the inverter draws no current it sees the whole source voltage. If a separate "
                "device guards against that, set `external_protection: true` on the source"
            )
        return reason


def rated(ratings: Iterable[float], owner: str) -> list[Ceiling]:
    """The ceilings of something rated in volts, amps and watts."""
    return [Ceiling(*pair, owner) for pair in zip(Demand._fields, ratings, strict=False)]


def find_reach(inverter: Inverter, bench: Bench, channels: Mapping[str, Channel]) -> Reach:
    """Raises `InputError` for a bench that lacks what every run needs."""
    needs = {
        "a source among its `instruments`": bench.named("source"),
        "a channel `dc` under `channels`": "dc" in channels,
        "a channel `ac` under `channels`": "ac" in channels,
        "`limits`, with voltage_v, current_a and power_w": bench.limits,
    }
    if lacking := [need for need, there in needs.items() if not there]:
        raise InputError(f"For a run, the bench file needs {' and '.join(lacking)}.")
    assert bench.limits
    source = bench.instruments[bench.named("source")[0]]
    ceilings = [
        *rated(bench.limits.model_dump().values(), "the bench file's `limits`"),
        *rated((source.facts.max_v, source.facts.max_a, source.facts.max_w), f"the {source.facts.title}"),
        Ceiling("mpp_a", inverter.max_dc_a, "the inverter's `max_dc_a`"),
        *_analyser_ceilings(inverter, bench, channels),
    ]
    series_ohm = source.options.get("series_resistance_ohm", 0.0)
    if not (series_ohm and source.options.get("external_protection")):
        ceilings.append(Ceiling("voc_v", inverter.max_dc_v, "the inverter's `max_dc_v`"))
    load = next((bench.instruments[name].facts for name in bench.named("load")), None)
    return Reach(inverter, tuple(ceilings), source.facts, series_ohm, load)


def _analyser_ceilings(inverter: Inverter, bench: Bench, channels: Mapping[str, Channel]) -> list[Ceiling]:
    def most(name: str) -> tuple[float, float, str]:
        channel = channels[name]
        facts = bench.instruments[channel.analyser].facts
        per_v, per_a = channel.at_terminals(1, 1)
        most_a = float("inf") if channel.wiring.external_shunt else facts.max_a / per_a
        return facts.max_v / per_v, most_a, f"the input of the {facts.title} on channel `{name}`"

    dc_v, dc_a, dc_owner = most("dc")
    ac_v, ac_a, ac_owner = most("ac")
    if inverter.ac_v > ac_v:
        raise InputError(
            f"The inverter's `ac_v` of {inverter.ac_v:g} V is above the {ac_v:g} V of {ac_owner}."
        )
    ceilings = [Ceiling("voc_v", dc_v, dc_owner), Ceiling("mpp_a", dc_a, dc_owner)]
    if ac_a * inverter.ac_v < 1.25 * inverter.rated_ac_w:
        ceilings.append(Ceiling("power_w", ac_a * inverter.ac_v, ac_owner))
    return ceilings


def _excess(demand: Demand, ceilings: Iterable[Ceiling]) -> str | None:
    crossed = [each for each in ceilings if getattr(demand, each.quantity) > each.most * (1 + 1e-9)]
    if not crossed:
        return None
    quantity, most, owner = min(crossed, key=lambda each: (Demand._fields.index(each.quantity), each.most))
    name, unit = _QUANTITIES[quantity]
    return f"has {name} of {getattr(demand, quantity):.5g} {unit}, above the {most:.5g} {unit} of {owner}"


def check_source(steps: Iterable[Step], ratings: Ratings, name: str) -> None:
    """Check the steps against the ratings that the source itself reports."""
    ceilings = rated(ratings, f"the ratings that `{name}` reports")
    for step in steps:
        if reason := _excess(step.demand(), ceilings):
            raise InputError(
                f"Test {step.test}, step {step.label}, {reason}. Lower the bench file's `limits` to them."
            )
