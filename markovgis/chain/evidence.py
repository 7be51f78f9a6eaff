"""What forecasts are fitted to: for each pair of years, exact counts and a bounded sample.

No year's sample depends on a later year.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from markovgis.chain.features import FEATURES, features_of
from markovgis.chain.record import Record
from markovgis.chain.sampling import Place, Sample, count_kinds, draw

ROW = np.dtype(
    [
        ("key", "uint64"),
        ("features", "float16", FEATURES),
        ("has_neighbours", bool),  # surveyed this year
        ("has_history", bool),
    ]
)


@dataclass(frozen=True, eq=False)
class Evidence:
    pairs: dict[int, Sample]  # by the later year, in order

    def merged(self, other: Self) -> Self:
        return type(self)({y: pair.merged(other.pairs[y]) for y, pair in self.pairs.items()})

    def until(self, year: int) -> Self:
        return type(self)({y: pair for y, pair in self.pairs.items() if y <= year})

    def counts(self) -> dict[int, np.ndarray]:
        """By year, for the years in which some cell was surveyed and had been the year before."""
        return {year: pair.counts for year, pair in self.pairs.items() if pair.counts.any()}


def transitions(record: Record, following: np.ndarray, place: Place, sampled: bool) -> Sample:
    """From the record's year to the next. They are only counted unless `sampled`."""
    if sampled:
        return draw(record.now, following, place, record.year, partial(_rows, record))
    return Sample(count_kinds(record.now, following, place), [np.empty(0, ROW)] * 4)


def _rows(record: Record, cells: np.ndarray) -> np.ndarray:
    rows, features = np.empty(len(cells), ROW), features_of(record, cells)
    rows["features"] = np.column_stack(features.columns())
    rows["has_neighbours"] = features.known.wide > 0
    rows["has_history"] = record.observed.reshape(-1)[cells] > 0
    return rows
