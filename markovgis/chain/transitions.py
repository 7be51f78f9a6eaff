"""The chain's two probabilities, and how well the counts pin them down."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from markovgis.chain.counts import Counts


@dataclass(frozen=True, eq=False)
class Estimate:
    """A probability with its interval. All three are NaN where there is no evidence."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Chain:
    counts: Counts
    onset: Estimate  # a, or p01: uninfested land is infested the next year
    clearing: Estimate  # b, or p10: infested land is uninfested the next year
    confidence: float


def fit(counts: Counts, confidence: float) -> Chain:
    onset = wilson(counts.n01, counts.n00 + counts.n01, confidence)
    clearing = wilson(counts.n10, counts.n10 + counts.n11, confidence)
    return Chain(counts, onset, clearing, confidence)


def normal_quantile(confidence: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence / 2)


def ratio(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """A quotient that is NaN, never infinite, where the denominator is 0."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def wilson(events: np.ndarray, trials: np.ndarray, confidence: float) -> Estimate:
    """The proportion with Wilson's (1927) score interval."""
    z = normal_quantile(confidence)
    share = ratio(events, trials)
    centre = (events + z * z / 2) / (trials + z * z)
    reach = z * np.sqrt(events * (1 - share) + z * z / 4) / (trials + z * z)
    # Exact at the ends: a lower bound of 1e-17 would give a duration of 1e17 years.
    low = np.where(share == 0, 0, centre - reach)
    return Estimate(share, low, np.where(share == 1, 1, centre + reach))


def long_run(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The share of years infested in the long run, a / (a + b).

    Land that never leaves its only observed state stays there, whatever the unknown probability.
    """
    share = np.where((a == 0) & np.isnan(b), 0, ratio(a, a + b))
    return np.where((b == 0) & np.isnan(a), 1, share)
