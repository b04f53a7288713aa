"""Air exchange from a tracer: each decay of a log, and their summary."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from inventory.errors import InputError, listing
from inventory.indoor.decay import LEAST_FOR_BACKGROUND, Decay
from inventory.indoor.falls import find_decays
from inventory.indoor.intervals import describe, parameter
from inventory.indoor.readings import Log, at_ceiling
from inventory.notices import notice

RATE = "air_exchange_per_h"


def tracer_decays(log: Log, background: float | None, keeps_start: bool = False) -> tuple[dict[str, Any], list[Decay]]:
    if (saturated := at_ceiling(log)).any():
        top = log.readings["concentration"].max()
        notice(
            f"{log.file}: {saturated.sum():,} readings stay at {top:g}, as at a sensor's ceiling. They are left out."
        )
    readings = log.readings[~saturated]
    if background is None and readings["hours"].nunique() < LEAST_FOR_BACKGROUND:
        notice("With so few readings, the background is taken as 0. For CO2, give --background.")
        background = 0
    decays, others = find_decays(readings, background, keeps_start)
    if not decays:
        cure = "Give --background, or choose" if background is None else "Check --background, or choose"
        raise InputError(
            f"{log.file}: no decay is found. The tracer rises, stays level, or does not fall as an exponential. "
            f"{cure} the time after its source has stopped with --from and --to."
        )
    rows = [_row(log, decay) for decay in decays]
    if background is not None and (own := [f"{one.background:.3g}" for one in decays if one.is_background_fitted]):
        notice(
            f"{log.file}: the readings level off at {listing(dict.fromkeys(own))}, not at the stated background of "
            f"{background:g}. The fit uses their own level."
        )
    if others:
        notice(f"Left out, as too short or no exponential: the fall from {listing(map(log.clock.show, others))}.")
    if poor := [row["from"] for row, decay in zip(rows, decays, strict=True) if decay.misses]:
        notice(f"The fit misses its readings in the decay from {listing(poor)}. Look at the --plot before you use it.")
    if loose := [row["from"] for row in rows if row[f"{RATE}_ci95"][0] < 0.4 * row[RATE] and row["n"] > 3]:
        notice(f"The readings hardly settle the rate of the decay from {listing(loose)}. Mind its interval.")
    if len(rows) == 1 and (unused := len(readings) - rows[0]["n"]):
        notice(f"The decay runs from {rows[0]['from']} to {rows[0]['to']}. The other {unused:,} readings are not used.")
    table = pd.DataFrame(rows)
    result = {"method": "regression"} | (rows[0] if len(rows) == 1 else _together(table))
    return result | {"decays": rows, "summary": describe(table[RATE])}, decays


def _row(log: Log, decay: Decay) -> dict[str, Any]:
    return {
        "from": log.clock.show(decay.hours[0]),
        "to": log.clock.show(decay.hours[-1]),
        "n": len(decay.hours),
        "background": decay.background,
        "background_fitted": decay.is_background_fitted,
        "initial_excess": decay.excess,
        **parameter(RATE, decay.rate, *decay.errors),
        "r_squared": decay.r_squared,
    }


def _together(table: pd.DataFrame) -> dict[str, Any]:
    """The mean of the decays. Its interval is from their scatter, and no narrower than their own errors allow."""
    rates, count = table[RATE], len(table)
    if rates.max() > 3 * rates.min():
        notice("The decays differ more than threefold, as when windows are opened. Their mean says little.")
    error = max(rates.sem(), np.linalg.norm(table[f"{RATE}_se"]) / count)
    half = max(stats.t.ppf(0.975, count - 1) * rates.sem(), 2 * error)
    means = table[["background", "initial_excess", "r_squared"]].mean().to_dict()
    return {"n": int(table["n"].sum())} | means | parameter(RATE, rates.mean(), error, half)


def two_points(log: Log, background: float | None) -> tuple[dict[str, Any], list[Decay]]:
    """From the first and the last reading alone, with no interval."""
    if background is None:
        notice("The background is taken as 0. For CO2, give --background.")
    ends, level = log.readings.iloc[[0, -1]], background or 0
    if len(low := ends.index[ends["concentration"] <= level]):
        raise InputError(
            f"{log.file}, row {listing(low)}: at or below the background of {level:g}. "
            "End the series before it gets there with --to, or correct --background."
        )
    first, last = ends["concentration"] - level
    if (rate := np.log(first / last) / np.ptp(ends["hours"])) < 1e-9:
        raise InputError(f"{log.file}: the tracer rises or stays level. Use --from to start after its source stopped.")
    if Decay(log.readings, rate, first, level, False).misses or at_ceiling(log).iloc[0]:
        notice("The readings between the two points are no single decay. Choose one with --from and --to.")
    decay = Decay(ends, rate, first, level, False)
    row = _row(log, decay) | {"r_squared": np.nan}
    return {"method": "two points"} | row | {"decays": [row], "summary": describe(pd.Series([rate]))}, [decay]
