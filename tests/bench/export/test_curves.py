import numpy as np
import pytest
from pvlib import inverter
from pvlib.iotools import read_panond
from pvlib.pvsystem import retrieve_sam


def read(path):
    return read_panond(path, encoding="utf-8-sig")["PVObject_"]


def points(profile):
    return np.array([profile[f"Point_{number + 1}"] for number in range(profile["NPtsEff"])])


@pytest.fixture(scope="module")
def original():
    return retrieve_sam("cecinverter").SMA_America__SB3000HFUS_30__240V_


def test_a_makers_file_keeps_its_curves_and_euro_figures(data, export):
    path = data / "inverters" / "cps_sch275ktl.OND"
    ours, theirs = read(export(path, "ond")[0]), read(path)
    assert ours["Flags"] == theirs["Flags"]
    for key in ("PNomConv", "PNomDC", "VMppMin", "VMPPMax", "VAbsMax", "IMaxDC", "VNomEff"):
        assert ours["Converter"][key] == theirs["Converter"][key]
    for key in ("EfficEuroV", "EfficMaxV"):
        assert ours["Converter"][key][:3] == pytest.approx(theirs["Converter"][key][:3], abs=0.001)
    for key in ("ProfilPIOV1", "ProfilPIOV2", "ProfilPIOV3"):
        assert points(ours["Converter"][key])[1:] == pytest.approx(points(theirs["Converter"][key])[1:])


def test_three_curves_lie_on_the_inverters_own(run, export, original):
    out, result = export(run, "ond")
    found = read(out)
    assert found["PVObject_Commercial"]["Model"] == "_1+1; <script>alert(1)</script> second line (simulated)"
    assert found["Night_Loss"] == pytest.approx(original.Pnt, abs=0.01)
    assert "EfficEuro" not in found["Converter"], "5 % was not measured"
    for number, volts in enumerate(found["Converter"]["VNomEff"][:3], 1):
        dc_w, ac_w = points(found["Converter"][f"ProfilPIOV{number}"]).T
        assert ac_w[0] == 0 and 0 < dc_w[0] < 30
        assert ac_w[1:] == pytest.approx(inverter.sandia(volts, dc_w[1:], original), abs=0.3)
    assert "not opened in PVsyst" in result["notes"][-1]


def test_two_long_curves_become_one_of_eleven_points(table, export):
    path = table(lambda v, p: 20 + 0.02 * p, volts=(250, 450), powers_w=range(100, 3101, 100))
    found = read(export(path, "ond", "--rated-ac-w", 3000, "--name", "Größe")[0])
    dc_w, ac_w = points(found["Converter"]["ProfilPIO"]).T
    assert len(dc_w) == 11 and dc_w[-1] == 3100
    assert ac_w == pytest.approx(0.98 * dc_w - 20, abs=0.01)
    assert "VNomEff" not in found["Converter"] and not int(found["Flags"][1:], 16) & 0x1000
    assert found["Comment"] == "Größe"


def test_the_part_load_curve_read_as_sam_does_gives_the_inverters_power(run, export, original):
    out, result = export(run, "sam-curve")
    load, percent = np.loadtxt(out, delimiter=",").T
    assert load[0] == percent[0] == 0 and (np.diff(load) > 0).all()
    settings, dc_w = result["parameters"], np.linspace(30, 3000, 200)
    ac_w = dc_w * np.interp(100 * dc_w / settings["inv_pd_pdco"], load, percent) / 100
    assert ac_w == pytest.approx(inverter.sandia(settings["inv_pd_vdco"], dc_w, original), abs=1.5)
    assert "(simulated)" in out.with_name("out-settings.txt").read_text()


@pytest.mark.parametrize(("flag", "side"), [("--rated-dc-w", 0), ("--rated-ac-w", 1)])
def test_levels_become_watts_of_the_rating_given(tmp_path, export, flag, side):
    path = tmp_path / "levels.csv"
    path.write_text("Level (%),Efficiency (%)\n10,90\n50,96\n100,95\n")
    out, _ = export(path, "ond", flag, 2000, "--mpp-min-v", 100, "--mpp-max-v", 400)
    found = points(read(out)["Converter"]["ProfilPIO"])[1:]
    assert found[:, side] == pytest.approx([200, 1000, 2000])
    assert found[:, 1] / found[:, 0] == pytest.approx([0.9, 0.96, 0.95], abs=1e-5)
