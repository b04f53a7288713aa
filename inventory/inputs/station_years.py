"""A year of each station's degree-days, with what was filled or dropped."""

import numpy as np
import pandas as pd

import reference_data
from inventory.emissions import degree_days as method
from inventory.emissions.climate import StationYear
from inventory.emissions.screening import implausible, out_of_season
from inventory.errors import InputError, listing
from inventory.inputs.stations import read_stations
from inventory.inputs.weather import KMA_DOWNLOAD
from inventory.notices import notice
from inventory.settings import DegreeDays


def years_in(celsius: pd.DataFrame) -> list[int]:
    return sorted(set(celsius.dropna(how="all").index.year))


def station_year(celsius: pd.DataFrame, year: int, rules: DegreeDays, positions: pd.DataFrame) -> StationYear:
    """Degree-days of the stations that report in `year`."""
    if year not in years_in(celsius):
        raise InputError(
            f"The weather files have no day of {year}; they cover {listing(years_in(celsius))}. "
            f"Choose the year with --year, or download {KMA_DOWNLOAD} {year}."
        )
    observed = celsius.reindex(method.days_of(year)).dropna(axis="columns", how="all")
    observed = _screened(observed, positions, year)
    whole = method.fill_gaps(observed, rules.max_gap_days)
    monthly = method.monthly_degree_days(method.daily_degree_days(whole, rules.base_c))
    deficit_k = (rules.base_c - whole).T.where(monthly[whole.index.month].notna().to_numpy())

    filled = (observed.T.isna() & deficit_k.notna()).sum(axis="columns")
    if filled.any():
        where = listing(f"{station} ({days})" for station, days in filled[filled > 0].items())
        notice(f"Weather {year}: filled {filled.sum():,} missing days, at station {where}.")
    if gaps := describe_gaps(monthly):
        notice(f"Weather {year}: dropped for a gap of over {rules.max_gap_days} days: station {gaps}.")
    return StationYear(monthly, deficit_k, int(filled.sum()))


def _screened(celsius: pd.DataFrame, positions: pd.DataFrame, year: int) -> pd.DataFrame:
    def days(marked: pd.DataFrame) -> str:
        stations = marked.loc[:, marked.any()].items()
        return listing(
            f"{station} ({one.sum()}; {celsius[station][one].iloc[0]:g} °C on {one.idxmax():%m-%d})"
            for station, one in stations
        )

    dropped = implausible(celsius, positions)
    if dropped.any(axis=None):
        notice(
            f"Weather {year}: {dropped.sum(axis=None):,} days are dropped as missing, for the other stations or the "
            f"season contradict them, as when 0 is typed for a gap: station {days(dropped)}."
        )
    if (odd := out_of_season(celsius) & ~dropped).any(axis=None):
        notice(
            f"Weather {year}: beyond Korea's records for the month, and used, since no other station contradicts it: "
            f"station {days(odd)}. Check the dates."
        )
    return celsius.mask(dropped)


def degree_day_table(celsius: pd.DataFrame, year: int | None, rules: DegreeDays) -> pd.DataFrame:
    """station, year, month and hdd, for every complete month of one year or of all."""
    years = {
        one: station_year(celsius, one, rules, read_stations(reference_data.STATIONS, one, set(celsius))).monthly
        for one in ([year] if year else years_in(celsius))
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


def place_stations(data: StationYear, positions: pd.DataFrame) -> pd.DataFrame:
    """Where the stations that have a month stand."""
    monthly = data.monthly.dropna(how="all")
    if len(unplaced := monthly.index.difference(positions.index)):
        monthly = monthly.drop(unplaced)
        message = f"Station {listing(unplaced)}: not in the station list"
        cure = "Give KMA's list (관측지점정보) as `stations` under [inputs]."
        if monthly.isna().all().any():
            raise InputError(f"{message}, and the others do not cover the year. {cure}")
        notice(f"{message}, so left out. {cure}")

    return positions.loc[monthly.index]
