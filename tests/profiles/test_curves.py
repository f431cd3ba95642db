import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from profiles.curves import Generator, peaking_at
from profiles.ramps import RAMPS, WAIT_S, midpoints_s, staircase

# Irradiance, then Voc over Voc_STC, and Vmpp and Pmpp over those at 1000 W/m²: c-Si, and thin film.
VECTORS = [
    (50, 0.8451, 0.8458, 0.0423, 0.8846, 0.8876, 0.0444),
    (100, 0.8992, 0.9000, 0.0900, 0.9356, 0.9388, 0.0939),
    (200, 0.9479, 0.9487, 0.1897, 0.9792, 0.9825, 0.1965),
    (300, 0.9719, 0.9727, 0.2918, 0.9986, 1.0020, 0.3006),
    (500, 0.9940, 0.9948, 0.4974, 1.0121, 1.0155, 0.5077),
    (750, 1.0016, 1.0025, 0.7519, 1.0093, 1.0127, 0.7595),
    (1000, 0.9992, 1.0000, 1.0000, 0.9966, 1.0000, 1.0000),
]
technologies = st.sampled_from(["c-si", "thin-film"])


@pytest.mark.parametrize("row", VECTORS)
def test_the_model_meets_its_vectors(row):
    found = []
    for array, voc_v in ((Generator(80, 5, "c-si"), 100), (Generator(72, 5, "thin-film"), 100)):
        curve, full = array.curve(row[0]), array.curve(1000)
        found += [curve.voc_v / voc_v, curve.mpp_v / full.mpp_v, curve.mpp_w / full.mpp_w]
    assert found == pytest.approx(row[1:], abs=5e-5)


@pytest.mark.parametrize(
    ("technology", "voltage", "power"), [("c-si", 0.9971, 0.9992), ("thin-film", 0.9917, 1.0007)]
)
def test_the_true_maximum_is_not_the_nominal_one(technology, voltage, power):
    curve = Generator(1, 1, technology).curve()
    assert (curve.mpp_v, curve.mpp_w) == pytest.approx((voltage, power), abs=5e-5)


@given(technologies, st.floats(1, 1500), st.floats(-40, 80))
def test_the_maximum_equals_a_search(technology, irradiance, temperature):
    curve = Generator(400, 8, technology, temperature).curve(irradiance)
    best = max(volts * curve.current_a(volts) for volts in np.linspace(0, curve.voc_v, 2001))
    assert best * (1 - 1e-12) <= curve.mpp_w <= best * (1 + 1e-5)


@given(technologies, st.integers(0, 1500), st.integers(0, 1500))
def test_no_irradiance_in_a_span_exceeds_its_highest_voltage(technology, one, other):
    array, (low, high) = peaking_at(400, 3000, technology), sorted((one, other))
    highest_v = max(array.curve(each).voc_v for each in range(low, high + 1))
    assert array.highest_voc_v(low, high) == pytest.approx(highest_v, rel=1e-6)


def test_the_ramps_last_as_published():
    totals = {
        table: sum(WAIT_S + each.duration_s for each in RAMPS if each.table == table) for table in "ABC"
    }
    assert totals == pytest.approx({"A": 15939, "B": 6987, "C": 2160}, abs=0.5)


@pytest.mark.parametrize("ramp", RAMPS[8:], ids=lambda ramp: ramp.name)
def test_a_staircase_holds_the_ramps_energy(ramp):
    times_s, levels = np.array(staircase(map(ramp.irradiance_w_m2, midpoints_s(ramp.duration_s, 0.5)), 0.5)).T
    mean = levels @ np.diff(times_s, append=ramp.duration_s) / ramp.duration_s
    assert mean == pytest.approx((ramp.low_w_m2 + ramp.high_w_m2) / 2, rel=2e-4)
