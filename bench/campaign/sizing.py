"""A simulated bench that fits an inverter, for a dry run without a bench file."""

from typing import Any

from bench.campaign.bench_file import Bench
from bench.campaign.inverter import Inverter

_RATIOS = tuple(digit * 10**power for power in range(9) for digit in (1, 2, 5))


def sized_bench(inverter: Inverter) -> Bench:
    """It never limits a test, and its transducers are ideal."""
    instruments: dict[str, Any] = {
        "source": {"driver": "ea-psi", "address": "TCPIP0::127.0.0.1::5025::SOCKET"},
        "analyser": {"driver": "voltech", "model": "pa3000", "address": "TCPIP0::127.0.0.1::5026::SOCKET"},
    }
    if inverter.stand_alone:
        instruments["source"]["driver"] = "dc-supply"
        instruments["load"] = {
            "driver": "chroma-63800",
            "model": "63804",
            "address": "TCPIP0::127.0.0.1::5027::SOCKET",
        }
    current_a, power_w = 2 * inverter.max_dc_a, 2.5 * inverter.rated_dc_w
    return Bench.model_validate(
        {
            "instruments": instruments,
            "channels": {
                "dc": _channel(1, inverter.max_dc_v, 1.25 * inverter.max_dc_a),
                "ac": _channel(2, inverter.ac_v, 1.3 * inverter.rated_ac_w / inverter.ac_v),
            },
            "limits": {"voltage_v": inverter.max_dc_v, "current_a": current_a, "power_w": power_w},
        }
    )


def _channel(number: int, voltage_v: float, current_a: float) -> dict[str, Any]:
    return {
        "instrument": "analyser",
        "input": number,
        "voltage_ratio": next(ratio for ratio in _RATIOS if voltage_v / ratio <= 600),
        "current_ratio": next(ratio for ratio in _RATIOS if current_a / ratio <= 20),
        "accuracy": {"voltage_transducer": {}, "current_transducer": {}},
    }
