"""Seeded experiments. The tests run a few of each, and benchmarks/confidence.py runs 200."""

import itertools
import random

import numpy as np
from pvlib.inverter import sandia
from scipy.optimize import brentq

from tests import benches

_KINDS = {
    "source": ["drop", "late", "split", "garble", "silent"] * 2 + ["refuse", "trip"],
    "analyser": ["drop", "late", "split", "garble", "silent", "overload"] * 2 + ["refuse"],
    "inverter": ["drop", "late", "split", "garble", "silent"] * 2 + ["trip"],
}
_LONGEST_S = {"late": 6, "split": 3, "silent": 30, "overload": 25}
_TESTS = [benches.POINTS, benches.DAY | {"compression": 80}]


def fault_run(folder, seed):
    """One to five random faults, on each source in turn. Returns the run and what is wrong with it."""
    draw = random.Random(seed)
    faults = []
    for _ in range(draw.randint(1, 5)):
        instrument = draw.choice(["source", "analyser", "analyser", "inverter"])
        kind = draw.choice(_KINDS[instrument])
        at_s = round(draw.uniform(0, 900), 2)
        faults.append((instrument, kind, at_s, round(draw.uniform(0.01, _LONGEST_S.get(kind, 1)), 2)))
    source = benches.SOURCES[seed % len(benches.SOURCES)]
    tests = _TESTS if source["driver"] != "dc-supply" else [benches.POINTS] * 3
    run = benches.dry_run(folder, tests, benches.faulty(*faults, source=source, simulation={"seed": seed}))
    return run, [f"{wrong}, with {source} and {faults}" for wrong in _wrongs(run, faults)]


def _wrongs(run, faults):
    now_s = run.simulated.world.now_s
    unreachable = any(f[:2] == ("source", "silent") and f[2] <= now_s <= f[2] + f[3] for f in faults)
    if not unreachable and (run.source_on or not run.ending.off_confirmed):
        yield "the source is not off"
    windows = run.results.windows
    sound = windows[(windows["flags"] == "") & (windows["dc_w"] > 300)]
    if len(sound) and (worst := _beyond_ledger(run, sound).max()) > 0.0005:
        yield f"a window without a flag is {100 * worst:.3f} points off"
    if run.ending.status != "complete":
        if "Unexpected" in run.ending.reason or not any(fault[0] in run.ending.reason for fault in faults):
            yield f"the cause is not named in {run.ending.reason!r}"
        return
    for number, error in enumerate(errors(run)):
        if error > 0.0005:
            yield f"test {number} is {100 * error:.3f} points off"


def _beyond_ledger(run, windows):
    """An analyser cannot tell when in an update the energy flowed, so an edge is known to half of one."""
    truths = []
    for early_s, late_s in itertools.product((-0.25, 0, 0.25), repeat=2):
        moved = {
            "start_s": windows["start_s"] - early_s,
            "duration_s": windows["duration_s"] + early_s + late_s,
        }
        _, dc_j, _, ac_j = run.ledger(moved)
        truths.append(ac_j / dc_j)
    return np.maximum(
        windows["efficiency"] - np.max(truths, axis=0), np.min(truths, axis=0) - windows["efficiency"]
    )


def errors(run):
    """How far each test's conversion or MPPT efficiency is from the ledger, whichever is further."""
    for number, test in enumerate(run.results.summary["tests"]):
        conversion, mppt = run.truth(run.results.windows[run.results.windows["test"] == number])
        yield max(abs(test["efficiency"] - conversion), abs((test["mppt_efficiency"] or mppt) - mppt))


def meter_error_run(folder, seed):
    """Meters that err within their specification. Returns the error of the Euro efficiency and of each
    level, and the uncertainties stated for them."""
    levels, weights = [0.05, 0.1, 0.2, 0.3, 0.5, 1.0], [0.03, 0.06, 0.13, 0.1, 0.48, 0.2]
    simulation = {"seed": seed, "meter_errors": True, "inverter": {"start_delay_s": 0, "tracker_step": 0.01}}
    test = {"procedure": "points", "levels": levels, "settle_s": 15, "measure_s": 18}
    run = benches.dry_run(folder, [test], benches.bench(inverter=None, simulation=simulation))
    truths = [run.truth(own)[0] for _, own in run.results.windows.groupby("step")]
    euro = sum(weight * truth for weight, truth in zip(weights, truths, strict=True))
    table = run.results.table
    return (
        [run.test["weighted"]["euro"] - euro, *(table["efficiency"] - truths)],
        [run.test["uncertainty"]["euro"], *table["uncertainty"]],
    )


def ten_inverters(library):
    """Evenly spread through pvlib's library, from a microinverter to a central one."""
    names = library.loc["Paco"].astype(float).sort_values(kind="stable").index
    return [library[names[int(place * len(names))]] for place in np.linspace(0.005, 0.995, 10)]


def cec_by_pvlib(model, voltages_v):
    def efficiency(level, voltage_v):
        ac_w = 0.999999 * level * model["Paco"]
        return ac_w / brentq(lambda dc_w: sandia(voltage_v, dc_w, model) - ac_w, 0.5 * ac_w, 2 * ac_w)

    weights = {0.1: 0.04, 0.2: 0.05, 0.3: 0.12, 0.5: 0.21, 0.75: 0.53, 1.0: 0.05}
    return np.mean(
        [sum(share * efficiency(level, v) for level, share in weights.items()) for v in voltages_v]
    )
