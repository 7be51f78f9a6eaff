"""Felling spots, and what it is worth."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from pytest import approx

from markovgis.layers.spblob import Cause, by_beetles
from markovgis.models import spblob
from markovgis.models.spblob import dtypes
from markovgis.models.spblob.control import Control
from markovgis.models.spblob.dtypes import NEVER
from markovgis.models.spblob.replicate import Life, Scenario

STAND = spblob.Stand(harvest_age=23)
OUTBREAK = {"immigration_years": [20]}


def planted_spot(control, size):
    """Kills along row 20 from column 10, the last being the newest, and one far away.

    Each holds 7 parents and 100 of a cohort's eggs, all of which are alive.
    """
    life = Life(Scenario(spblob.Stand(row_spacing=12, column_spacing=8), control=control), [1])
    trees, kills = life.trees, [*range(810, 810 + size), 0]
    trees["dead_on"] = trees["closed_on"] = NEVER
    trees["bole"] = 10
    trees["beetle_killed"][kills], trees["parents"][kills] = True, 7
    trees["dead_on"][kills] = np.arange(len(kills))
    cohorts, eggs = np.zeros(2, dtypes.COHORT), np.zeros((2, len(trees)), np.int32)
    cohorts["alive"][1], eggs[1, kills] = 100 * len(kills), 100
    today, hauled = 14, 0
    while today < 100:
        hauled += life.crew.visit(today, cohorts, eggs, default_rng(1))
        today += life.crew.days_to_next_visit(today)
    return trees, hauled, cohorts["alive"].sum()


@pytest.mark.parametrize(("method", "gone"), [("salvage", 8), ("cut-and-leave", 0)])
@pytest.mark.parametrize("delay", [0, 10])
def test_a_spot_and_the_buffer_at_its_head_fall_after_the_delay(method, gone, delay):
    trees, hauled, young = planted_spot(Control(method, delay, buffer=16), 8)
    felled = {divmod(int(place), 40) for place in np.flatnonzero(trees["felled_on"] < NEVER)}
    # The head is columns 15-17. Two columns make 16 ft; a row and a column, 14.4 ft.
    expected = {(20, column) for column in range(10, 20)}
    assert felled == expected | {(row, column) for row in (19, 21) for column in range(14, 19)}
    assert set(trees["felled_on"]) == {14 + delay, NEVER}
    assert (hauled, young, trees["parents"].sum()) == (107 * gone, 100 * (9 - gone), 7 * (9 - gone))


def test_four_trees_are_no_spot():
    trees, _, _ = planted_spot(Control("salvage", 0), 4)
    assert (trees["felled_on"] == NEVER).all()


def test_control_changes_nothing_before_the_first_felling_and_then_saves_trees():
    kills = np.zeros(3)
    for replicate in range(1, 4):
        lives = [
            spblob.simulate(STAND, replicate=replicate, control=control, **OUTBREAK)
            for control in (None, "cut-and-leave", "salvage")
        ]
        kills += [by_beetles(life.trees.cause_of_death).sum() for life in lives]
        assert lives[1].beetles[:40].equals(lives[0].beetles[:40])
        assert not lives[1].trees.salvaged_ft3.any() and not lives[1].beetles.salvaged.any()
    assert kills[0] > 1.5 * kills[1:].max() and kills.min() > 0


def test_the_example_s_money_adds_up_from_its_trees(cli, tmp_path):
    options = ("--replicates", 1, "--harvest-age", 23, "--salvage-price", 10, "--discount", 0.05)
    said = cli("spblob", "--example", *options, "-o", tmp_path).out
    trees, acres = geopandas.read_file(tmp_path / "trees.gpkg"), 1024 * 9.84**2 / 43560
    felled = trees[trees.year_felled > 0]
    green = felled.cause_of_death == Cause.FELLED
    assert green.any() and not green.all() and not felled.merch_volume_ft3.any()
    sales = felled.salvaged_ft3 * 62 / 2000 * np.where(green, 25, 10)
    value = 0.775 * trees.merch_volume_ft3.sum() + sum(
        (sales - 3) * 1.05 ** (23 - felled.year_felled)
    )
    uncontrolled, sound = (
        spblob.simulate(STAND, **conditions).stand.merch_volume_ft3_ac.iloc[-1]
        for conditions in (OUTBREAK, {"beetles": False})
    )
    volume = (trees.merch_volume_ft3.sum() + felled.salvaged_ft3.sum()) / acres
    expected = {
        "value_dollars_ac": value / acres,
        "beetle_damage_dollars_ac": 0.775 * (sound - uncontrolled),
        "saved_by_control_dollars_ac": value / acres - 0.775 * uncontrolled,
        "volume_saved_by_control_ft3_ac": volume - uncontrolled,
        "felled_trees_ac": len(felled) / acres,
    }
    means = pd.read_csv(tmp_path / "comparison.csv", index_col="measure")["mean"]
    assert means[list(expected)].to_dict() == approx(expected, abs=0.01)
    assert f"${expected['beetle_damage_dollars_ac']:,.0f}/acre" in said
    assert "invented" in said and "size of the loss is uncertain" in said
