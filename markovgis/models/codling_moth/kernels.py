"""Single-sine degree-days, and a grid's running totals.

A day is a sine curve from tmin to tmax, with mean m and amplitude A. With x = (T − m)/A clipped
to [−1, 1], it spends the share s = arccos(x)/π of its time above a threshold T, and gathers
(m − T) s + A √(1 − x²)/π degree-days there. That one expression covers all six published cases
without a branch, so the compiler can work on several cells at once.

All the kernels are in one file because numba's cache does not notice a change in another.
"""

import numpy as np
from numba import njit

kernel = njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
inline = njit(inline="always", error_model="numpy")


@inline
def _above(mean: float, amplitude: float, threshold: float) -> tuple[float, float]:
    """The share of the day above a threshold, and the degree-days above it."""
    x = (threshold - mean) / (amplitude + 1e-30)
    size = 1.0 if abs(x) > 1 else abs(x)
    # Abramowitz and Stegun's arccos (4.4.46), good to 2e-8: the library's does not vectorise.
    series = -0.0170881256 + size * (0.0066700901 - size * 0.0012624911)
    series = 0.0889789874 + size * (-0.0501743046 + size * (0.0308918810 + size * series))
    series = 1.5707963050 + size * (-0.2145988016 + size * series)
    tail = np.sqrt(1 - size) * series * (1 / np.pi)
    share = tail if x > 0 else 1 - tail
    return share, (mean - threshold) * share + amplitude * np.sqrt(1 - size * size) * (1 / np.pi)


@inline
def _degree_days(tmin: float, tmax: float, lower: float, upper: float, vertical: bool) -> float:
    mean, amplitude = (tmax + tmin) * 0.5, (tmax - tmin) * 0.5
    too_hot, excess = _above(mean, amplitude, upper)
    heat = _above(mean, amplitude, lower)[1] - excess
    heat -= (upper - lower) * too_hot if vertical else 0.0
    return 0.0 if heat < 0 else heat


@kernel
def single_sine(
    tmin: np.ndarray, tmax: np.ndarray, lower: float, upper: float, vertical: bool
) -> np.ndarray:
    """Each day's degree-days; NaN if a temperature is, or if tmin is above tmax."""
    heat = np.empty(len(tmin))
    for day in range(len(tmin)):
        value = _degree_days(tmin[day], tmax[day], lower, upper, vertical)
        heat[day] = value if tmin[day] <= tmax[day] else np.nan
    return heat


@kernel
def run_totals(
    tmin: np.ndarray,
    tmax: np.ndarray,
    first_cell: int,
    lower: float,
    upper: float,
    vertical: bool,
    totals: np.ndarray,
) -> None:
    """Fill rows 1 onwards of `totals` (day, cell) from row 0. A gap leaves NaN from there on."""
    for day in range(len(tmin)):
        lows, highs = tmin[day, first_cell:], tmax[day, first_cell:]
        before, after = totals[day], totals[day + 1]
        for cell in range(len(before)):
            low, high = np.float64(lows[cell]), np.float64(highs[cell])
            after[cell] = before[cell] + _degree_days(low, high, lower, upper, vertical)


@kernel
def count_days(totals: np.ndarray, limit: float, counts: np.ndarray) -> None:
    """Add the days on which a cell's total is known and not yet above `limit`."""
    for day in range(1, len(totals)):
        today = totals[day]
        for cell in range(len(counts)):
            counts[cell] += today[cell] <= limit


@kernel
def add_larvae(
    totals: np.ndarray,
    larvae: np.ndarray,
    step: float,
    induced: np.ndarray,
    zone: np.ndarray,
    windows: np.ndarray,
    areas: np.ndarray,
) -> None:
    """Add trapezoids under all larvae and under those that enter diapause, against the total.

    `larvae` is their curve at every `step` of the total. `induced` is by (day, zone of latitude),
    and `areas` by (window, all or diapausing, cell).
    """
    cells, last = totals.shape[1], len(larvae) - 2
    curves = np.zeros((2, 2, cells))  # for yesterday and today, in turn
    for day in range(len(totals)):
        now, before, today, share = curves[day % 2], curves[1 - day % 2], totals[day], induced[day]
        for cell in range(cells):
            place = today[cell] * (1 / step)
            place = place if place < last else last  # which also keeps NaN out of the index
            at = np.uint32(place)
            now[0, cell] = larvae[at] + (larvae[at + 1] - larvae[at]) * (place - at)
            now[1, cell] = now[0, cell] * share[zone[cell]]
        for window in range(len(windows) if day else 0):
            low, high, yesterday = windows[window, 0], windows[window, 1], totals[day - 1]
            for kind in range(2):
                area, left, right = areas[window, kind], before[kind], now[kind]
                for cell in range(cells):
                    inside = (yesterday[cell] >= low) & (today[cell] < high)
                    piece = (left[cell] + right[cell]) * (today[cell] - yesterday[cell])
                    area[cell] += 0.5 * piece if inside else 0.0
