"""Rates fitted to a series: air exchange from a tracer, and a decaying source from a chamber test."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from inventory.errors import InputError, listing
from inventory.indoor.balance import concentration, response


def tracer_decay(series: pd.DataFrame, background: float, two_point: bool, file: str) -> dict[str, Any]:
    """I is minus the slope of ln(C - background) against time."""
    used = series.iloc[[0, -1]] if two_point else series
    if len(low := used.index[used["concentration"] <= background]):
        raise InputError(
            f"{file}, row {listing(low)}: at or below the background of {background:g}. "
            "End the series before it gets there, or correct --background."
        )
    hours, logs = used["hours"].to_numpy(), np.log(used["concentration"].to_numpy() - background)
    design = np.column_stack([np.ones_like(hours), -hours])
    start, rate = estimate = np.linalg.lstsq(design, logs, rcond=None)[0]
    if rate < 1e-9:
        raise InputError(
            f"{file}: the tracer rises or stays level. Use only the readings after its source has stopped."
        )
    result: dict[str, Any] = {
        "method": "two points" if two_point else "regression",
        "n": len(used),
        "background": background,
    }
    result["initial_excess"] = np.exp(start)
    if two_point:
        return result | _parameter("air_exchange_per_h", rate, np.nan, np.nan) | {"r_squared": np.nan}
    residuals = logs - design @ estimate
    errors, t = _standard_errors(design, residuals)
    return result | _parameter("air_exchange_per_h", rate, errors[1], t[1]) | {"r_squared": _r_squared(logs, residuals)}


def tracer_curve(fit: dict[str, Any], hours: np.ndarray) -> np.ndarray:
    return fit["background"] + concentration(hours, fit["initial_excess"], 0, fit["air_exchange_per_h"])


def chamber_curve(fit: dict[str, Any], loading: float, air_exchange: float, hours: np.ndarray) -> np.ndarray:
    return loading * fit["ef0"] * response(hours, air_exchange, fit["decay_per_h"])


def chamber_source(series: pd.DataFrame, loading: float, air_exchange: float, file: str) -> dict[str, Any]:
    """EF0 and k of C(t) = L EF0 (exp(-k t) - exp(-N t)) / (N - k), by least squares (ASTM D5116)."""
    hours, measured = series["hours"].to_numpy(), series["concentration"].to_numpy()
    if np.count_nonzero(measured[hours > 0]) < 3:
        raise InputError(f"{file}: too few points above zero after the start. Add readings.")
    scale = measured.max()  # keeps the solver's tolerances meaningful in any unit

    def shape(k: float) -> np.ndarray:
        return loading * response(hours, air_exchange, k)

    def misfit(parameters: np.ndarray) -> np.ndarray:
        return parameters[0] * shape(parameters[1]) - measured / scale

    # For a given k the best EF0 is linear, so a scan over k gives a safe start.
    starts = [
        np.array([curve @ measured / scale / (curve @ curve), k])
        for k in np.geomspace(0.01 / hours.max(), 10 / hours[hours > 0].min(), 60)
        if (curve := shape(k)) @ curve > 0
    ]
    fit = optimize.least_squares(misfit, min(starts, key=lambda p: misfit(p) @ misfit(p)), x_scale="jac", gtol=1e-12)
    (ef0, k), (errors, t) = fit.x, _standard_errors(fit.jac, fit.fun)
    if not fit.success or k + t[1] * errors[1] < -1e-6:
        raise InputError(f"{file}: these readings do not fit a decaying source. Check them and --air-exchange.")
    return {
        "n": len(hours),
        **_parameter("ef0", ef0 * scale, errors[0] * scale, t[0]),
        **_parameter("decay_per_h", k, errors[1], t[1]),
        "r_squared": _r_squared(measured, fit.fun * scale),
    }


def _standard_errors(jacobian: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each parameter's standard error, and its Student's t for 95%.

    The errors are sandwich ones (HC3), which hold when the noise grows with the reading. A few early readings can
    decide a parameter, so the degrees of freedom count the readings that do (Satterthwaite).
    """
    influence = np.linalg.pinv(jacobian)
    leverage = np.einsum("ij,ji->i", jacobian, influence).clip(max=1 - 1e-9)
    weights = influence**2 / (1 - leverage)
    freedom = np.minimum(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1), len(residuals) - jacobian.shape[1])
    return np.sqrt(weights @ (residuals**2 / (1 - leverage))), stats.t.ppf(0.975, freedom)


def _parameter(name: str, value: float, error: float, t: float) -> dict[str, Any]:
    return {name: value, f"{name}_se": error, f"{name}_ci95": [value - t * error, value + t * error]}


def _r_squared(measured: np.ndarray, residuals: np.ndarray) -> float:
    return 1 - (residuals**2).mean() / measured.var() if measured.var() else np.nan
