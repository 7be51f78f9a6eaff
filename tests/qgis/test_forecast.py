"""Forecast… and Check Against Past Years…, on a record whose answers are worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

import markovgis
from tests.qgis.records import MIXED, NEVER, UNSURVEYED, P


def window_text():
    return dialog().findChild(QtWidgets.QPlainTextEdit).toPlainText()


def test_forecast_shows_next_year_and_offers_the_areas(qgis, four_cells, tmp_path):
    folder = qgis.run_menu("Forecast…", FOLDER=four_cells, HORIZON=2, OUTPUT=tmp_path / "año")

    later, shown = qgis.layers()
    with pytest.warns(markovgis.MarkovGISWarning):
        expected = markovgis.forecast(markovgis.open_stack(four_cells))["infested_2009"].values
    assert (shown["name"], later["name"]) == ("infested_2009", "infested_2010") and shown["visible"]
    assert qgis.value_at(shown["id"], *MIXED) == pytest.approx(expected[0, 0])
    assert qgis.colour_at(*UNSURVEYED) == "#ffffff" != qgis.colour_at(*NEVER)
    assert any("The record is short" in each["text"] for each in qgis.messages())
    assert qgis.open_document("Expected infested area") == [str(Path(folder, "expected_area.csv"))]


def test_the_algorithm_takes_a_method(qgis, four_cells, tmp_path):
    options = {"FOLDER": four_cells, "METHOD": 2, "HORIZON": 2, "OUTPUT": tmp_path}
    qgis.run_algorithm("markovgis:forecast", **options)
    chance = markovgis.open_results(tmp_path)["infested_2010"].values
    np.testing.assert_allclose(chance, [[(P @ P)[0, 1], 0, np.nan, 1]], 1e-6)


def test_the_check_shows_its_scores_and_saves_a_plot(qgis, four_cells, tmp_path):
    qgis.run_menu("Check Against Past Years…", FOLDER=four_cells, HORIZON=1)
    # In 2005-2008, one of three cells changed in two of the four years.
    assert f"Same as the last survey {2 / 12:.4f}" in " ".join(qgis.call(window_text).split())
    qgis.press("Close")

    plot = qgis.run_menu("Check Against Past Years…", FOLDER=four_cells, PLOT=tmp_path / "año.png")
    assert Path(plot).read_bytes().startswith(b"\x89PNG")
    assert any({"Details", "Open"} <= set(each["buttons"]) for each in qgis.messages())
