"""The one shutdown order. It needs neither the record nor the terminal, and raises nothing."""

from contextlib import closing, suppress
from typing import NamedTuple, TextIO

from bench.campaign.bench_file import Bench
from bench.rig.clocks import RealClock
from bench.rig.locks import StopRequest, in_use
from bench.rig.rig import Place, Rig
from bench.sequencer.stopping import Signals
from drivers.roles import Switched
from drivers.settings import Clock

SAFE_V = 50.0
_DISCHARGE_S = 120.0
_RETRY_S = 0.2


class Outcome(NamedTuple):
    name: str
    confirmed: bool
    text: str


def shut_down(rig: Rig, patience_s: float | None = None) -> list[Outcome]:
    """Source off, load off; verify the source by status and voltage, then the load; hand them back.

    An unreachable source is tried for `patience_s`: by default until its watchdog must have acted,
    or for a minute where it has none.
    """
    switched: dict[str, Switched] = {**rig.sources, **rig.loads}
    for instrument in switched.values():
        with suppress(Exception):
            instrument.off()
    outcomes = []
    for name, instrument in switched.items():
        unguarded = name in rig.sources and not instrument.facts.watchdog
        usual_s = 60.0 if unguarded else min(rig.bench.watchdog_s, 60.0)
        outcomes.append(_verify(name, instrument, name in rig.sources, rig.clock, patience_s or usual_s))
    return outcomes


def switch_off(bench: Bench, trace: TextIO | None = None) -> list[Outcome]:
    """`pvbench off`. It takes no lock. A run is asked to stop first, so that it switches nothing on again."""
    addresses = [entry.address for entry in bench.instruments.values()]
    for address in addresses:
        StopRequest(address).leave()
    with Signals().caught(), closing(Rig(bench, Place(RealClock()), trace)) as rig:
        # A run may hold an instrument's only connection, until it has switched off itself.
        return shut_down(rig, 30.0 if any(map(in_use, addresses)) else 3.0)


def _verify(name: str, instrument: Switched, is_source: bool, clock: Clock, patience_s: float) -> Outcome:
    began_s = known_off_s = clock.now()
    while True:
        try:
            status = instrument.read()
            if status.on:
                instrument.off()
                trouble = "it still reports its output on"
            elif is_source and abs(status.voltage_v) >= SAFE_V:
                known_off_s = clock.now()
                trouble = f"its output is off, but its terminals are still at {status.voltage_v:.0f} V"
            else:
                with suppress(Exception):
                    instrument.release()
                measured = f", at {status.voltage_v:.1f} V" if is_source else ""
                return Outcome(name, True, f"{name} is off{measured}.")
        except Exception as error:
            trouble = str(error).rstrip(".")
            with suppress(Exception):
                instrument.off()
        if clock.now() - known_off_s > patience_s or clock.now() - began_s > max(patience_s, _DISCHARGE_S):
            return Outcome(
                name,
                False,
                f"DANGER: {name.upper()} IS NOT CONFIRMED OFF ({trouble}). Treat the bench as live. "
                "Switch it off at its front panel or breaker, and measure before you touch anything.",
            )
        clock.sleep(_RETRY_S)
