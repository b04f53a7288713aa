"""The well-mixed mass balance under every method, solved exactly.

    dC/dt = m I (C_out - C) + S - K C

I is the air exchange and K the first-order loss (1/h), m the mixing factor, and S the source in concentration
per hour. Below, removal = m I + K and supply = m I C_out + S.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel


def response(hours: ArrayLike, removal: float, source_decay: float = 0) -> np.ndarray:
    """Concentration from a supply of exp(-k t) that starts at t = 0: (exp(-k t) - exp(-N t)) / (N - k).

    Written so that it stays exact as k approaches N, where it becomes t exp(-N t).
    """
    t = np.maximum(hours, 0)
    return np.exp(-min(removal, source_decay) * t) * t * exprel(-abs(removal - source_decay) * t)


def concentration(hours: ArrayLike, initial: float, supply: float, removal: float) -> np.ndarray:
    return initial * np.exp(-removal * np.asarray(hours)) + supply * response(hours, removal)


def supply_for_mean(mean: float, initial: float, removal: float, hours: float) -> float:
    """The constant supply under which the concentration averages `mean` over `hours`."""
    kept = exprel(-removal * hours)  # the mean of exp(-removal t)
    per_supply = (1 - kept) / removal if removal * hours > 1e-6 else hours / 2
    return float((mean - initial * kept) / per_supply)
