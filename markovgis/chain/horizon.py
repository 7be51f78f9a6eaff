"""The chain over several years: powers of the transition matrix P, and their sums."""

from collections.abc import Iterator

import numpy as np

from markovgis.chain.transitions import Chain


def powers(a: np.ndarray, b: np.ndarray, horizon: int) -> Iterator[np.ndarray]:
    """P, P², ... up to the horizon, each indexed [from, to, cell...].

    A row of P may be unknown (NaN). It spoils only the entries whose paths can pass through it.
    """
    matrix = power = np.array([[1 - a, a], [b, 1 - b]])
    yield power
    for _ in range(horizon - 1):
        weights = power[:, :, None]  # [from, through, to, cell...]
        power = np.where(weights == 0, 0, weights * matrix).sum(axis=1)
        yield power


def years_saved_bounds(chain: Chain, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """An interval for years_saved, which is d + d² + ... + d^H with d = p11 - p01.

    The interval for d is Newcombe's (1998) for a difference of two proportions.
    """
    a, b = chain.onset, chain.clearing
    difference = 1 - a.value - b.value
    low = difference - np.hypot(a.high - a.value, b.high - b.value)
    high = difference + np.hypot(a.value - a.low, b.value - b.low)
    # The sum is not monotonic where d is negative, so the whole interval is searched.
    candidates = np.linspace(low, high, 201)
    saved = np.sum([candidates**step for step in range(1, horizon + 1)], axis=0)
    return saved.min(axis=0), saved.max(axis=0)
