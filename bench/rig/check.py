"""Trying each instrument before a run. Nothing is switched on."""

from typing import Any

from bench.campaign.channels import resolve_channels
from bench.rig.rig import Rig
from drivers.errors import InstrumentError
from drivers.roles import Ratings, Switched

_READING_WITHIN_S = 8.0


def check_instrument(rig: Rig, name: str) -> dict[str, Any]:
    """`ok`, `role`, `identity` and a reading, or `error`."""
    role = rig.bench.instruments[name].kind.role
    found: dict[str, Any] = {"ok": False, "role": role}
    try:
        found["identity"] = rig.identify(name)
        if role == "inverter":
            found |= rig.inverters[name].read()._asdict()
        elif role == "analyser":
            found["channels"] = _analyser(rig, name)
        else:
            found |= _switched(rig, name)
    except InstrumentError as error:
        hint = " Many inverters answer only while they have DC power." if role == "inverter" else ""
        return found | {"error": f"{error}{hint}"}
    if role == "inverter" and found["alarms"]:
        return found | {"error": f"{name} reports an alarm: {', '.join(found['alarms'])}."}
    return found | {"ok": True}


def _switched(rig: Rig, name: str) -> dict[str, Any]:
    instrument: Switched = rig.instruments[name]
    status = instrument.read()
    found: dict[str, Any] = status._asdict()
    limits = Ratings(**rig.bench.limits.model_dump()) if rig.bench.limits else None
    if name in rig.sources and (ratings := rig.sources[name].ratings()):
        found["ratings"] = ratings._asdict()
        limits = limits and Ratings(*map(min, limits, ratings))
    if limits and not status.on:  # preparing would switch off what somebody has switched on
        try:
            if name in rig.sources:
                rig.sources[name].prepare(limits, rig.bench.watchdog_s)
            else:
                rig.loads[name].prepare(limits)
        finally:
            instrument.release()
    return found


def _analyser(rig: Rig, name: str) -> dict[str, dict[str, float]]:
    wirings = {key: each.wiring for key, each in resolve_channels(rig.bench).items() if each.analyser == name}
    if not wirings:
        return {}
    analyser = rig.analysers[name]
    analyser.configure(wirings)
    analyser.poll()  # it may date from before the settings
    deadline_s = rig.clock.now() + _READING_WITHIN_S
    while not (update := analyser.poll()):
        if rig.clock.now() > deadline_s:
            raise InstrumentError(f"{name}: no new reading within {_READING_WITHIN_S:g} s. Is it on hold?")
        rig.clock.sleep(0.05)
    values = iter(update[0])
    return {
        key: {quantity: next(values) for quantity in ("voltage_v", "current_a", "power_w")} for key in wirings
    }
