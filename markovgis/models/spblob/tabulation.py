"""A replicate's results as tables. They cover the stand proper, except for the beetles' ledger."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovgis.compute.progress import Advance
from markovgis.layers.spblob import Cause, by_beetles
from markovgis.models.spblob import dtypes
from markovgis.models.spblob.climate import DAY_OF_YEAR, YEAR
from markovgis.models.spblob.control import SALVAGE
from markovgis.models.spblob.growth import BASAL_AREA_FACTOR, merchantable_volume
from markovgis.models.spblob.replicate import FIRST_AGE, Life, Scenario
from markovgis.models.spblob.spots import find_spots

SURVIVING, VOLUME, TOTAL_KILLED = "surviving_pct", "merch_volume_ft3_ac", "beetle_killed_total_pct"
# The s-file's columns, in its order.
STAND_COLUMNS = (
    "age",
    "immigration",
    "clone",
    SURVIVING,
    "beetle_killed_pct",
    "lightning_killed_pct",
    "competition_killed_pct",
    "dbh_surviving_in",
    "dbh_beetle_killed_in",
    "dbh_competition_killed_in",
    "height_surviving_ft",
    "height_beetle_killed_ft",
    "height_competition_killed_ft",
    "resin_surviving",
    "resin_beetle_killed",
    VOLUME,
    "basal_area_ft2_ac",
)
MORE_COLUMNS = (TOTAL_KILLED, "entries_per_attacked_tree", "brood_success_pct")


@dataclass(frozen=True, eq=False)
class Replicate:
    """One stand's life. The tables have the columns of the results folder's files."""

    stand: pd.DataFrame  # stand.csv
    trees: pd.DataFrame  # trees.gpkg
    beetles: pd.DataFrame  # beetles.csv
    spots: pd.DataFrame  # spots.csv
    activity: np.ndarray  # (age from 9, row, column): True where females entered the tree


def live(scenario: Scenario, seed: Sequence[int], each_year: Advance | None = None) -> Replicate:
    """Simulate a stand and tabulate everything."""
    life = Life(scenario, seed)
    years, days, activity = [stand_rows(life)], [], []
    while life.age < life.stand.harvest_age:
        life.advance()
        years.append(stand_rows(life))
        activity.append(life.on_stand(life.trees["entries"] > 0) & life.stand.inside)
        if life.ledger is not None:
            days.append(_daily(life.ledger, life.age))
        if each_year:
            each_year()
    spot, founders = find_spots(life)
    return Replicate(
        stand_table(np.concatenate(years)),
        tree_table(life).assign(spot=spot[life.inside]),
        pd.concat(
            days or [_daily(np.zeros((0, dtypes.UPDATES), dtypes.LEDGER), 0)], ignore_index=True
        ),
        _spot_table(life, spot, founders),
        np.array(activity),
    )


def stand_rows(life: Life) -> np.ndarray:
    """This year's `STAND_COLUMNS` and `MORE_COLUMNS`, for the whole stand and then each clone."""
    count = life.stand.clones + 1

    def total(trees: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        trees = trees & life.inside
        sums = np.bincount(life.clone[trees], None if values is None else values[trees], count)
        sums[0] = sums.sum()
        return sums

    cause, alive, now = life.cause, life.alive, life.year_died == life.age
    ever_killed = by_beetles(cause)
    killed, crowded = now & ever_killed, now & (cause == Cause.COMPETITION)
    struck = now & ((cause == Cause.LIGHTNING) | (cause == Cause.BEETLES_AFTER_LIGHTNING))
    planted, entries = total(life.inside), life.trees["entries"]
    acres = planted * life.stand.acres_a_tree
    shares = (alive, killed, struck, crowded | (now & (cause == Cause.JUVENILE)))
    means = [
        (trees, size) for size in (life.dbh, life.height) for trees in (alive, killed, crowded)
    ]
    means += [(alive, life.r0), (ever_killed, life.r0)]
    with np.errstate(invalid="ignore"):  # the mean of no trees is unknown
        columns = [
            np.full(count, life.age),
            np.full(count, life.immigrated),
            np.arange(count),
            *(100 * total(trees) / planted for trees in shares),
            *(total(trees, values) / total(trees) for trees, values in means),
            total(alive, life.volume) / acres,
            total(alive, BASAL_AREA_FACTOR * life.dbh**2) / acres,
            100 * total(ever_killed) / planted,
            total(life.inside, entries) / total(entries > 0),
            100
            * total(life.inside, life.trees["emerged"])
            / total(life.inside, life.trees["eggs_laid"]),
        ]
    return np.stack(columns, axis=1)


def stand_table(rows: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*STAND_COLUMNS, *MORE_COLUMNS])
    return table.astype(dict.fromkeys(STAND_COLUMNS[:3], int))


def tree_table(life: Life) -> pd.DataFrame:
    """The t-file's columns, in its order, and then a few more."""
    trees, cause = life.trees, life.cause
    struck = np.isin(cause, (Cause.LIGHTNING, Cause.BEETLES_AFTER_LIGHTNING))
    row, column = _positions(life, np.arange(cause.size))
    felled = trees["felled_on"] < dtypes.NEVER
    sold = felled & bool(life.control and life.control.method == SALVAGE)
    columns = {
        "row": row,
        "column": column,
        "r0": life.r0,
        "g0": life.g0,
        "clone": life.clone,
        "year_died": life.year_died,
        "day_died": np.where(cause >= Cause.LIGHTNING, DAY_OF_YEAR[trees["dead_on"] % YEAR], 0),
        "days_after_strike": np.maximum(trees["dead_on"] - trees["struck_on"], 1) * struck,
        "merch_volume_ft3": life.volume,
        "cause_of_death": cause,
        "dbh_in": np.where(cause == Cause.JUVENILE, np.nan, life.dbh),
        "height_ft": np.where(cause == Cause.JUVENILE, np.nan, life.height),
        "year_felled": np.where(felled, FIRST_AGE + trees["felled_on"] // YEAR, 0),
        "salvaged_ft3": merchantable_volume(life.dbh, life.height, life.model) * sold,
    }
    return pd.DataFrame({name: values[life.inside] for name, values in columns.items()})


def _positions(life: Life, places: np.ndarray) -> np.ndarray:
    """Rows and columns, counted from 1 at the stand's own corner."""
    return np.array(np.unravel_index(places, life.shape)) - life.model.border_rows + 1


def _daily(ledger: np.ndarray, age: int) -> pd.DataFrame:
    flows = dtypes.GAINS + dtypes.LOSSES + dtypes.EVENTS
    return pd.DataFrame(
        {
            "age": np.full(len(ledger), age),
            "day": DAY_OF_YEAR[: len(ledger)],
            **{name: ledger[name][:, -1] for name in dtypes.POPULATION},
            **{name: ledger[name].sum(axis=1) for name in flows},
        }
    )


def _spot_table(life: Life, spot: np.ndarray, founders: np.ndarray) -> pd.DataFrame:
    row, column = _positions(life, founders)
    table = pd.DataFrame(
        {
            "spot": np.arange(len(founders)) + 1,
            "row": row,
            "column": column,
            "first_age": life.year_died[founders],
            "first_day": DAY_OF_YEAR[life.trees["dead_on"][founders] % YEAR],
            "from_struck_tree": (life.trees["struck_on"][founders] < dtypes.NEVER).astype(int),
            "trees": np.bincount(spot[life.inside], minlength=len(founders) + 1)[1:],
        }
    )
    return table[table["trees"] > 0].reset_index(drop=True)
