"""Weather as data, and how long each sample stands for."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from profiles.tables.cells import Floats

COARSEST_STEP_S = 3600.0


@dataclass(frozen=True)
class Site:
    """Degrees north and east. `utc_offset_h` is that of the clock in which the weather is stamped."""

    latitude: float
    longitude: float
    utc_offset_h: float
    altitude_m: float = 0.0


@dataclass(frozen=True)
class Weather:
    """The samples that have an irradiance, in time order, each at the middle of its interval.

    `frame` has `irradiance_w_m2`, never negative or missing, and where the file has them `temperature_c`
    (of the air), `dni_w_m2` and `dhi_w_m2`. Its index has no zone; `utc_offset_h` is None unless the file
    says which it is in. `hours` is the time that each sample stands for, so a gap counts for nothing.
    `in_plane` is true where the irradiance is already that on a tilted array.
    """

    frame: pd.DataFrame
    hours: Floats
    step_s: float
    column: str
    site: Site | None = None
    utc_offset_h: float | None = None
    in_plane: bool = False
    notes: list[str] = field(default_factory=list)


def spans_s(steps_s: Floats) -> Floats:
    """The seconds that each sample stands for, from the steps between samples.

    That is the step to the next sample. Across a gap, a step much longer than both its neighbours or than
    an hour, it is the shorter neighbour.
    """
    if (steps_s == steps_s[0]).all():
        return np.full(len(steps_s) + 1, steps_s[0])
    usual = np.median(steps_s)
    padded = np.concatenate([[usual], steps_s, [usual]])
    before, after = padded[:-2], padded[2:]
    regular = np.mean(np.abs(steps_s - before) < 0.2 * before) > 0.7
    # A slower step must last for a while to be a change of rate, and not two gaps in a row.
    lasting = pd.Series(steps_s).rolling(9, center=True, min_periods=1).median().to_numpy()
    gaps = (steps_s > (1.5 if regular else 10) * lasting) | (steps_s > 1.02 * COARSEST_STEP_S)
    spans = np.where(gaps, np.minimum(lasting, np.maximum(np.minimum(before, after), usual)), steps_s)
    return np.append(spans, spans[-1]).clip(max=1.02 * COARSEST_STEP_S)
