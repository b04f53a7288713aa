"""A run's degree-days by town, from daily weather or from a monthly table, with what was filled or dropped."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from inventory.emissions import degree_days as method
from inventory.errors import InputError, listing
from inventory.inputs.weather import KMA_DOWNLOAD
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


def years_in(celsius: pd.DataFrame) -> list[int]:
    return sorted(set(celsius.dropna(how="all").index.year))


def station_year(celsius: pd.DataFrame, year: int, rules: DegreeDays, warnings: list[str]) -> StationYear:
    """Degree-days of the stations that report in `year`."""
    if year not in years_in(celsius):
        raise InputError(
            f"The weather files have no day of {year}; they cover {listing(years_in(celsius))}. "
            f"Choose the year with --year, or download {KMA_DOWNLOAD} {year}."
        )
    observed = celsius.reindex(method.days_of(year)).dropna(axis="columns", how="all")
    daily = method.daily_degree_days(method.fill_gaps(observed, rules.max_gap_days), rules.base_c)
    monthly = method.monthly_degree_days(daily)
    daily = daily.T.where(monthly[daily.index.month].notna().to_numpy())

    filled = (observed.T.isna() & daily.notna()).sum(axis="columns")
    if filled.any():
        where = listing(f"{station} ({days})" for station, days in filled[filled > 0].items())
        warnings.append(f"Weather {year}: filled {filled.sum():,} missing days, at station {where}.")
    if gaps := describe_gaps(monthly):
        warnings.append(f"Weather {year}: dropped for a gap of over {rules.max_gap_days} days: station {gaps}.")
    return StationYear(monthly, daily, int(filled.sum()))


def degree_day_table(celsius: pd.DataFrame, year: int | None, rules: DegreeDays, warnings: list[str]) -> pd.DataFrame:
    """station, year, month and hdd, for every complete month of one year or of all."""
    years = {
        one: station_year(celsius, one, rules, warnings).monthly for one in ([year] if year else years_in(celsius))
    }
    table = pd.concat(years, names=["year"]).stack().dropna().rename("hdd").reset_index()
    if table.empty:
        raise InputError(
            f"The weather files run from {celsius.index[0]:%Y-%m-%d} to {celsius.index[-1]:%Y-%m-%d}, and no station "
            "has a complete month. Degree-days are summed over whole months: download a longer period."
        )
    by_number = table.sort_values("station", key=lambda ids: ids.str.zfill(8), kind="stable")
    return by_number[["station", "year", "month", "hdd"]]


def describe_gaps(monthly: pd.DataFrame) -> str:
    lacking = monthly.isna()[monthly.isna().any(axis="columns")]
    return listing(f"{station} (month {_spans(row.index[row])})" for station, row in lacking.iterrows())


def _spans(months: pd.Index) -> str:
    runs = np.split(months.to_numpy(), np.flatnonzero(np.diff(months) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def require_whole_year(monthly: pd.DataFrame, year: int, source: str) -> None:
    if len(empty := monthly.columns[monthly.isna().all()]):
        raise InputError(
            f"{source}: {year} is unfinished: no station has all of month {_spans(empty)}. "
            f"An inventory needs the whole year. Download {KMA_DOWNLOAD} {year}."
        )


def spread_to_towns(
    data: StationYear, positions: pd.DataFrame, towns: gpd.GeoDataFrame, rules: DegreeDays, warnings: list[str]
) -> Climate:
    by_name = positions[~positions["name"].duplicated(keep=False)].set_index("name", drop=False)
    positions = pd.concat([positions, by_name.drop(positions.index, errors="ignore")])
    monthly = data.monthly.dropna(how="all")
    if len(unplaced := monthly.index.difference(positions.index)):
        monthly = monthly.drop(unplaced)
        message = f"Station {listing(unplaced)}: not in the station list"
        cure = "Give KMA's list (관측지점정보) as `stations` under [inputs]."
        if monthly.isna().all().any():
            raise InputError(f"{message}, and the others do not cover the year. {cure}")
        warnings.append(f"{message}, so left out. {cure}")

    placed = positions.loc[monthly.index]
    project = pyproj.Transformer.from_crs("EPSG:4326", towns.crs, always_xy=True).transform
    stations_xy = np.column_stack(project(placed["longitude"].to_numpy(), placed["latitude"].to_numpy()))
    distance_km = method.distances_km(towns.centroid.get_coordinates().to_numpy(), stations_xy)
    _warn_of_far_towns(monthly, distance_km, towns, rules.far_km, warnings)

    def to_towns(values: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(method.interpolate(values, distance_km, rules), towns.index, values.columns)

    return Climate(
        hdd=to_towns(monthly),
        daily_hdd=None if data.daily is None else to_towns(data.daily.loc[monthly.index]),
        stations=data,
        errors=method.leave_one_out_error(monthly, stations_xy, rules),
    )


def _warn_of_far_towns(
    monthly: pd.DataFrame, distance_km: np.ndarray, towns: gpd.GeoDataFrame, far_km: float, warnings: list[str]
) -> None:
    nearest_km = np.max([distance_km[:, present].min(axis=1) for present in monthly.notna().to_numpy().T], axis=0)
    if count := (nearest_km > far_km).sum():
        worst = towns.iloc[nearest_km.argmax()]
        warnings.append(
            f"For {count:,} towns the nearest station is over {far_km:g} km away in some month, up to "
            f"{nearest_km.max():.0f} km ({worst['district_name']} {worst['town_name']}). Add more stations."
        )
