"""Choosing each tree's growth rate g0 and resin flow r0 (report, V.B)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from markovgis.models.spblob.parameters import Parameters
from markovgis.models.spblob.stand import Stand

LEAST_GROWTH = 10.0  # ft: keeps an extreme site effect from giving a tree no height


@dataclass(frozen=True)
class Planting:
    """Arrays over the stand and its border."""

    inside: np.ndarray  # in the stand proper
    planted: np.ndarray  # in the stand or its border
    clone: np.ndarray
    g0: np.ndarray
    r0: np.ndarray


def plant(stand: Stand, model: Parameters, rng: Generator) -> Planting:
    # Separate streams give two designs of one replicate the same clones on the same soil.
    genes, places, soil = rng.spawn(3)
    inside = np.pad(stand.inside, model.border_rows)
    if stand.clones:
        clone = _deploy(stand, model.border_rows, places)
        given = stand.clone_values
        values = np.transpose(given) if given else genotypes(stand, model, stand.clones, genes)
        g0, r0 = values[:, clone - 1]
    else:
        clone = np.zeros(inside.shape, int)
        g0, r0 = genotypes(stand, model, inside.size, genes).reshape(2, *inside.shape)

    def site_effect(genetic_sd: float, heritability: float) -> np.ndarray:
        return soil.normal(0, genetic_sd * math.sqrt(1 / heritability - 1), inside.shape)

    g0 = g0 + site_effect(model.growth_sd, model.growth_heritability)
    r0 = r0 + site_effect(_resin_sd(model), model.resin_heritability)
    planted = _widened(inside, model.border_rows)
    return Planting(
        inside, planted, clone, np.maximum(g0, LEAST_GROWTH), np.maximum(r0, model.least_resin)
    )


def genotypes(stand: Stand, model: Parameters, count: int, rng: Generator) -> np.ndarray:
    """A row of g0 and a row of r0, for seedlings or for clones from the upper tail."""
    if stand.clones:
        cut = model.clone_selection
        tail = ndtr(-cut)
        deviate = -ndtri(tail * (1 - rng.random(count)))
        # Standardised within the tail, since the report gives clones the resin of seedlings.
        mean = math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi) / tail
        standard = (deviate - mean) / math.sqrt(1 + cut * mean - mean**2)
    else:
        deviate = standard = rng.standard_normal(count)
    rho, sd = model.growth_resin_correlation, _resin_sd(model)
    expected = model.resin_shape * model.resin_scale + rho * sd * standard
    expected = np.maximum(expected, model.least_resin)
    variance = sd**2 * (1 - rho**2)
    resin = rng.gamma(expected**2 / variance, variance / expected)
    return np.stack([stand.site_index + model.growth_sd * deviate, resin])


def _resin_sd(model: Parameters) -> float:
    return math.sqrt(model.resin_shape) * model.resin_scale


def _deploy(stand: Stand, border: int, rng: Generator) -> np.ndarray:
    """Each position's clone. A mixture goes on into the border; blocks are drawn out across it."""
    high, wide = stand.block or (1, 1)
    rows, columns = np.indices(stand.shape)
    block = rows // high * stand.blocks[1] + columns // wide
    if stand.layout is None:
        layout = rng.integers(1, stand.clones + 1, math.prod(stand.blocks))
        used = np.unique(block[stand.inside])
        layout[used] = rng.permutation(np.arange(len(used)) % stand.clones + 1)
    else:
        layout = stand.layout.ravel()
    clone = np.pad(layout[block], border, "edge")
    if stand.block is None and stand.layout is None:
        outside = ~np.pad(stand.inside, border)
        clone[outside] = rng.integers(1, stand.clones + 1, outside.sum())
    return clone


def _widened(mask: np.ndarray, rows: int) -> np.ndarray:
    """The mask, which has that many empty rows round it, grown by them."""
    for axis in (0, 1):
        mask = np.any([np.roll(mask, shift, axis) for shift in range(-rows, rows + 1)], axis=0)
    return mask
