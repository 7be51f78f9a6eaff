"""Tree size, competition and volume (report, II.D.1, II.E.1 and V.N). Inches and feet."""

import math

import numpy as np
from numba import njit
from numpy.random import Generator

from markovgis.models.spblob.parameters import Parameters
from markovgis.models.spblob.stand import JUVENILE_YEARS, Stand

SQUARE_METRES_A_SQUARE_FOOT = 0.09290304
BASAL_AREA_FACTOR = math.pi / 576  # ft² of cross-section for each square inch of diameter


def dominant_height(g0: np.ndarray, age: int, model: Parameters) -> np.ndarray:
    a, b = model.height_curve
    return g0 * (math.expm1(-a * age) / math.expm1(-a * 25)) ** b


def juvenile_period(
    g0: np.ndarray, stand: Stand, model: Parameters, rng: Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which trees reach age 8, and their diameters and heights."""
    age, planted = JUVENILE_YEARS, 1 / stand.acres_a_tree
    density = planted * model.planting_survival
    a, b, c, d = model.juvenile_survival
    if density > a:
        density = a + ((density - a) ** -b + c**2 * stand.site_index * age**d) ** (-1 / b)
    survives = rng.random(g0.shape) < density / planted

    density = max(density, 1)
    tallest = dominant_height(g0, age, model)
    a, b, c, d, e, f = model.juvenile_basal_area
    basal_area = np.exp(a + b / age) * density ** (c + e / age) * tallest ** (d + f / age)
    quadratic_mean = np.sqrt(basal_area / (BASAL_AREA_FACTOR * density))
    shape = model.juvenile_diameter_shape
    relative = rng.weibull(shape, g0.shape) / math.sqrt(math.gamma(1 + 2 / shape))
    a, b, c = model.juvenile_height
    return survives, quadratic_mean * relative, a * tallest * (1 - b * np.exp(-c * relative))


@njit(nogil=True, cache=True)
def competition_index(
    dbh: np.ndarray, row_spacing: float, column_spacing: float, reach: float
) -> np.ndarray:
    """The sum over neighbours in reach of their relative size ÷ distance. Dead trees have dbh 0."""
    rows, columns = dbh.shape
    index = np.zeros((rows, columns))
    for row in range(rows):
        for column in range(columns):
            radius = reach * dbh[row, column]
            down, across = int(radius / row_spacing), int(radius / column_spacing)
            for i in range(max(row - down, 0), min(row + down + 1, rows)):
                for j in range(max(column - across, 0), min(column + across + 1, columns)):
                    feet = math.sqrt(
                        ((i - row) * row_spacing) ** 2 + ((j - column) * column_spacing) ** 2
                    )
                    if 0 < feet < radius and dbh[i, j] > 0:
                        index[i, j] += dbh[row, column] / (dbh[i, j] * feet)
    return index


def grow(
    dbh: np.ndarray,
    height: np.ndarray,
    g0: np.ndarray,
    index: np.ndarray,
    age: int,
    model: Parameters,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chance of surviving competition in the year up to `age`, and the gains in size."""
    a, b = model.crown_ratio
    crown = -np.expm1(-(a + b / (age - 1)) * dbh / height)
    a, b, c, d = model.tree_survival
    survival = a * crown**b * np.exp(-c * index**d)
    potential = dominant_height(g0, age, model) - dominant_height(g0, age - 1, model)
    a, b, c, d, e = model.height_growth
    taller = potential * (a + b * crown**c * np.exp(-d * index - e * crown))
    a, b, c, d, e = model.diameter_growth
    return survival, (a * taller + b) * c * crown**d * np.exp(-e * index), taller


def merchantable_volume(dbh: np.ndarray, height: np.ndarray, model: Parameters) -> np.ndarray:
    """Cubic feet inside bark, up to the merchantable top."""
    a, b = model.stem_volume
    stem = np.maximum(a + b * dbh**2 * height, 0)
    a, b, c = model.top_ratio
    share = np.maximum(1 - a * model.merchantable_top**b / dbh**c, 0)
    return np.where(dbh > model.merchantable_dbh, stem * share, 0)


def bole_area(dbh: np.ndarray, height: np.ndarray, model: Parameters) -> np.ndarray:
    """Square metres of bark."""
    return model.bole_factor * math.pi * dbh / 24 * height * SQUARE_METRES_A_SQUARE_FOOT
