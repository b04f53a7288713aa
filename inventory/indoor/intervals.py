"""Standard errors and 95% intervals of fitted parameters, and summaries of samples."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

MOST_BLOCKS = 40
CORRELATIONS = np.sin(np.linspace(-0.3, np.pi / 2, 30)[:-1] + 0.03)  # even in the arcsine: the reference prior
GROWTHS = (0, 0.5, 1)  # powers of the level by which the noise may grow


def sandwich(jacobian: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parameters' covariance, and Student's t for 95% of each, for independent samples.

    The covariance is HC3, which holds when the noise grows with the reading. A few samples can decide a parameter,
    so the degrees of freedom count those that do (Satterthwaite).
    """
    influence = np.linalg.pinv(jacobian)
    leverage = np.einsum("ij,ji->i", jacobian, influence).clip(max=1 - 1e-9)
    weights = influence**2 / (1 - leverage)
    freedom = np.minimum(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1), len(residuals) - jacobian.shape[1])
    spread = influence * residuals / (1 - leverage)
    return spread @ spread.T, stats.t.ppf(0.975, freedom)


def serial_error(jacobian: np.ndarray, residuals: np.ndarray, level: np.ndarray) -> tuple[float, float]:
    """The first parameter's standard error and half its 95% interval, for a log whose noise has a memory.

    The noise is taken as autoregressive, and may grow with the level. A short log says little about either, and a
    fit hides part of the memory. So the interval averages over both, each weighted by its restricted likelihood.
    """
    jacobian, residuals, level = map(block_means, (jacobian, residuals, level))
    count, freedom = len(residuals), len(residuals) - jacobian.shape[1]
    if freedom < 1:
        return np.nan, np.nan
    lengths = np.linalg.norm(jacobian, axis=0)
    both, options = np.column_stack([jacobian / lengths, residuals]), []
    for size in ((level / level.max()) ** growth for growth in GROWTHS):
        scaled = both / size[:, None]
        for rho in CORRELATIONS:
            fresh = np.sqrt(1 - rho**2)
            r = np.linalg.qr(np.vstack([scaled[:1], (scaled[1:] - rho * scaled[:-1]) / fresh])).R
            diagonal, row = np.abs(r.diagonal()) + 1e-150, np.linalg.pinv(r[:-1, :-1])[0] / lengths[0]
            cost = np.log(size).sum() + (count - 1) * np.log(fresh) + np.log(diagonal) @ [*np.ones(len(row)), freedom]
            options.append((-cost, row @ r[:-1, -1], diagonal[-1] * np.linalg.norm(row) / np.sqrt(freedom)))
    likelihood, shift, error = np.array(options).T
    weight = special.softmax(likelihood)

    def beyond(half: float) -> float:
        tails = special.stdtr(freedom, (shift - half) / error) + special.stdtr(freedom, (-shift - half) / error)
        return weight @ tails - 0.05

    return np.sqrt(weight @ (shift**2 + error**2)), optimize.brentq(beyond, 0, (np.abs(shift) + 20 * error).max())


def block_means(values: np.ndarray, most: int = MOST_BLOCKS) -> np.ndarray:
    return np.array([block.mean(axis=0) for block in np.array_split(values, min(len(values), most))])


def noise_of(values: np.ndarray) -> float:
    """The sd of the scatter. Trends and a few jumps do not move it, nor does a logger that repeats each reading."""
    apart = values[:: np.clip(len(values) // 30, 1, 5)]
    return float(stats.median_abs_deviation(np.diff(apart, 2), scale="normal") / np.sqrt(6)) if len(apart) > 7 else 0


def misses(measured: np.ndarray, fitted: np.ndarray, tolerance: float) -> bool:
    """Whether some stretch of the readings is further from the fit than the tolerance and their scatter allow."""
    scatter = noise_of(measured - fitted) / np.sqrt(max(len(measured) // 100, 1))
    measured, fitted = block_means(measured, 20), block_means(fitted, 20)
    allowed = tolerance * np.maximum(measured, fitted) + 0.025 * fitted.max() + 3 * scatter
    return bool((np.abs(measured - fitted) > allowed).any())


def parameter(name: str, value: float, error: float, half: float) -> dict[str, Any]:
    return {name: value, f"{name}_se": error, f"{name}_ci95": [value - half, value + half]}


def r_squared(measured: np.ndarray, residuals: np.ndarray) -> float:
    return 1 - (residuals**2).mean() / measured.var() if measured.var() else np.nan


def describe(values: pd.Series) -> dict[str, float]:
    logs = np.log(values.where(values > 0))  # a zero leaves no geometric mean
    return {
        "n": len(values),
        **values.agg(["mean", "std", "median", "min", "max"]).rename({"std": "sd"}).to_dict(),
        "geometric_mean": np.exp(logs.mean(skipna=False)),
        "geometric_sd": np.exp(logs.std(skipna=False)),
    }
