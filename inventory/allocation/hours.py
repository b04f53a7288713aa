"""From months to local days, and from UTC hours back to the local day and hour that they are."""

import numpy as np

from inventory.emissions.degree_days import days_of
from inventory.emissions.totals import Inventory

KOREA_AHEAD = np.timedelta64(9, "h")  # all year


def day_shares(inventory: Inventory, weekday_weights: np.ndarray) -> np.ndarray:
    """Each day's share of its month, by town (rows) and day. It follows the degree-days where the run has them."""
    days = days_of(inventory.year)
    weights = np.ones((len(inventory.towns), len(days)))
    if inventory.daily_hdd is not None:
        weights = inventory.daily_hdd.to_numpy(copy=True)
    for month in range(1, 13):
        in_month = days.month == month
        block = weights[:, in_month]
        block[~block.any(axis=1)] = 1  # a month too warm to burn anything: the shares must still sum to one
        block *= weekday_weights[days.day_of_week[in_month]]
        weights[:, in_month] = block / block.sum(axis=1, keepdims=True)
    return weights


def utc_hours(day: np.datetime64, count: int = 24) -> np.ndarray:
    return day.astype("datetime64[h]") + np.arange(count)


def local_day_and_hour(utc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A UTC day spans two local days: its 15:00 is midnight in Korea."""
    local = utc + KOREA_AHEAD
    day = local.astype("datetime64[D]")
    return day, (local - day).astype(int)
