"""The kernel's queues and short cuts, against a plain model that ages every cohort every hour."""

from datetime import date

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from markovgis import MarkovGISWarning
from markovgis.models import spot_growth
from markovgis.models.spot_growth.development import STAGES
from tests.models.spot_growth.plain_model import plain_model


@pytest.mark.filterwarnings("ignore::markovgis.MarkovGISWarning")
@settings(max_examples=20)
@given(
    start=st.dates(date(2015, 3, 1), date(2015, 12, 31)),
    dbh=st.floats(12, 77),
    loblolly=st.integers(2, 100),
    pine=st.floats(2, 69),
    hardwood=st.floats(0, 69),
    infested=st.integers(1, 12) | st.integers(1, 9000),
)
@example(date(2015, 6, 1), 13, 50, 30, 25, 12)  # a first tree that is still resisting
def test_matches_a_plain_cohort_model(start, dbh, loblolly, pine, hardwood, infested):
    spot = {"state": "GA", "date": start, "dbh_cm": dbh, "loblolly_pct": loblolly}
    spot |= {"pine_ba_m2_ha": pine, "hardwood_ba_m2_ha": hardwood, "infested": infested}
    daily = spot_growth.project(spot, 40).daily[1:]
    expected = plain_model(start, 40, dbh, loblolly / 100, pine, hardwood, infested)
    np.testing.assert_array_equal(daily.dead - infested, expected[:, 0])
    np.testing.assert_allclose(daily[list(STAGES)], expected[:, 1:], atol=0.51, rtol=1e-7)


def test_a_runaway_spot_is_reported_and_ends(spot):
    spot |= {"date": "2014-04-01", "infested": 900_000, "dead": None, "pine_ba_m2_ha": 60}
    with pytest.warns(MarkovGISWarning) as caught:
        daily = spot_growth.project(spot, 200).daily
    assert any("breaks down for north" in str(each.message) for each in caught)
    assert daily.dead.diff().max() <= 24 * 100_000
