"""The menu's Markov actions, on a record whose answers are worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

from markovgis.layers.markov import BACKDROP
from tests.support import write_stack

NO_INFESTATION = BACKDROP.legend.classes[0].colour
YEARS = range(2001, 2009)
# Four cells in a row. The first has n11 = 2, n10 = 2, n01 = 1 and n00 = 2.
HISTORIES = [[1, 1, 1, 0, 0, 0, 1, 0], [0] * 8, [255] * 8, [1] * 8]
MIXED, NEVER, UNSURVEYED, ALWAYS = ((500_500 + 1000 * cell, 1_999_500) for cell in range(4))
P = np.array([[2 / 3, 1 / 3], [1 / 2, 1 / 2]])
AHEAD = [np.linalg.matrix_power(P, years)[1, 1] for years in range(1, 6)]


@pytest.fixture
def surveys(tmp_path):
    states = np.array(HISTORIES, "uint8").T[:, None, :]
    return write_stack(tmp_path / "relevés d'été 100%", states, YEARS)


def visible(qgis):
    return [layer for layer in qgis.layers() if layer["visible"]]


@pytest.mark.parametrize(
    ("entry", "name", "expected"),
    [
        ("Outbreak Frequency…", "years_infested", 4),
        ("One Year Transition Probabilities…", "p11", 1 / 2),
        ("Expected Number of Years…", "duration1", 1),
        ("Probabilities in Future Years…", "p11_2y", AHEAD[1]),
        ("Percent of Years in Each State…", "share11", np.mean(AHEAD)),
        ("Run All…", "p11", 1 / 2),
    ],
)
def test_each_action_shows_one_styled_map(qgis, surveys, tmp_path, entry, name, expected):
    folder = qgis.run_menu(entry, FOLDER=surveys, OUTPUT=tmp_path / "mis resultados año")

    shown, backdrop = visible(qgis)
    assert (shown["name"], backdrop["name"]) == (name, "backdrop")
    assert Path(shown["source"]) == Path(folder, f"{name}.tif")
    assert shown["groups"][0] == f"{entry[:-1]}: {surveys.name}, 2001–2008"
    assert qgis.value_at(shown["id"], *MIXED) == pytest.approx(expected)
    assert {each["renderer"] for each in qgis.layers()} <= {"singlebandpseudocolor", "paletted"}
    assert qgis.colour_at(*NEVER) == NO_INFESTATION != "#ffffff"
    assert qgis.colour_at(*UNSURVEYED) == "#ffffff"
    assert backdrop["legend"].count("No documented infestation") == 1
