import numpy as np
import pandas as pd
import pytest
from pvlib import inverter
from pvlib.pvsystem import retrieve_sam

from bench.export.models import _impossible


def loaded(path):
    library = retrieve_sam(path=str(path))
    assert library.shape[1] == 1
    return library.iloc[:, 0]


def largest_error(model, found, original):
    """Over the whole MPP window, from 5 % of power into clipping, as a fraction of the rating."""
    grid = np.meshgrid(
        np.linspace(original.Mppt_low, original.Mppt_high, 9), original.Pdco * np.linspace(0.05, 1.05, 41)
    )
    volts, dc_w = (each.ravel() for each in grid)
    return np.abs(model(volts, dc_w, found) - inverter.sandia(volts, dc_w, original)).max() / original.Paco


@pytest.mark.parametrize(
    "name", ["Enphase_Energy_Inc___S230_60_LL_x__240V_", "Delta_Electronics__M80U_XXX__480V_"]
)
def test_a_library_inverter_comes_back_from_a_dry_run(recorded, export, name):
    original = retrieve_sam("cecinverter")[name]
    out, result = export(recorded({"library": name}, {"procedure": "cec"}), "sam")
    found = loaded(out)
    assert largest_error(inverter.sandia, found, original) < 0.0005
    assert found.Pnt == pytest.approx(original.Pnt, rel=0.02)
    assert not [note for note in result["notes"] if note.startswith("Warning")]


@pytest.mark.parametrize(("to", "model"), [("sam", inverter.sandia), ("adr", inverter.adr)])
def test_pvlib_loads_a_marked_model_whatever_the_name(run, export, to, model):
    out, result = export(run, to)
    found = loaded(out)
    assert largest_error(model, found, retrieve_sam("cecinverter").SMA_America__SB3000HFUS_30__240V_) < 0.0005
    assert len(out.read_text().splitlines()) == 4
    assert pd.read_csv(out)["Name"][2] == "'=1+1, <script>alert(1)</script> second line [simulated]"
    assert result["simulated"] and result["residuals"]["points"] == 18


def test_the_real_test_gives_pvlibs_own_coefficients(data, export):
    path = data / "inverters" / "cec_test_333kw.csv"
    rows = pd.read_csv(path)
    theirs = inverter.fit_sandia(
        rows.ac_power, rows.ac_power / rows.efficiency, rows.dc_voltage, rows.dc_voltage_level, 333000, 1
    )
    out, result = export(path, "sam", "--rated-ac-w", 333000, "--tare-w", 1)
    assert dict(loaded(out)[list(theirs)]) == pytest.approx(theirs, rel=1e-9)
    errors_w = inverter.sandia(rows.dc_voltage, rows.ac_power / rows.efficiency, theirs) - rows.ac_power
    assert result["residuals"]["rms"] == pytest.approx(np.sqrt(np.mean(errors_w**2)) / 333000)
    assert not result["simulated"] and "simulated" not in out.read_text()


def test_the_sandia_table_is_what_pvlib_fits(run, export):
    rows = pd.read_csv(export(run, "sandia")[0])
    ours = export(run, "sam")[1]["parameters"]
    theirs = inverter.fit_sandia(
        rows.ac_power,
        rows.ac_power / rows.efficiency,
        rows.dc_voltage,
        rows.dc_voltage_level,
        ours["Paco"],
        ours["Pnt"],
    )
    assert theirs == pytest.approx(ours, rel=1e-6)
    assert sorted(set(rows.fraction_of_rated_power)) == [0.1, 0.2, 0.3, 0.5, 0.75, 1.0]
    assert rows.simulated.all()


def test_adr_coefficients_are_recovered(table, export):
    known = [0.004, 0.02, 0.01, 0.002, -0.01, 0.005, 0.003, 0.01, -0.004]
    model = {"Pnom": 3100, "Vnom": 350, "Pacmax": 4000, "Pnt": 0, "ADRCoefficients": known}
    model |= {"Vmin": 250, "MPPTLow": 250, "Vmax": 450, "MPPTHi": 450, "Vdcmax": 450}
    path = table(lambda v, p: p - float(inverter.adr(v, p, model)))
    out, _ = export(path, "adr", "--rated-ac-w", 3000, "--rated-dc-w", 3100, "--name", "3000")
    assert loaded(out).ADRCoefficients == pytest.approx(known, abs=1e-9)


def test_one_voltage_gives_an_adr_model_that_says_so(run, export):
    out, result = export(run, "adr", "--test", 0)
    assert loaded(out).ADRCoefficients[3:] == [0] * 6
    assert any("same at every voltage" in note for note in result["notes"])


@pytest.mark.parametrize("to", ["sam", "adr"])
@pytest.mark.parametrize(
    ("loss_w", "warning"),
    [
        (lambda v, p: 20 + 0.02 * p + 4e-6 * p**2 + 25 * (p == 600), "misses the data"),
        (lambda v, p: -4 + 0.04 * p + 4e-6 * p**2, "above 100 %"),
    ],
)
def test_a_doubtful_fit_is_warned_of(table, export, to, loss_w, warning):
    (found,) = [
        note for note in export(table(loss_w), to, "--rated-ac-w", 2900)[1]["notes"] if "Warning" in note
    ]
    assert warning in found


def test_no_output_is_only_warned_of_where_output_was_measured():
    assert not _impossible(lambda volts, dc_w: dc_w - 50, 200, 400, 100, 3000)
    assert "below 0 %" in _impossible(lambda volts, dc_w: dc_w - volts, 200, 400, 100, 3000)[0]


def test_a_fit_on_low_power_alone_is_warned_of(table, export):
    path = table(lambda v, p: 20 + 4e-6 * p**2, powers_w=(300, 600, 1500))
    assert "extrapolated" in export(path, "sam", "--rated-ac-w", 3000)[1]["notes"][-1]
