"""A plant file, with the tables and runs that it names, as an array and its topologies."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench.files.schema import load
from bench.plant.array import Array, Tracking
from bench.plant.map_files import MapSource, read_map
from bench.plant.module_tables import read_module_table
from bench.plant.modules import PvModel
from bench.plant.power import Topology
from bench.plant.sizing import bridge_dc_v
from bench.plant.spec import (
    BoostTopology,
    ConverterSpec,
    InverterSpec,
    InverterTopology,
    MapSpec,
    PlantSpec,
    TransformerSpec,
    TransformerTopology,
)
from bench.plant.stages import Stage
from profiles.errors import InputError

_TRACKING: dict[str, Tracking] = {"string-boost": "string", "module-inverters": "module"}


@dataclass(frozen=True)
class Plant:
    path: Path
    spec: PlantSpec
    array: Array
    topologies: dict[str, Topology]
    files: list[Path]  # all that were read
    notes: list[str]


def load_array(path: Path) -> Array:
    """A plant file's array alone, without reading its maps."""
    return _array(load(path, PlantSpec), None, [])


def load_plant(path: Path, model: PvModel | None = None) -> Plant:
    """Read and check everything. `model` overrides the file's PV model."""
    spec = load(path, PlantSpec)
    notes: list[str] = []
    array = _array(spec, model, notes)
    sources: dict[MapSpec, MapSource] = {}
    topologies = {}
    for name, topology in spec.topologies.given().items():
        link_v = topology.link_v if isinstance(topology, BoostTopology) else 0
        stages = []
        for role, stage in _chain(topology).items():
            if stage.map not in sources:
                sources[stage.map] = read_map(stage.map, notes)
            try:
                stages.append(_stage(role, stage, sources[stage.map], link_v))
            except ValueError as error:
                raise InputError(f"{path}: topologies.{name}.{role}: {error}") from error
        topologies[name] = Topology(_TRACKING.get(name, "central"), tuple(stages), link_v, topology.cost)
    files = [path, *(table.file for table in (spec.shading_percent, spec.mismatch_percent) if table)]
    for each in sources:
        files += each.file.iterdir() if each.file.is_dir() else [each.file]
    return Plant(path, spec, array, topologies, files, list(dict.fromkeys(notes)))


def _array(spec: PlantSpec, model: PvModel | None, notes: list[str]) -> Array:
    shape = spec.strings, spec.modules_per_string
    shading, mismatch = np.zeros(shape), np.zeros(shape)
    if spec.shading_percent:
        shading = read_module_table(spec.shading_percent, shape, (0, 100), notes)
        if (shading == 1).all():
            raise InputError(f"{spec.shading_percent.file} shades every module fully. 0 % is no shade.")
    if spec.mismatch_percent:
        mismatch = read_module_table(spec.mismatch_percent, shape, (-50, 50), notes)
    return Array(spec.module.module, model or spec.model, shading, mismatch, spec.mismatch_on)


def _chain(topology: InverterTopology) -> dict[str, TransformerSpec]:
    if isinstance(topology, BoostTopology):
        return {"boost": topology.boost, "inverter": topology.inverter}
    if isinstance(topology, TransformerTopology):
        return {"inverter": topology.inverter, "transformer": topology.transformer}
    return {"inverter": topology.inverter}


def _stage(role: str, spec: TransformerSpec, source: MapSource, link_v: float) -> Stage:
    """Scale a map so that the rating and base voltage of the converter measured become this one's."""
    table, file = source.map, spec.map.file
    power_scale = spec.rated_w / (spec.map.rated_w or source.ratings.get("rated_ac_w") or spec.rated_w)
    watts_unit = spec.rated_w if table.load_axis == "power_pu" else power_scale
    if not isinstance(spec, ConverterSpec):
        if table.voltage_axis or table.load_axis not in ("power_pu", "dc_w"):
            raise ValueError(f"a transformer's map is over power alone, and {file} is not.")
        return Stage(role, table, spec.rated_w, 1, watts_unit, simulated=source.simulated)

    bridge_v = bridge_dc_v(spec.ac_v) if isinstance(spec, InverterSpec) and spec.ac_v else None

    def base_v(keys: str = "`base_v`, the voltage") -> float:
        if volts := spec.base_v or bridge_v:
            return volts
        raise ValueError(f"to scale the map in {file}, give {keys} that is 1 per unit.")

    voltage_scale = base_v() / spec.map.base_v if spec.map.base_v else 1
    if table.voltage_axis == "voltage_ratio":
        if role != "boost":
            raise ValueError(f"{file} is over a voltage ratio, which only a boost converter has.")
        voltage_unit = link_v
    else:
        voltage_unit = base_v() if table.voltage_axis == "voltage_pu" else voltage_scale
    if table.voltage_axis == "voltage_v" and spec.base_v and not spec.map.base_v:
        raise ValueError(f"{file} is in volts. To scale it to `base_v`, give the `map` its own `base_v` too.")
    if table.load_axis == "current_pu":
        load_unit = spec.base_a or spec.rated_w / base_v("`base_a`, the current")
    else:
        load_unit = power_scale / voltage_scale if table.load_axis == "dc_a" else watts_unit

    limits = {"mpp_min_v": 0.0, "mpp_max_v": math.inf, "max_dc_v": math.inf}
    if role == "inverter" and len(table.voltages) > 1:
        limits["mpp_min_v"], limits["mpp_max_v"] = table.voltages[[0, -1]] * voltage_unit
    limits |= {key: source.ratings[key] * voltage_scale for key in limits if key in source.ratings}
    limits["mpp_min_v"] = bridge_v or limits["mpp_min_v"]
    if role == "boost":
        limits["mpp_max_v"] = link_v
    limits |= {key: getattr(spec, key) for key in limits if getattr(spec, key)}
    return Stage(role, table, spec.rated_w, voltage_unit, load_unit, **limits, simulated=source.simulated)
