"""What forecasts are fitted to: for each pair of years, exact counts and a bounded sample.

Each of the four kinds of transition is sampled apart, so rare outbreaks are kept whole. The sample
is the cells with the smallest keys, and a key is a hash of place and year. So tiles merge to the
same sample however the map is cut, and no year's sample depends on a later year.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numba
import numpy as np

from markovgis.chain.features import FEATURES, features_of
from markovgis.chain.record import Part, Record

SAMPLE = 2000  # cells of each kind of transition, a year
ROW = np.dtype(
    [
        ("key", "uint64"),
        ("features", "float16", FEATURES),
        ("has_neighbours", bool),  # surveyed this year
        ("has_history", bool),
    ]
)


class Transitions(NamedTuple):
    """One pair of years. Both fields are in the order 00, 01, 10, 11."""

    counts: np.ndarray
    samples: list[np.ndarray]  # of ROW, in order of key

    def merged(self, other: Self) -> Self:
        pairs = zip(self.samples, other.samples, strict=True)
        joined = (np.concatenate(pair) for pair in pairs)
        samples = [rows[np.argsort(rows["key"], kind="stable")[:SAMPLE]] for rows in joined]
        return type(self)(self.counts + other.counts, samples)


@dataclass(frozen=True, eq=False)
class Evidence:
    pairs: dict[int, Transitions]  # by the later year, in order

    def merged(self, other: Self) -> Self:
        return type(self)({y: pair.merged(other.pairs[y]) for y, pair in self.pairs.items()})

    def until(self, year: int) -> Self:
        return type(self)({y: pair for y, pair in self.pairs.items() if y <= year})

    def counts(self) -> dict[int, np.ndarray]:
        """By year, for the years in which some cell was surveyed and had been the year before."""
        return {year: pair.counts for year, pair in self.pairs.items() if pair.counts.any()}


def transitions(
    record: Record, following: np.ndarray, core: Part, corner: tuple[int, int], sample: bool
) -> Transitions:
    """From the record's year to the next, in the `core` of a tile with its halo.

    `corner` is the row and column of the halo's first cell in the whole grid.
    """
    box = (core[0].start, core[0].stop, core[1].start, core[1].stop)
    counts = _count(record.now, following, box)
    if not (sample and counts.any()):
        return Transitions(counts, [np.empty(0, ROW)] * 4)
    wanted, margin = np.minimum(counts, SAMPLE), 1.2
    while True:  # until enough keys fall below the limits, which is nearly always at once
        limits = [min(int(2**64 * margin * SAMPLE / max(n, 1)), 2**64 - 1) for n in counts.tolist()]
        keys = np.empty((4, int(2 * margin * SAMPLE)), "uint64")
        cells = np.empty(keys.shape, "int64")
        place = (record.year, *corner)
        found = _draw(record.now, following, box, place, np.array(limits, "uint64"), keys, cells)
        if (wanted <= found).all() and found.max() <= keys.shape[1]:
            break
        margin *= 2
    samples = []
    for kind in range(4):
        first = np.argsort(keys[kind, : found[kind]])[:SAMPLE]
        samples.append(_rows(record, keys[kind, first], cells[kind, first]))
    return Transitions(counts, samples)


def _rows(record: Record, keys: np.ndarray, cells: np.ndarray) -> np.ndarray:
    rows, features = np.empty(len(cells), ROW), features_of(record, cells)
    rows["key"], rows["features"] = keys, np.column_stack(features.columns())
    rows["has_neighbours"] = features.known.wide > 0
    rows["has_history"] = record.observed.reshape(-1)[cells] > 0
    return rows


@numba.njit(nogil=True, cache=True)
def _count(now: np.ndarray, following: np.ndarray, box: tuple[int, int, int, int]) -> np.ndarray:
    top, bottom, left, right = box
    n00 = n01 = n10 = n11 = 0
    for row in range(top, bottom):
        starts, ends = now[row, left:right], following[row, left:right]
        for column in range(len(starts)):
            start, end = starts[column], ends[column]
            n00 += (start == 0) & (end == 0)
            n01 += (start == 0) & (end == 1)
            n10 += (start == 1) & (end == 0)
            n11 += (start == 1) & (end == 1)
    return np.array([n00, n01, n10, n11])


@numba.njit(nogil=True, cache=True)
def _draw(
    now: np.ndarray,
    following: np.ndarray,
    box: tuple[int, int, int, int],
    place: tuple[int, int, int],
    limits: np.ndarray,
    keys: np.ndarray,
    cells: np.ndarray,
) -> np.ndarray:
    """Keep the cells whose keys are within their kind's limit, and give how many there are."""
    top, bottom, left, right = box
    year, first_row, first_column = place
    found = np.zeros(4, np.int64)
    for row in range(top, bottom):
        starts, ends = now[row, left:right], following[row, left:right]
        base = _mix(np.uint64(year)) + np.uint64((first_row + row << 32) + first_column + left)
        for column in range(len(starts)):
            start, end = starts[column], ends[column]
            if (start | end) > 1:
                continue
            kind, key = np.uint8(2 * start + end), _mix(base + np.uint64(column))
            if key <= limits[kind]:
                if found[kind] < keys.shape[1]:
                    keys[kind, found[kind]] = key
                    cells[kind, found[kind]] = row * now.shape[1] + left + column
                found[kind] += 1
    return found


@numba.njit(inline="always")
def _mix(number: np.uint64) -> np.uint64:
    """SplitMix64's scrambling. It is one-to-one, so no two cells of a year share a key."""
    number = (number ^ number >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    return (number ^ number >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
