"""The printed tables of Zimmerman (1999), from its table 1."""

import numpy as np
import pytest

import markovgis
from tests.chain import thesis

TABLE_2 = {  # p00, p01, p10, p11
    2: (0.971, 0.029, 1.000, 0.000),
    3: (0.906, 0.094, 0.750, 0.250),
    4: (0.839, 0.161, 0.800, 0.200),
    5: (0.793, 0.207, 0.857, 0.143),
    6: (0.808, 0.192, 0.500, 0.500),
    7: (0.571, 0.429, 0.600, 0.400),
}
TABLE_3 = {  # p01 and p11 after 2, 3, 4 and 5 years
    2: ((0.028, 0.028, 0.028, 0.028), (0.029, 0.028, 0.028, 0.028)),
    3: ((0.108, 0.111, 0.111, 0.111), (0.133, 0.115, 0.112, 0.111)),
    4: ((0.168, 0.168, 0.168, 0.168), (0.169, 0.168, 0.168, 0.168)),
    5: ((0.194, 0.194, 0.194, 0.194), (0.198, 0.194, 0.194, 0.194)),
    6: ((0.251, 0.270, 0.275, 0.277), (0.346, 0.299, 0.284, 0.280)),
    7: ((0.416, 0.417, 0.417, 0.417), (0.417, 0.417, 0.417, 0.417)),
}
TABLE_4 = {  # duration0, its variance, duration1, its variance
    2: (34.000, 1190.000, 0.000, 0.000),
    3: (9.667, 103.111, 0.333, 0.444),
    4: (5.200, 32.240, 0.250, 0.313),
    5: (3.833, 18.528, 0.167, 0.194),
    6: (4.200, 21.840, 1.000, 2.000),
    7: (1.333, 3.111, 0.667, 1.111),
}
TABLE_5 = {
    2: (11.384, 0.000),
    3: (3.351, 0.220),
    4: (1.874, 0.184),
    5: (1.420, 0.146),
    6: (1.542, 0.467),
    7: (0.582, 0.348),
}
TABLE_6_CORRECTED = {
    3: (4.465, 0.535, 4.280, 0.720),
    6: (3.734, 1.266, 3.291, 1.709),
    7: (2.905, 2.095, 2.933, 2.067),
}
PAIRS = ("00", "01", "10", "11")


@pytest.fixture(scope="module")
def at():
    maps = markovgis.analyze(thesis.cube()).compute()
    return lambda site, names: np.array([maps[name].sel(x=site).item() for name in names])


def printed(figures):
    return pytest.approx(np.array(figures), abs=0.00051)


def test_outbreak_frequency(at):
    assert [at(site, ["years_infested"])[0] for site in thesis.SITES] == [0, 1, 4, 6, 7, 10, 15]


@pytest.mark.parametrize("site", TABLE_2)
def test_tables_2_to_5(at, site):
    assert at(site, [f"p{pair}" for pair in PAIRS]) == printed(TABLE_2[site])
    for start, row in enumerate(TABLE_3[site]):
        assert at(site, [f"p{start}1_{k}y" for k in range(2, 6)]) == printed(row)
        assert 1 - at(site, [f"p{start}0_{k}y" for k in range(2, 6)]) == printed(row)
    names = ["duration0", "duration0_var", "duration1", "duration1_var"]
    assert at(site, names) == printed(TABLE_4[site])
    rounded_as_in_the_thesis = 0.33 / (1.96 / 6)
    half_widths = at(site, ["duration0_ci", "duration1_ci"])
    assert half_widths * rounded_as_in_the_thesis == printed(TABLE_5[site])


@pytest.mark.parametrize("site", TABLE_6_CORRECTED)
def test_table_6_corrected(at, site):
    years = np.array(TABLE_6_CORRECTED[site])
    assert at(site, [f"years{pair}" for pair in PAIRS]) == printed(years)
    assert at(site, [f"share{pair}" for pair in PAIRS]) == printed(years / 5)


def test_site_1_has_answers_where_the_thesis_divides_by_zero(at):
    assert at(1, ["p00", "p00_5y", "years00", "long_run"]).tolist() == [1, 1, 5, 0]
    assert np.isnan(at(1, ["p10", "p11_2y", "duration0", "duration0_high", "years_saved"])).all()
    # Wilson's upper bound for 0 of n is z² / (n + z²), so the duration is at least n / z².
    assert at(1, ["duration0_low"]) == printed([36 / 1.959964**2])
