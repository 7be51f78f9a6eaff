"""Folders that users have saved must open for ever. Those in saved/ are never written again."""

from pathlib import Path

import numpy as np
import pytest

import markovgis
from markovgis.results.reading import FORMAT_VERSION, Results
from tests.chain import thesis

SAVED = Path(__file__).with_name("saved")


@pytest.mark.parametrize("format", ["geotiff", "zarr"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_opens_whole(version, format):
    """Each holds the thesis's seven sites, above a row that was never surveyed."""
    folder = SAVED / f"format{version}-{format}"
    maps, results = markovgis.open_results(folder), Results(folder)
    np.testing.assert_allclose(maps.p11[0], [np.nan, 0, 1 / 4, 1 / 5, 1 / 7, 1 / 2, 2 / 5], 1e-6)
    np.testing.assert_array_equal(maps.n01, [[0, 1, 3, 5, 6, 5, 9], [np.nan] * 7])
    assert maps.rio.crs == "EPSG:5070"
    assert results.backdrop.read()[0].tolist() == [1, 0, 0, 0, 0, 0, 0]
    states = results.history().read(results.grid.whole)
    np.testing.assert_array_equal(states[:, :1], thesis.cube())
    assert (states[:, 1] == 255).all()
