"""A decaying source, fitted to a chamber test."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from inventory.errors import InputError
from inventory.indoor.balance import response
from inventory.indoor.intervals import misses, parameter, r_squared, sandwich
from inventory.indoor.readings import Log, at_ceiling
from inventory.indoor.units import MICROGRAMS, micrograms_in
from inventory.notices import notice

TOLERANCE = 0.25


def in_mass(log: Log, molar_mass: float | None, celsius: float) -> tuple[pd.DataFrame, str]:
    """The series in hours since the material went in, and its unit of mass."""
    if log.clock.start:
        raise InputError(f"{log.file}: clock times do not say when the test began. Give the hours since then.")
    if (saturated := at_ceiling(log)).any():
        notice(f"{log.file}: {saturated.sum():,} readings stay at the highest value, as at a sensor's ceiling.")
    series, unit = log.readings, log.units["concentration"] or "µg/m³"
    if unit in MICROGRAMS:
        return series, unit.removesuffix("/m³")
    return series.assign(
        concentration=series["concentration"] * micrograms_in(unit, molar_mass, celsius, log.file)
    ), "µg"


def chamber_curve(fit: dict[str, Any], loading: float, air_exchange: float, hours: np.ndarray) -> np.ndarray:
    return loading * fit["ef0"] * response(hours, air_exchange, fit["decay_per_h"])


def chamber_source(series: pd.DataFrame, loading: float, air_exchange: float, file: str) -> dict[str, Any]:
    """EF0 and k of C(t) = L EF0 (exp(-k t) - exp(-N t)) / (N - k), by least squares (ASTM D5116)."""
    hours, measured = series["hours"].to_numpy(), series["concentration"].to_numpy()
    if np.count_nonzero(measured[hours > 0] > 0) < 3:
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
    (ef0, k), (covariance, t) = fit.x, sandwich(fit.jac, fit.fun)
    errors = np.sqrt(covariance.diagonal())
    if not fit.success or k + t[1] * errors[1] < -1e-6:
        raise InputError(f"{file}: these readings do not fit a decaying source. Check them and --air-exchange.")
    if misses(measured, measured + fit.fun * scale, TOLERANCE):
        notice(
            f"{file}: the fit misses its readings, as when a source has a fast and a slow phase. Look at the --plot, "
            "and do not carry the result beyond the times that it fits. --to fits the early phase alone."
        )
    return {
        "n": len(hours),
        **parameter("ef0", ef0 * scale, errors[0] * scale, t[0] * errors[0] * scale),
        **parameter("decay_per_h", k, errors[1], t[1] * errors[1]),
        "r_squared": r_squared(measured, fit.fun * scale),
    }
