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
from inventory.language import tr
from inventory.notices import notice
from inventory.settings import DegreeDays


def years_in(celsius: pd.DataFrame) -> list[int]:
    return sorted(set(celsius.dropna(how="all").index.year))


def station_year(celsius: pd.DataFrame, year: int, rules: DegreeDays, positions: pd.DataFrame) -> StationYear:
    """Degree-days of the stations that report in `year`."""
    if year not in years_in(celsius):
        raise InputError(
            tr(
                "The weather files have no day of {year}; they cover {names}. Choose the year with --year, or download "
                "{download} {year}.",
                year=year,
                names=listing(years_in(celsius)),
                download=tr(KMA_DOWNLOAD),
            )
        )
    observed = celsius.reindex(method.days_of(year)).dropna(axis="columns", how="all")
    observed = _screened(observed, positions, year)
    whole = method.fill_gaps(observed, rules.max_gap_days)
    monthly = method.monthly_degree_days(method.daily_degree_days(whole, rules.base_c))
    deficit_k = (rules.base_c - whole).T.where(monthly[whole.index.month].notna().to_numpy())

    filled = (observed.T.isna() & deficit_k.notna()).sum(axis="columns")
    if filled.any():
        where = listing(f"{station} ({days})" for station, days in filled[filled > 0].items())
        notice(
            tr(
                "Weather {year}: filled {count:,} missing days, at station {where}.",
                year=year,
                count=filled.sum(),
                where=where,
            )
        )
    if gaps := describe_gaps(monthly):
        notice(
            tr(
                "Weather {year}: dropped for a gap of over {max_gap_days} days: station {gaps}.",
                year=year,
                max_gap_days=rules.max_gap_days,
                gaps=gaps,
            )
        )
    return StationYear(monthly, deficit_k, int(filled.sum()))


def _screened(celsius: pd.DataFrame, positions: pd.DataFrame, year: int) -> pd.DataFrame:
    def days(marked: pd.DataFrame) -> str:
        stations = marked.loc[:, marked.any()].items()
        return listing(
            tr(
                "{station} ({days}; {celsius:g} °C on {day:%m-%d})",
                station=station,
                days=one.sum(),
                celsius=celsius[station][one].iloc[0],
                day=one.idxmax(),
            )
            for station, one in stations
        )

    dropped = implausible(celsius, positions)
    if dropped.any(axis=None):
        notice(
            tr(
                "Weather {year}: {count:,} days are dropped as missing, for the other stations or the season "
                "contradict them, as when 0 is typed for a gap: station {days}.",
                year=year,
                count=dropped.sum(axis=None),
                days=days(dropped),
            )
        )
    if (odd := out_of_season(celsius) & ~dropped).any(axis=None):
        notice(
            tr(
                "Weather {year}: beyond Korea's records for the month, and used, since no other station contradicts "
                "it: station {days}. Check the dates.",
                year=year,
                days=days(odd),
            )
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
            tr(
                "The weather files run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and no station has a complete month. "
                "Degree-days are summed over whole months: download a longer period.",
                first=celsius.index[0],
                last=celsius.index[-1],
            )
        )
    by_number = table.sort_values("station", key=lambda ids: ids.str.zfill(8), kind="stable")
    return by_number[["station", "year", "month", "hdd"]]


def describe_gaps(monthly: pd.DataFrame) -> str:
    lacking = monthly.isna()[monthly.isna().any(axis="columns")]
    return listing(
        tr("{station} (month {spans})", station=station, spans=_spans(row.index[row]))
        for station, row in lacking.iterrows()
    )


def _spans(months: pd.Index) -> str:
    runs = np.split(months.to_numpy(), np.flatnonzero(np.diff(months) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def require_whole_year(monthly: pd.DataFrame, year: int, source: str) -> None:
    if len(empty := monthly.columns[monthly.isna().all()]):
        raise InputError(
            tr(
                "{source}: {year} is unfinished: no station has all of month {spans}. An inventory needs the whole "
                "year. Download {download} {year}.",
                source=source,
                year=year,
                spans=_spans(empty),
                download=tr(KMA_DOWNLOAD),
            )
        )


def place_stations(data: StationYear, positions: pd.DataFrame) -> pd.DataFrame:
    """Where the stations that have a month stand."""
    monthly = data.monthly.dropna(how="all")
    if len(unplaced := monthly.index.difference(positions.index)):
        monthly = monthly.drop(unplaced)
        message = tr("Station {names}: not in the station list", names=listing(unplaced))
        cure = tr("Give KMA's list (관측지점정보) as `stations` under [inputs].")
        if monthly.isna().all().any():
            raise InputError(tr("{message}, and the others do not cover the year. {cure}", message=message, cure=cure))
        notice(tr("{message}, so left out. {cure}", message=message, cure=cure))

    return positions.loc[monthly.index]
