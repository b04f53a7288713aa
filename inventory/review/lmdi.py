"""The additive logarithmic mean Divisia index (LMDI-I), which splits the change of a product with no residual."""

import numpy as np

SAME = 1e-12  # a smaller log ratio is rounding, not change


def split_change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Each driver's part in the change of their product. Rows are cases, columns drivers.

    part = L(after, before) x ln(driver after / driver before), with L the logarithmic mean of the products.
    Where a product starts or ends at zero, that tends to the whole change for the driver that is zero; if
    several are, the first gets it.
    """
    old, new = before.prod(axis=1), after.prod(axis=1)
    parts = np.zeros_like(before, dtype=float)

    both = (old > 0) & (new > 0)
    logs = np.log(after[both] / before[both])
    logs[np.abs(logs) < SAME] = 0
    total = logs.sum(axis=1)
    mean = old[both] * np.divide(np.expm1(total), total, out=np.ones_like(total), where=total != 0)
    parts[both] = mean[:, None] * logs

    one = np.flatnonzero((old > 0) != (new > 0))
    zero_side = np.where((old[one] == 0)[:, None], before[one], after[one])
    parts[one, (zero_side == 0).argmax(axis=1)] = new[one] - old[one]
    return parts
