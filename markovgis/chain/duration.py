"""How long a state lasts. With a yearly chance p of leaving it, the stay is geometric."""

import numpy as np

from markovgis.chain.transitions import Estimate, normal_quantile, ratio


def further_years(leaving: np.ndarray) -> np.ndarray:
    """Expected years in the state after this one, (1 - p) / p. NaN if it never ends."""
    return ratio(1 - leaving, leaving)


def durations(leaving: Estimate, pairs: np.ndarray, confidence: float) -> dict[str, np.ndarray]:
    """The duration and its companions, by the suffix of their layers."""
    variance = ratio(1 - leaving.value, leaving.value**2)
    z = round(normal_quantile(confidence), 3)  # as tabulated: the thesis uses 1.96
    return {
        "": further_years(leaving.value),
        "_var": variance,
        "_ci": z * np.sqrt(ratio(variance, pairs)),
        "_low": further_years(leaving.high),
        "_high": further_years(leaving.low),
    }
