"""The report's tables, as text in cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bench.analysis.results import Results
from bench.campaign.channels import Channel
from bench.report.headlines import scheme_name
from bench.report.words import clock, number, setting
from bench.weighting.schemes import Scheme

MOST_ROWS = 200
"""Of a list that grows with a run's troubles."""

_COLUMNS = {  # the heading, the digits and the scale
    "dc_v": ("DC, V", 1, 1),
    "dc_w": ("DC, W", 1, 1),
    "ac_w": ("AC, W", 1, 1),
    "efficiency": ("Conversion, %", 2, 100),
    "uncertainty": ("±", 2, 100),
    "mppt_efficiency": ("MPPT, %", 2, 100),
    "overall_efficiency": ("Overall, %", 2, 100),
    "first_stage_efficiency": ("Stage 1, %", 2, 100),
    "second_stage_efficiency": ("Stage 2, %", 2, 100),
    "duration_s": ("Time, s", 0, 1),
}
_WEIGHTED = {
    "weighted": "conversion",
    "weighted_mppt": "static MPPT",
    "weighted_overall": "overall",
    "weighted_ac": "conversion at AC levels",
}
_FLAGS = {
    "missed": "an analyser update may have been missed",
    "gap": "the readings have a gap",
    "overload": "an analyser input was overloaded",
    "source": "contact with the source was lost",
    "not-feeding": "the inverter was not feeding",
    "idle": "not feeding, as intended while an idle loss was measured",
}


@dataclass(frozen=True)
class Table:
    """The first `words` columns hold text, and the others numbers. A rule is drawn above each of `breaks`."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    note: str = ""
    breaks: Sequence[int] = ()


def result_tables(test: dict[str, Any], rows: pd.DataFrame) -> Iterator[Table]:
    if len(rows):
        yield _efficiencies(test, rows)
        if test["procedure"] != "shaded":
            yield _weighted(test)
    if ramps := test.get("ramps"):
        keys = ("mppt_efficiency", "efficiency", "uncertainty")
        body = [
            [ramp["name"], f"{ramp['slope_w_m2_s']:g}", *(number(ramp[key], 2, 100) for key in keys)]
            for ramp in ramps
        ]
        yield Table("Ramps", ["Ramp", "Slope, W/m²/s", *(_COLUMNS[key][0] for key in keys)], body)
    if test.get("day"):
        yield _weights(test)


def _efficiencies(test: dict[str, Any], rows: pd.DataFrame) -> Table:
    shown = {key: form for key, form in _COLUMNS.items() if key in rows and rows[key].notna().any()}
    body = [
        [f"{100 * row['level']:.4g}", *(number(row[key], *form[1:]) for key, form in shown.items())]
        for row in rows.to_dict("records")
    ]
    kind = "class" if test["procedure"] == "replay" else "level"
    return Table(
        f"Efficiency at each {kind} of rated {test['base'].upper()} power",
        [f"{kind.capitalize()}, %", *(form[0] for form in shown.values())],
        body,
        words=0,
        note=_energies(test),
        breaks=[index for index, step in enumerate(rows["voltage_v"].diff()) if step > 0],
    )


def _energies(test: dict[str, Any]) -> str:
    checks = [f"{number(each, 3, 100)} % on {name}" for name, each in test["integrator_difference"].items()]
    return f"Over the test, {number(test['dc_wh'])} Wh went in and {number(test['ac_wh'])} Wh came out." + (
        f" The analyser’s own integrator differs by {', '.join(checks)}." if checks else ""
    )


def _weighted(test: dict[str, Any]) -> Table:
    several = test["voltages"] if len(test["voltages"]) > 1 else []
    body = []
    for name in test["weighted"]:
        for key, kind in _WEIGHTED.items():
            values = [each.get(key, {}).get(name) for each in (*several, test)]
            if any(value is not None for value in values):
                margin = number(test["uncertainty"][name], 2, 100) if key == "weighted" else ""
                body.append([f"{scheme_name(name)}, {kind}", *(number(v, 2, 100) for v in values), margin])
    volts = [f"{each['voltage_v']:g} V, %" for each in several]
    absent = [f"No {scheme_name(name)} figure ({why})." for name, why in test["absent"].items()]
    header = ["Scheme", *volts, "Mean, %" if several else "Efficiency, %", "±"]
    return Table("Weighted efficiency", header, body, note=" ".join(absent))


def _weights(test: dict[str, Any]) -> Table:
    day = test["day"]
    body = [
        [
            f"{period.capitalize()}, by {basis}",
            *(number(each, 3) for each in test[period][f"{basis}_shares"]),
        ]
        for period in ("day", "year")
        for basis in ("energy", "time")
        if test[period]
    ]
    note = (
        f"The day’s own weights give {number(day['energy_weighted'], 2, 100)} % by energy and "
        f"{number(day['time_weighted'], 2, 100)} % by time. Only weights by energy predict yield."
    )
    header = ["Weights", *(f"{100 * level:g} %" for level in day["levels"])]
    return Table("The site’s weights, by class of rated DC power", header, body, note=note)


def bench_tables(results: Results) -> Iterator[Table]:
    instruments = [
        [name, each["identity"] or "did not answer", f"{each['driver']} ({each['model']})"]
        for name, each in results.summary["instruments"].items()
    ]
    yield Table("Instruments", ["Name", "Identity", "Driver"], instruments, words=3)
    channels = [[name, *_channel(each)] for name, each in results.plan.channels.items()]
    yield Table("Channels", ["Channel", "Read by", "Accuracy assumed"], channels, words=3)


def _channel(channel: Channel) -> list[str]:
    wiring = channel.wiring
    ratios = {"voltage": wiring.voltage_ratio, "current": wiring.current_ratio}
    how = [channel.analyser, f"input {setting('', wiring.inputs)}", f"every {channel.update_s:g} s"]
    how += [f"{name} ratio {ratio:g}" for name, ratio in ratios.items() if ratio != 1]
    if not (accuracy := channel.accuracy):
        return [", ".join(how), "Not known"]
    limits = {
        "Voltage": (accuracy.voltage, "V"),
        "Current": (accuracy.current, "A"),
        "Power": (accuracy.power, "W"),
        "Voltage transducer": (channel.voltage_transducer, "V"),
        "Current transducer": (channel.current_transducer, "A"),
    }
    lines = []
    for name, (limit, unit) in limits.items():
        if limit and any(limit):
            terms = {"% of reading": 100 * limit.reading, "% of range": 100 * limit.range, unit: limit.offset}
            lines.append(f"{name}: {' + '.join(f'{size:g} {of}' for of, size in terms.items() if size)}")
    return [", ".join(how), "\n".join([*lines, f"Source: {accuracy.origin}"])]


def scheme_table(schemes: Sequence[Scheme]) -> Table:
    body = []
    for scheme in schemes:
        pairs = zip(scheme.levels, scheme.weights, strict=True)
        terms = [f"{weight:.3g}\u00a0at\u00a0{100 * level:g}\u00a0%" for level, weight in pairs]
        terms += [f"no-load term {scheme.k0:g}"] * (scheme.form == "stand-alone")
        body.append([scheme_name(scheme.name), ", ".join(terms), scheme.origin])
    return Table("Weighting schemes", ["Scheme", "Weights", "Origin"], body, words=3)


def flagged_table(results: Results) -> Table:
    """Neighbouring windows with the same flags make one row."""
    idle = [index for index, step in enumerate(results.plan.steps) if step.kind in ("standby", "no-load")]
    windows = results.windows.copy()
    windows.loc[windows["step"].isin(idle) & (windows["flags"] == "not-feeding"), "flags"] = "idle"
    keys = windows[["test", "flags"]]
    stretch = (keys != keys.shift()).any(axis="columns").cumsum()
    flagged = windows.assign(end_s=windows["start_s"] + windows["duration_s"])[windows["flags"] != ""]
    stretches = flagged.groupby(stretch).agg(
        test=("test", "first"),
        flags=("flags", "first"),
        start_s=("start_s", "min"),
        end_s=("end_s", "max"),
        count=("test", "size"),
    )
    body = [
        [str(test), _explained(flags), clock(start_s), clock(end_s), str(count)]
        for test, flags, start_s, end_s, count in stretches.head(MOST_ROWS).itertuples(index=False)
    ]
    note = (
        f"{len(flagged)} of {len(windows)} windows are flagged. No flagged window is in an efficiency table."
    )
    if len(stretches) > MOST_ROWS:
        note += f" These are the first {MOST_ROWS} of {len(stretches)} stretches; windows.csv has them all."
    header = ["Test", "Reason", "From", "To", "Windows"]
    return Table("Flagged windows", header, body, words=2, note=note if body else "No window is flagged.")


def _explained(flags: str) -> str:
    return "; ".join(_FLAGS.get(flag, flag) for flag in flags.split()).capitalize()


def event_table(events: Sequence[dict[str, Any]]) -> Table:
    """Of too many, the first and the last: those say how a run began and how it ended."""
    half, note = MOST_ROWS // 2, ""
    if len(events) > MOST_ROWS:
        note = f"These are the first and the last {half} of {len(events)} events; run.sqlite has them all."
        events = [*events[:half], *events[-half:]]
    body = [[clock(each["time_s"]), each["kind"], each["text"]] for each in events]
    return Table("Events", ["Bench time", "Kind", "Event"], body, words=3, note=note)
