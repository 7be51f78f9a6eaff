"""Every layer for one cell, the slow and plain way, sharing no code with the engine."""

from itertools import pairwise

import numpy as np
from scipy.stats import norm

NAN = float("nan")


def wilson(events, trials, z):
    """The two roots of (p̂ - p)² = z² p (1 - p) / n."""
    if not trials:
        return NAN, NAN
    share, k = events / trials, z * z / trials
    return tuple(np.round(sorted(np.roots([1 + k, -2 * share - k, share * share]).real), 13))


def stay(leaving):
    return (1 - leaving) / leaving if leaving > 0 else NAN


def agreed(one, other):
    """A value is determined if it is the same whatever stands in for an unknown probability."""
    return np.where(np.isclose(one, other, rtol=0, atol=1e-13), one, NAN)


def layers(states, years, horizon, confidence):
    seen = [(year, state) for year, state in zip(years, states, strict=True) if state != 255]
    n = np.zeros((2, 2))
    for (year, state), (later, next_state) in pairwise(seen):
        n[state, next_state] += later == year + 1
    a, b = (n[i, 1 - i] / n[i].sum() if n[i].sum() else NAN for i in (0, 1))
    z = norm.ppf(0.5 + confidence / 2)
    out = {"years_infested": sum(int(state) for _, state in seen), "years_observed": len(seen)}

    def powers(stand_in):
        x, y = (stand_in if np.isnan(p) else p for p in (a, b))
        matrix = np.array([[1 - x, x], [y, 1 - y]])
        return np.array([np.linalg.matrix_power(matrix, k) for k in range(1, horizon + 1)])

    power = agreed(powers(0.13), powers(0.29))
    total = power.sum(axis=0)
    for i, j in np.ndindex(2, 2):
        out |= {f"n{i}{j}": n[i, j], f"p{i}{j}": power[0, i, j]}
        out |= {f"p{i}{j}_{k}y": power[k - 1, i, j] for k in range(2, horizon + 1)}
        out |= {f"years{i}{j}": total[i, j], f"share{i}{j}": total[i, j] / horizon}
    for i, p in enumerate((a, b)):
        low, high = wilson(n[i, 1 - i], n[i].sum(), z)
        variance = stay(p) / p if p > 0 else NAN
        out |= {f"p{i}{1 - i}_low": low, f"p{i}{1 - i}_high": high}
        out |= {f"duration{i}": stay(p), f"duration{i}_var": variance}
        out |= {f"duration{i}_low": stay(high), f"duration{i}_high": stay(low)}
        out[f"duration{i}_ci"] = round(z, 3) * (variance / n.sum()) ** 0.5 if p > 0 else NAN
    out["years_saved"] = total[1, 1] - total[0, 1]
    if np.isnan(a + b):
        out["long_run"] = 0 if a == 0 else 1 if b == 0 else NAN
    else:
        out["long_run"] = a / (a + b) if a + b else NAN
    return out if seen else dict.fromkeys(out, NAN)
