import csv
import io
import re
import shutil

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from bench.analysis.results import analyse_run, write_results
from bench.export.output import csv_bytes

NAME = "=1+1, <script>alert(1)</script> second line"


def test_csv_files_hold_the_results(run, export):
    out, result = export(run, "csv")
    results = analyse_run(run)
    table, summary, windows = map(pd.read_csv, result["files"])
    assert result["files"][0] == str(out)
    pd.testing.assert_frame_equal(table, results.table, check_dtype=False, check_exact=False, rtol=1e-11)
    assert windows["ac_w"].tolist() == pytest.approx(results.windows["ac_w"].tolist())
    values = summary.set_index("quantity")
    assert values.loc["inverter.name", "value"] == f"'{NAME}"
    assert values.loc["simulated", "value"] == "True" and windows["simulated"].all()
    assert values.loc["tare_w", "unit"] == "W"


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(run, export):
    book = load_workbook(export(run, "xlsx", "--test", 1)[0])
    assert book.sheetnames == ["summary", "efficiency", "windows"]
    rows = {row[1].value: row for row in book["summary"].iter_rows()}
    assert (rows["inverter.name"][2].value, rows["inverter.name"][2].data_type) == (NAME, "s")
    test, _, value, unit = rows["weighted.cec"]
    assert (test.value, value.number_format, unit.value) == (1, "0.00%", "fraction")
    assert value.value == pytest.approx(analyse_run(run).summary["tests"][1]["weighted"]["cec"])
    header, *body = book["efficiency"].values
    assert len(body) == 18 and all(isinstance(row[header.index("dc_w")], float) for row in body)


def test_a_users_table_gets_its_weighted_figures(data, export):
    summary = pd.read_excel(export(data / "inverters" / "cps_sch275ktl.OND", "xlsx")[0], index_col="quantity")
    assert summary.loc["weighted.euro", "value"] == pytest.approx((0.97986 + 0.98860 + 0.98661) / 3, abs=1e-5)


def test_a_new_window_length_is_kept(run, export, tmp_path):
    copy = shutil.copytree(run, tmp_path / "copy")
    write_results(analyse_run(copy, 3), copy)
    windows = pd.read_csv(export(copy, "csv")[1]["files"][2])
    assert windows["duration_s"].median() == pytest.approx(3)


@given(st.text(st.sampled_from('=+-@ \t\r\n\x00\u2028";,a1')))
def test_no_text_becomes_a_formula_or_a_second_line(text):
    (line,) = csv_bytes([[text, -1.5]]).decode().splitlines()
    cell, number = next(csv.reader(io.StringIO(line)))
    assert number == "-1.5"
    assert not any(re.match(r'[\s"]*[-=+@]', part) for part in cell.split(";"))
