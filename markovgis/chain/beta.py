"""Credible intervals of beta distributions, for millions of cells at once."""

from functools import lru_cache

import numpy as np
from scipy.special import betainccinv, betaincinv, expit

from markovgis.chain.transitions import Estimate

SMALLEST, LARGEST = 0.01, 1e5  # of a beta distribution's two parameters
STEPS = 16  # table entries for each factor of e
NEGLIGIBLE = 1e-6  # a lower bound of 1e-30 would give a duration of 1e30 years


def beta_estimate(alpha: np.ndarray, beta: np.ndarray, confidence: float) -> Estimate:
    """The mean and the equal-tailed interval, which is widened if need be to hold the mean.

    An exact quantile takes microseconds, so they are interpolated from a table.
    """
    table, mean = _lower_logits(confidence), alpha / (alpha + beta)
    across, down = (STEPS * np.log(each / SMALLEST) for each in (beta, alpha))
    low, shortfall = (
        np.where(bound < NEGLIGIBLE, 0, bound)
        for bound in map(expit, (_between(table, down, across), _between(table, across, down)))
    )
    return Estimate(mean, np.minimum(low, mean), np.maximum(1 - shortfall, mean))


@lru_cache(maxsize=4)
def _lower_logits(confidence: float) -> np.ndarray:
    values = SMALLEST * np.exp(np.arange(STEPS * np.log(LARGEST / SMALLEST) + 2) / STEPS)
    alpha, beta = np.meshgrid(values, values, indexing="ij")
    tail = (1 - confidence) / 2
    low = betaincinv(alpha, beta, tail)
    rest = 1 - low
    rest[low > 0.999] = betainccinv(beta[low > 0.999], alpha[low > 0.999], tail)  # keeps its digits
    return np.log(np.maximum(low, 1e-300) / np.maximum(rest, 1e-300))


def _between(table: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    row, column = down.astype("intp"), across.astype("intp")
    at, flat, size = row * len(table) + column, table.ravel(), len(table)
    upper, lower = (
        (left := flat.take(start)) + (across - column) * (flat.take(start + 1) - left)
        for start in (at, at + size)
    )
    return upper + (down - row) * (lower - upper)
