"""The exact interval for a count of failures."""

import math

from scipy.special import betaincinv, ndtri


def binomial_limits(errors: int, shots: int, tail: float = 0.025) -> tuple[float, float]:
    """Clopper and Pearson's limits on a rate. Each is wrong with a chance of at most `tail`."""
    if min(errors, shots - errors) > 10**13:  # scipy loses accuracy, and the count is normal
        best = errors / shots
        reach = -float(ndtri(tail)) * math.sqrt(best * (1 - best) / shots)
        return best - reach, best + reach
    low = float(betaincinv(errors, shots - errors + 1, tail)) if errors else 0.0
    high = float(betaincinv(errors + 1, shots - errors, 1 - tail)) if errors < shots else 1.0
    return low, high
