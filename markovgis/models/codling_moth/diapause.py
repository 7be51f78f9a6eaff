"""Larvae that stop developing until spring because the days are short."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from markovgis.models.codling_moth.parameters import Cohort

FIRST_LARVAE = 1000
OFFSPRING = 3.9  # larvae of the next generation for each one that does not enter diapause
TWILIGHT = np.radians(6)


def day_length(latitude: ArrayLike, day: ArrayLike) -> np.ndarray:
    """Hours of light, with civil twilight, after Forsythe and others (1995)."""
    orbit = 0.2163108 + 2 * np.arctan(0.9671396 * np.tan(0.0086 * (np.asarray(day) - 186)))
    sun, place = np.arcsin(0.39795 * np.cos(orbit)), np.radians(latitude)
    night = (np.sin(TWILIGHT) + np.sin(place) * np.sin(sun)) / (np.cos(place) * np.cos(sun))
    return 24 - 24 / np.pi * np.arccos(np.clip(night, -1, 1))


def induced_share(hours: np.ndarray, shift: float = 0.0) -> np.ndarray:
    """The fraction of a day's larvae that will enter diapause."""
    return np.minimum(1, 1.026077 * np.exp(-np.exp(1.306483 * (hours - 16.95815 + shift))))


def absolute_larvae(relative: np.ndarray, induced: np.ndarray) -> np.ndarray:
    """Larvae by (generation, day) in one year, if each generation is born of the one before."""
    larvae, number = np.empty_like(relative), float(FIRST_LARVAE)
    for generation, curve in enumerate(relative):
        total = curve.sum()
        larvae[generation] = number * (curve / total) if total else 0
        number = OFFSPRING * (larvae[generation] * (1 - induced)).sum()
    return larvae


def diapause_windows(larvae: Sequence[Cohort]) -> np.ndarray:
    """Degree-days from and to, for the whole year and then each generation.

    A third column has the total below which there are too few larvae to speak of a share.
    """
    return np.array([(0, np.inf, larvae[0].low), *((c.low, c.high, c.low) for c in larvae)])


def diapausing_share(
    heat: np.ndarray, larvae: np.ndarray, diapausing: np.ndarray, window: np.ndarray
) -> float:
    """The ratio of the areas under two daily series, against degree-days."""
    low, high, least = window
    widths = np.diff(heat) * ((heat[:-1] >= low) & (heat[1:] < high))
    whole, part = (widths @ (series[:-1] + series[1:]) for series in (larvae, diapausing))
    return float(part / whole) if whole > 0 and heat[-1] >= least else np.nan
