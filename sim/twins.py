"""Which twin stands for which driver."""

from collections.abc import Callable

from sim.chroma_62000h import Chroma62000H
from sim.chroma_load import ChromaLoad
from sim.dc_supply import DcSupply
from sim.ea_psi import EaPsi
from sim.keysight_sas import KeysightSas
from sim.mapped import Mapped, Sma
from sim.spec import InstrumentSpec
from sim.sunspec import SunSpec
from sim.terrasas import TerraSas
from sim.twin import Twin
from sim.voltech import Voltech
from sim.world import World
from sim.yokogawa import Yokogawa

TWINS: dict[str, Callable[[InstrumentSpec, World], Twin]] = {
    "ea-psi": EaPsi,
    "keysight-sas": KeysightSas,
    "chroma-62000h": Chroma62000H,
    "terrasas": TerraSas,
    "dc-supply": DcSupply,
    "voltech": Voltech,
    "yokogawa-wt": Yokogawa,
    "sunspec": SunSpec,
    "sma": Sma,
    "modbus": Mapped,
    "chroma-63800": ChromaLoad,
}
