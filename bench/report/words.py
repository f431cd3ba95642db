"""Keys, numbers and users' text, as a person reads them."""

import math
import re
from typing import Any

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_UNITS = {
    "_w_m2_s": "W/m²/s",
    "_w_m2": "W/m²",
    "_wh": "Wh",
    "_w": "W",
    "_v": "V",
    "_a": "A",
    "_s": "s",
    "_c": "°C",
    "_ohm": "Ω",
}


def one_line(text: str) -> str:
    """Without line breaks, and without the characters that XML and UTF-8 cannot hold."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def unit_of(key: str) -> tuple[str, str]:
    """A key without its suffix, and the unit that the suffix stands for."""
    found = ((key.removesuffix(end), unit) for end, unit in _UNITS.items() if key.endswith(end))
    return next(found, (key, ""))


def number(value: float | None, digits: int = 1, scale: float = 1) -> str:
    """With a true minus sign, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value * scale:z.{digits}f}".replace("-", "−")


def setting(key: str, value: Any) -> str:
    """The value of an option, with the unit of its key."""
    return f"{_plain(value)} {unit_of(key)[1]}".strip() if value not in (None, [], {}) else "–"


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} {_plain(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def clock(seconds: float) -> str:
    """Bench time as `h:mm:ss`."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
