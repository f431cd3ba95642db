import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.analysis.energy import Intervals, held_mean

powers = st.lists(st.floats(-10, 5000), min_size=4, max_size=60).map(np.array)


@given(powers, st.integers(1, 9))
def test_windows_of_any_length_hold_all_the_energy(watts, count):
    time_s = 0.5 * np.arange(1, len(watts) + 1)
    edges_s = np.linspace(0, time_s[-1], count + 1)
    means = Intervals(time_s, 0.5, edges_s[:-1], edges_s[1:]).mean(watts)
    assert means @ np.diff(edges_s) == pytest.approx(0.5 * watts.sum(), abs=1e-6)


def test_a_stall_is_bridged_exactly_on_a_ramp():
    time_s = np.delete(0.5 * np.arange(1, 21), [8, 9])
    intervals = Intervals(time_s, 0.5, np.array([0.0]), np.array([10.0]))
    assert intervals.mean(100 * (time_s - 0.25)) == pytest.approx([500])
    assert intervals.bridged_s.sum() == 1


def test_a_setpoint_holds_until_the_next():
    time_s, values = np.array([0.0, 1, 4, 8]), np.array([np.nan, 100, 200, 50])
    means = held_mean(time_s, values, np.array([0.5, 2, 7]), np.array([2.0, 6, 11]))
    assert list(means) == pytest.approx([np.nan, 150, 87.5], nan_ok=True)
