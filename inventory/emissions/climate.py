"""A run's degree-days by town, from those of the stations."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from inventory.emissions import degree_days as method
from inventory.notices import notice
from inventory.settings import DegreeDays


@dataclass(frozen=True)
class StationYear:
    monthly: pd.DataFrame  # station by month; NaN for a month with too long a gap
    daily: pd.DataFrame | None = None  # station by day, NaN in the same months
    days_filled: int = 0


@dataclass(frozen=True)
class Climate:
    hdd: pd.DataFrame  # town by month
    daily_hdd: pd.DataFrame | None = None
    stations: StationYear | None = None  # None where degree-days were given by region
    errors: pd.Series | None = None  # leave-one-out, by station


def town_climate(
    data: StationYear | pd.DataFrame, placed: pd.DataFrame | None, towns: gpd.GeoDataFrame, rules: DegreeDays
) -> Climate:
    if placed is None or not isinstance(data, StationYear):  # given by region
        return Climate(data)
    monthly = data.monthly.loc[placed.index]
    project = pyproj.Transformer.from_crs("EPSG:4326", towns.crs, always_xy=True).transform
    stations_xy = np.column_stack(project(placed["longitude"].to_numpy(), placed["latitude"].to_numpy()))
    distance_km = method.distances_km(towns.centroid.get_coordinates().to_numpy(), stations_xy)
    _warn_of_far_towns(monthly, distance_km, towns, rules.far_km)

    def to_towns(values: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(method.interpolate(values, distance_km, rules), towns.index, values.columns)

    return Climate(
        hdd=to_towns(monthly),
        daily_hdd=None if data.daily is None else to_towns(data.daily.loc[monthly.index]),
        stations=data,
        errors=method.leave_one_out_error(monthly, stations_xy, rules),
    )


def _warn_of_far_towns(monthly: pd.DataFrame, distance_km: np.ndarray, towns: gpd.GeoDataFrame, far_km: float) -> None:
    nearest_km = np.max([distance_km[:, present].min(axis=1) for present in monthly.notna().to_numpy().T], axis=0)
    if count := (nearest_km > far_km).sum():
        worst = towns.iloc[nearest_km.argmax()]
        notice(
            f"For {count:,} towns the nearest station is over {far_km:g} km away in some month, up to "
            f"{nearest_km.max():.0f} km ({worst['district_name']} {worst['town_name']}). Add more stations."
        )
