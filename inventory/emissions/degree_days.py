"""Heating degree-days: from temperatures to stations' months, and from stations to towns."""

import numpy as np
import pandas as pd

from inventory.settings import DegreeDays


def days_of(year: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{year}-01-01", f"{year}-12-31", unit="s")


def fill_gaps(celsius: pd.DataFrame, max_gap_days: int) -> pd.DataFrame:
    """Fill short gaps linearly, holding the value at the year's ends. Longer gaps stay NaN, whole."""
    missing = celsius.isna()
    gap_days = missing.apply(lambda station: station.groupby((~station).cumsum()).transform("sum"))
    return celsius.interpolate(limit_direction="both").mask(missing & (gap_days > max_gap_days))


def daily_degree_days(celsius: pd.DataFrame, base_c: float) -> pd.DataFrame:
    """max(0, base - daily mean)."""
    return (base_c - celsius).clip(lower=0)


def monthly_degree_days(daily: pd.DataFrame) -> pd.DataFrame:
    """From days (rows) by station to stations (rows) by month. A month that lacks a day is NaN, never short."""
    month = daily.index.month.rename("month")
    return daily.groupby(month).sum().mask(daily.isna().groupby(month).any()).T


def distances_km(towns_xy: np.ndarray, stations_xy: np.ndarray) -> np.ndarray:
    """Towns (rows) to stations (columns), from coordinates in metres."""
    return np.hypot(towns_xy[:, :1] - stations_xy[:, 0], towns_xy[:, 1:] - stations_xy[:, 1]) / 1000


def nearest_weights(distance_km: np.ndarray, rules: DegreeDays) -> np.ndarray:
    """Inverse-distance weights of each row's nearest columns. Rows sum to one."""
    nearest = np.argsort(distance_km, axis=1, kind="stable")[:, : rules.neighbours]
    near_km = np.take_along_axis(distance_km, nearest, axis=1).clip(min=1e-3)
    weights = np.zeros_like(distance_km)
    np.put_along_axis(weights, nearest, np.isfinite(near_km) * near_km**-rules.distance_power, axis=1)
    return weights / weights.sum(axis=1, keepdims=True)


def interpolate(values: pd.DataFrame, distance_km: np.ndarray, rules: DegreeDays) -> np.ndarray:
    """From stations (rows) by period to towns by period. Each period uses the stations that have it."""
    table = values.to_numpy()
    result = np.empty((len(distance_km), table.shape[1]))
    patterns, pattern_of = np.unique(~np.isnan(table), axis=1, return_inverse=True)
    for number, present in enumerate(patterns.T):
        periods = pattern_of.ravel() == number
        result[:, periods] = nearest_weights(distance_km[:, present], rules) @ table[present][:, periods]
    return result


def leave_one_out_error(monthly: pd.DataFrame, stations_xy: np.ndarray, rules: DegreeDays) -> pd.Series:
    """Relative error of each complete station's annual sum, when it is interpolated from the others."""
    complete = (monthly.notna().all(axis="columns") & (monthly.sum(axis="columns") > 0)).to_numpy()
    if complete.sum() < 2:
        return pd.Series(dtype=float)
    distance_km = distances_km(stations_xy, stations_xy)
    np.fill_diagonal(distance_km, np.inf)
    estimate = interpolate(monthly, distance_km[complete], rules).sum(axis=1)
    return estimate / monthly[complete].sum(axis="columns") - 1
