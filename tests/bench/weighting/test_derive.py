import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.weighting.classes import EURO_LEVELS, band_shares, class_edges, class_index, duration_curve
from bench.weighting.derive import derive_scheme, formula, simplify
from bench.weighting.schemes import Scheme
from bench.weighting.weigh import weighted_efficiency
from profiles.errors import InputError

samples = st.lists(st.tuples(st.floats(0.001, 1.3), st.floats(0.01, 5)), min_size=1, max_size=60)
hours_at_levels = st.lists(st.floats(0.1, 500), min_size=6, max_size=6).map(np.array)
efficiencies = st.lists(st.floats(0.5, 0.99), min_size=6, max_size=6).map(np.array)


def test_hotopps_classes():
    assert class_edges().tolist() == [0.075, 0.15, 0.25, 0.4, 0.75]
    assert class_index([75 / 1000, 0.0751, 0.75, 1.4]).tolist() == [0, 1, 4, 5]


def test_the_points_counted_at_melaka_are_shares_of_time():
    scheme = derive_scheme(EURO_LEVELS, [59, 51, 57, 81, 239, 109], basis="time")
    assert np.round(scheme.weights, 3).tolist() == [0.099, 0.086, 0.096, 0.136, 0.401, 0.183]


def test_cape_towns_shares_simplify_to_the_published_formula():
    shares = [0.0007, 0.0074, 0.0298, 0.0513, 0.1772, 0.7318]
    simple = simplify(Scheme(levels=EURO_LEVELS, weights=shares, normalise=True), peak_level=0.93)
    assert formula(simple) == "0.01 η10 + 0.03 η20 + 0.05 η30 + 0.18 η50 + 0.73 η95"


def test_own_edges_must_lie_between_the_levels():
    with pytest.raises(InputError, match="need 2 class edges"):
        class_edges((0.1, 0.5, 1), (0.6, 0.7))


@given(samples, st.sampled_from(["hotopp", "upper-edge"]), st.sampled_from(["energy", "time"]))
def test_weights_sum_to_one_also_when_simplified(pairs, classes, basis):
    power, hours = np.array(pairs).T
    scheme = derive_scheme(power, hours, classes=classes, basis=basis)
    simple = simplify(scheme, power.max())
    assert math.fsum(scheme.weights) == approx(1, abs=1e-12)
    assert math.fsum(simple.weights) == approx(1, abs=1e-12)
    assert Scheme(**simple.model_dump()) == simple


@given(samples)
def test_the_unit_of_time_changes_nothing(pairs):
    power, hours = np.array(pairs).T
    assert derive_scheme(power, hours * 3600).weights == approx(derive_scheme(power, hours).weights, abs=2e-6)


@given(hours_at_levels, efficiencies)
def test_the_grid_form_is_output_over_input_energy(hours, efficiency):
    dc = np.array(EURO_LEVELS)
    found = weighted_efficiency(dc, efficiency, derive_scheme(dc, hours))
    assert found == approx((dc * efficiency) @ hours / (dc @ hours), abs=2e-6)


@given(hours_at_levels, efficiencies, st.floats(0, 3000), st.floats(0, 0.02))
def test_the_stand_alone_form_is_output_over_input_energy(hours, efficiency, idle_h, no_load):
    ac = np.array(EURO_LEVELS)
    scheme = derive_scheme([0, *ac], [idle_h, *hours], no_load_level=no_load)
    expected = ac @ hours / (no_load * idle_h + (ac / efficiency) @ hours)
    assert weighted_efficiency(ac, efficiency, scheme) == approx(expected, abs=5e-6)


def test_bands_and_the_duration_curve():
    edges, time, energy = band_shares([0, 50, 60, 140], 1, 50)
    assert edges.tolist() == [50, 100, 150]
    assert time == approx([1 / 3] * 3)
    assert energy == approx([0.2, 0.24, 0.56])
    levels, hours = duration_curve([0, 0.25, 0.5, 1], [9, 4, 2, 1], points=5)
    assert dict(zip(levels, hours, strict=True)) == {0: 7, 0.25: 3, 0.5: 1, 0.75: 1, 1: 0}
