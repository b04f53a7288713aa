"""The year of a run and its degree-days: from daily weather, or from a table by station or by region."""

from dataclasses import dataclass

import pandas as pd

import reference_data
from inventory.emissions.climate import Heating, StationYear
from inventory.errors import InputError, listing
from inventory.inputs.degree_days import read_degree_days
from inventory.inputs.station_years import describe_gaps, place_stations, require_whole_year, station_year, years_in
from inventory.inputs.stations import read_stations
from inventory.inputs.weather import read_weather
from inventory.language import tr
from inventory.notices import gathered, notice
from inventory.places.territory import Territory
from inventory.settings import STUDY_YEAR, Settings


@dataclass(frozen=True, eq=False)
class Weather:
    celsius: pd.DataFrame  # day by station
    warnings: list[str]


def weather_of(settings: Settings) -> Weather:
    with gathered() as warnings:
        return Weather(read_weather(settings.inputs.weather), warnings)


def read_heating(settings: Settings, territory: Territory, weather: Weather | None) -> Heating:
    given, year, rules = settings.inputs, settings.year or STUDY_YEAR, settings.degree_days
    if given.weather:
        source, weather = listing(path.name for path in given.weather), weather or weather_of(settings)
        notice(*weather.warnings)
        if settings.year is None:
            if len(years := years_in(weather.celsius)) > 1:
                raise InputError(
                    tr(
                        "{source}: covers {first} to {last}. Choose one with --year.",
                        source=source,
                        first=years[0],
                        last=years[-1],
                    )
                )
            year = years[0]
        reporting = weather.celsius[weather.celsius.index.year == year].dropna(axis="columns", how="all")
        positions = read_stations(given.stations, year, set(reporting))
        stations = station_year(weather.celsius, year, rules, positions)
    else:
        source, table = given.degree_days.name, read_degree_days(given.degree_days, year, rules.base_c, territory)
        if not table.by_station:
            return Heating(year, table.hdd)
        stations, positions = StationYear(table.hdd), read_stations(given.stations, year, set(table.hdd.index))
        if given.degree_days != reference_data.DEGREE_DAYS and (gaps := describe_gaps(table.hdd)):
            notice(tr("{source}: left out where blank: station {gaps}.", source=source, gaps=gaps))
    require_whole_year(stations.monthly, year, source)
    return Heating(year, stations, place_stations(stations, positions))
