import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from bench.plant.maps import map_from_points
from bench.plant.stages import Stage, convert

VOLTS, AMPS = np.array([5.0, 10, 15]), np.array([0.5, 1, 3, 5])
CELLS = np.array([[0.25, 0.31, 0.44, 0.60], [0.47, 0.58, 0.77, 0.85], [0.51, 0.73, 0.84, 0.91]])


def grid(cells=CELLS):
    return map_from_points("voltage_v", "dc_a", np.repeat(VOLTS, 4), np.tile(AMPS, 3), cells.ravel())


def at(table, voltage, load):
    efficiency, outside = table.at(np.array([voltage], float), np.array([load], float))
    return pytest.approx(efficiency.item(), abs=1e-12), outside.item()


def test_the_studys_worked_example():
    assert at(grid(), 8, 1.5) == (0.5135, False)


@given(st.floats(5, 15), st.floats(0.5, 5))
def test_inside_it_equals_scipy(volts, amps):
    assert at(grid(), volts, amps) == (RegularGridInterpolator((VOLTS, AMPS), CELLS)((volts, amps)), False)


@pytest.mark.parametrize(
    ("volts", "amps", "edge"), [(20, 1, 0.73), (4, 3, 0.44), (10, 9, 0.85), (99, 99, 0.91)]
)
def test_outside_the_edge_holds_and_says_so(volts, amps, edge):
    assert at(grid(), volts, amps) == (edge, True)


def test_below_the_lowest_load_the_loss_holds():
    assert at(grid(), 15, 0.4) == (1 - 0.49 * 0.5 / 0.4, True)
    assert at(grid(), 15, 0.1) == (0, True)


def test_a_zero_at_no_load_is_not_the_end_of_a_line():
    table = map_from_points(None, "power_pu", np.ones(3), np.array([0, 0.25, 1]), np.array([0, 0.95, 0.97]))
    assert at(table, 1, 0.125) == (0.90, True)


@pytest.mark.parametrize("hole", [0, np.nan])
def test_a_cell_not_measured_is_bridged_and_reported(hole):
    cells = CELLS.copy()
    cells[1, 2] = hole
    assert at(grid(cells), 10, 3) == ((0.58 + 0.85) / 2, True)
    assert at(grid(cells), 15, 3) == (0.84, False)


def test_each_voltage_keeps_its_own_loads_and_repeats_are_averaged():
    points = [(200, 100, 0.90), (200, 1000, 0.95), (200, 1000, 0.97), (400, 110, 0.88), (400, 2000, 0.94)]
    table = map_from_points("voltage_v", "dc_w", *np.array(points).T)
    assert at(table, 200, 550) == (0.93, False)
    assert at(table, 400, 1500) == (0.88 + 0.06 * 1390 / 1890, False)
    assert at(table, 200, 1500) == (0.96, True)


@given(st.floats(0, 200), st.floats(0, 20))
def test_a_stage_accounts_for_every_watt_and_keeps_to_its_rating(watts, volts):
    flow = convert(Stage("inverter", grid(), 20, 1, 1), np.array([watts]), np.array([volts]))
    assert flow.output_w + flow.loss_w + flow.clipped_w == pytest.approx(watts)
    assert flow.output_w <= 20
    assert min(flow.output_w, flow.loss_w, flow.clipped_w) >= 0


def test_a_clipping_stage_draws_what_gives_its_rating():
    flow = convert(Stage("inverter", grid(), 3 * 15 * 0.84, 1, 1), np.array([70.0]), np.array([15.0]))
    assert flow.output_w == pytest.approx(37.8, rel=1e-4)
    assert flow.clipped_w == pytest.approx(70 - 45, rel=1e-3)
