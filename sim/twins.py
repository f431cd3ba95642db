"""Which twin stands for which driver."""

from collections.abc import Callable

from sim.chroma_load import ChromaLoad
from sim.dc_supply import DcSupply
from sim.ea_psi import EaPsi
from sim.spec import InstrumentSpec
from sim.sunspec import SunSpec
from sim.twin import Twin
from sim.voltech import Voltech
from sim.world import World

TWINS: dict[str, Callable[[InstrumentSpec, World], Twin]] = {
    "ea-psi": EaPsi,
    "dc-supply": DcSupply,
    "voltech": Voltech,
    "sunspec": SunSpec,
    "chroma-63800": ChromaLoad,
}
