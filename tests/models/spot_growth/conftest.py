import warnings

import pandas as pd
import pytest

from markovgis import MarkovGISWarning
from markovgis.models import spot_growth
from markovgis.models.spot_growth.calibration import PUBLISHED_SPOTS


@pytest.fixture
def spot():
    """An invented spot, within every validated range."""
    return {
        "spot_id": "north",
        "state": "GA",
        "date": "2014-07-10",
        "dbh_cm": 27.94,
        "loblolly_pct": 80,
        "pine_ba_m2_ha": 27.5,
        "hardwood_ba_m2_ha": 4.5,
        "infested": 40,
        "dead": 55,
    }


@pytest.fixture
def spots_csv(tmp_path, spot):
    """Write a table of two spots, with changes to the second (line 3), or without some columns."""

    def write(without=(), **changes):
        rows = [spot, {**spot, "spot_id": "south", **changes}]
        path = tmp_path / "spots.csv"
        pd.DataFrame(rows).drop(columns=list(without)).to_csv(path, index=False)
        return path

    return write


@pytest.fixture(scope="session")
def as_published():
    with warnings.catch_warnings(action="ignore", category=MarkovGISWarning):
        return spot_growth.project(PUBLISHED_SPOTS, as_published=True)
