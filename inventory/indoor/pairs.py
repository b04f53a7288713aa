"""Paired indoor and outdoor samples (Bae et al. 2004; Yang et al. 2005).

For each house, C_in = A C_out + B, with the penetration factor A = I / (I + K) and the source factor
B = S / (I + K). Either K is assumed or I is measured; the other, and S, follow.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from inventory.errors import InputError, listing

LEAST_SAMPLES = 3
QUANTITIES = (
    "penetration",
    "source_factor",
    "indoor_outdoor_ratio",
    "air_exchange_per_h",
    "decay_per_h",
    "source_per_h",
)


def analyse_pairs(
    samples: pd.DataFrame, decay: float | None, decay_range: tuple[float, float], file: str
) -> dict[str, Any]:
    if decay is None and samples["air_exchange"].isna().all():
        raise InputError(f'{file}: has no "air exchange". Add that column, or assume a loss rate with --decay.')
    houses, set_aside = [], []
    for (group, house), rows in samples.groupby(["group", "house"], sort=False):
        try:
            houses.append({"house": house, "group": group} | fit_house(rows, decay))
        except ValueError as reason:
            set_aside.append({"house": house, "group": group, "reason": str(reason)})
    if not houses:
        reasons = listing(f"{one['house']}: {one['reason']}" for one in set_aside)
        raise InputError(f"{file}: no house can be used ({reasons}). Add or check samples.")
    table = pd.DataFrame(houses)
    fitted = [name for name in QUANTITIES if decay is None or name != "decay_per_h"]
    return {
        "houses": houses,
        "set_aside": set_aside,
        "groups": [
            {"group": group, "quantity": name} | _describe(rows[name])
            for group, rows in table.groupby("group", sort=False)
            for name in fitted
        ],
        "tests": [test for name in fitted if (test := _welch(table, name))],
        "sensitivity": _sensitivity(table, decay, decay_range) if decay else [],
    }


def fit_house(rows: pd.DataFrame, decay: float | None) -> dict[str, Any]:
    """Least squares with 95% intervals. The assumed K, or the mean measured I, is taken as exact."""
    measured, rows = rows["air_exchange"].mean(), rows.dropna(subset=["indoor", "outdoor"])
    outdoor, indoor = rows["outdoor"].to_numpy(), rows["indoor"].to_numpy()
    if len(rows) < LEAST_SAMPLES:
        raise ValueError(f"too few points: {len(rows)} of the {LEAST_SAMPLES} needed")
    if np.ptp(outdoor) == 0:
        raise ValueError("the outdoor level is constant, so there is no slope to fit")
    if decay is None and math.isnan(measured):
        raise ValueError("no measured air exchange")
    fit = stats.linregress(outdoor, indoor)
    a, b, t = fit.slope, round(fit.intercept, 12), stats.t.ppf(0.975, len(rows) - 2)
    if not 0 < a < 1:
        raise ValueError(f"the penetration factor, {a:.3g}, is not between 0 and 1")
    if b < 0:
        raise ValueError(f"the source factor, {b:.3g}, is negative")

    low, high = a - t * fit.stderr, a + t * fit.stderr
    var_a, var_b, cov = fit.stderr**2, fit.intercept_stderr**2, -outdoor.mean() * fit.stderr**2
    if decay is None:
        exchange, loss = [measured] * 3, [measured * _odds(1 - value) for value in (a, high, low)]
        source = measured * _ratio(b, a, var_b, var_a, cov, t)
    else:
        exchange, loss = [decay * _odds(value) for value in (a, low, high)], [decay] * 3
        source = decay * _ratio(b, 1 - a, var_b, var_a, -cov, t)
    result = {"n": len(rows), "r_squared": fit.rvalue**2, "indoor_outdoor_ratio": indoor.mean() / outdoor.mean()}
    for name, (value, *interval) in {
        "penetration": (a, low, high),
        "source_factor": (b, b - t * fit.intercept_stderr, b + t * fit.intercept_stderr),
        "air_exchange_per_h": exchange,
        "decay_per_h": loss,
        "source_per_h": source,
    }.items():
        result |= {name: value, f"{name}_ci95": interval}
    return result


def _odds(share: float) -> float:
    return max(share, 0) / (1 - share) if share < 1 else math.inf


def _ratio(top: float, bottom: float, var_top: float, var_bottom: float, cov: float, t: float) -> np.ndarray:
    """top / bottom and Fieller's interval, which is unbounded if the bottom may be zero."""
    square, middle, constant = bottom**2 - t**2 * var_bottom, top * bottom - t**2 * cov, top**2 - t**2 * var_top
    if square <= 0:
        return np.array([top / bottom, -math.inf, math.inf])
    half = math.sqrt(max(middle**2 - square * constant, 0))
    return np.array([top / bottom, (middle - half) / square, (middle + half) / square])


def _describe(values: pd.Series) -> dict[str, float]:
    logs = np.log(values.where(values > 0))  # a zero leaves no geometric mean
    return {
        "n": len(values),
        **values.agg(["mean", "std", "min", "max"]).rename({"std": "sd"}).to_dict(),
        "geometric_mean": np.exp(logs.mean(skipna=False)),
        "geometric_sd": np.exp(logs.std(skipna=False)),
    }


def _welch(houses: pd.DataFrame, name: str) -> dict[str, Any] | None:
    """Welch's analysis of variance; for two groups it is Welch's t-test."""
    groups = {group: values for group, values in houses.groupby("group", sort=False)[name] if values.std() > 1e-12}
    if len(groups) < 2:
        return None
    p_value = stats.f_oneway(*groups.values(), equal_var=False).pvalue
    return {"quantity": name, "groups": ", ".join(groups), "p_value": p_value}


def _sensitivity(houses: pd.DataFrame, decay: float, decay_range: tuple[float, float]) -> list[dict[str, Any]]:
    """I and S are both proportional to the assumed K."""
    return [
        {
            "group": group,
            "decay_per_h": other,
            "air_exchange_per_h": stats.gmean(rows["air_exchange_per_h"]) * other / decay,
            "source_per_h": rows["source_per_h"].mean() * other / decay,
        }
        for group, rows in houses.groupby("group", sort=False)
        for other in sorted({*np.linspace(*decay_range, 3).round(6), decay})
    ]
