"""Read and check everything that a run needs, gathering all problems before it stops."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import geopandas as gpd
import pandas as pd

import reference_data
from inventory import climate
from inventory.allocation.grid import Grid, grid_from_settings
from inventory.emissions.stock import market_answers, town_shares
from inventory.errors import InputError, Problems, listing
from inventory.inputs.degree_days import read_degree_days
from inventory.inputs.factors import read_factors, read_flue_tests
from inventory.inputs.files import check_file, sha256
from inventory.inputs.places import Gazetteer
from inventory.inputs.regions import bundled_towns, companion_files, read_regions
from inventory.inputs.stations import read_stations
from inventory.inputs.surrogate import read_surrogate
from inventory.inputs.survey import read_sales, read_survey
from inventory.inputs.weather import read_weather
from inventory.settings import STUDY_YEAR, Settings

WHOLE_COUNTRY = 0.99  # of the dwellings; the rest is put down to coastlines and islets


@dataclass(frozen=True)
class InputFile:
    role: str
    path: Path
    sha256: str


@dataclass(eq=False)
class Inputs:
    """Checked inputs. `ingest` returns them only when every field is filled."""

    settings: Settings
    files: list[InputFile]
    warnings: list[str] = field(default_factory=list)
    year: int = field(init=False)
    survey: pd.DataFrame = field(init=False)
    flue_tests: pd.DataFrame = field(init=False)
    factor_tables: dict[Path, pd.DataFrame] = field(default_factory=dict)
    sales: dict[str, pd.Series] = field(default_factory=dict)
    towns: gpd.GeoDataFrame = field(init=False)
    coverage: float = 1.0  # the share of Korea's dwellings that the towns hold
    shares: pd.Series = field(init=False)
    cuts: dict[str, pd.Series] = field(default_factory=dict)
    climate: "climate.Climate" = field(init=False)
    grid: Grid = field(init=False)


_latest: dict[tuple, Inputs] = {}


def ingest(settings: Settings) -> Inputs:
    """The last result is kept, keyed on content: the command line checks the inputs before it starts a flow."""
    files = list(_hash_files(settings))
    key = (settings.model_dump_json(), *files)
    if (inputs := _latest.get(key)) is None:
        inputs = _read_all(Inputs(settings, files))
        _latest.clear()
        _latest[key] = inputs
    return inputs


def settings_for_year(settings: Settings) -> Settings:
    """In a series, a year that the weather files do not touch takes the degree-day table."""
    if weather := tuple(settings.inputs.weather):
        celsius, _ = daily_temperatures(weather)
        if settings.year not in climate.years_in(celsius):
            return settings.with_inputs(weather=[])
    return settings


def input_paths(settings: Settings) -> dict[str, Path]:
    """Every file that the run reads, by its role."""
    given = settings.inputs
    paths = {
        "survey": given.survey,
        "flue_tests": given.flue_tests,
        "factors": given.factors or reference_data.FACTOR_SETS["study"],
        **({f"weather_{n}": path for n, path in enumerate(given.weather, 1)} or {"degree_days": given.degree_days}),
        "stations": given.stations,
        "towns": reference_data.TOWNS,
        "regions": given.regions,
        "surrogate": given.surrogate,
    }
    if given.regions and given.regions.is_file():
        paths |= {f"regions_{path.suffix[1:].lower()}": path for path in companion_files(given.regions)}
    for name, appliance in settings.appliances.items():
        paths |= {f"{name}_sales": appliance.sales, f"{name}_factors": appliance.factors}
    return {role: path for role, path in paths.items() if path}


def _hash_files(settings: Settings) -> Iterator[InputFile]:
    for role, path in input_paths(settings).items():
        with Problems().collect():  # its reader reports a file that cannot be read
            check_file(path)
            yield InputFile(role, path, sha256(path))


def _read_all(inputs: Inputs) -> Inputs:
    settings, warnings, problems = inputs.settings, inputs.warnings, Problems()
    with problems.collect():
        _read_survey(inputs)
    with problems.collect():
        inputs.flue_tests = read_flue_tests(settings.inputs.flue_tests, warnings)
    for path in dict.fromkeys(path for role, path in input_paths(settings).items() if role.endswith("factors")):
        with problems.collect():
            inputs.factor_tables[path] = read_factors(path, warnings)

    places = None
    with problems.collect():
        _read_towns(inputs)
        places = Gazetteer(inputs.towns)
    if places:
        with problems.collect():
            inputs.grid = grid_from_settings(settings.grid, inputs.towns)
        with problems.collect():
            _read_shares(inputs, places)
        _read_cuts(inputs, places, problems)
    _read_climate(inputs, places, problems)

    for name, appliance in settings.appliances.items():
        if appliance.sales:
            with problems.collect():
                sales = inputs.sales[name] = read_sales(appliance.sales, warnings)
                if inputs.year not in sales.index:
                    raise InputError(f"{appliance.sales.name}: no sales for {inputs.year}. Add the years up to it.")
    problems.stop_if_any()
    return inputs


def _read_survey(inputs: Inputs) -> None:
    path, rules = inputs.settings.inputs.survey, inputs.settings.survey
    survey = inputs.survey = read_survey(path, inputs.warnings)
    market = market_answers(survey, rules)
    if len(market) < 2 or market.sum() == 0:
        raise InputError(
            f"{path.name}: a mean and a range need two market estimates above zero, and {(market > 0).sum()} are left "
            "after the rules. Add answers, or lower min_sales_per_year or drop_highest under [survey]."
        )
    if survey["lifetime_years"].count() < 2:
        raise InputError(f"{path.name}: fewer than two suppliers give a lifetime. Add answers.")
    if len(unsized := survey[survey["sales_per_year"].isna() & survey["market_per_year"].notna()]):
        inputs.warnings.append(
            f"{path.name}: supplier {listing(unsized['supplier'])} gives no sales, so its market estimate is left out."
        )


def _read_towns(inputs: Inputs) -> None:
    if not (path := inputs.settings.inputs.regions):
        inputs.towns = bundled_towns()
        return
    inputs.towns, coverage = read_regions(path, inputs.settings.regions, inputs.warnings)
    if coverage < WHOLE_COUNTRY:
        inputs.coverage = coverage
        inputs.warnings.append(
            f"{path.name}: these regions hold {coverage:.1%} of Korea's detached dwellings, so they get that share of "
            "a stock from the survey or from sales. The totals are theirs, not the nation's."
        )


def _read_shares(inputs: Inputs, places: Gazetteer) -> None:
    given, weights, towns = inputs.settings.inputs, inputs.settings.town_weights, inputs.towns
    if given.surrogate_column and not given.surrogate:
        raise InputError('Settings, "inputs.surrogate_column": there is no table for it. Add `surrogate`.')
    surrogate = towns["dwellings"]
    if given.surrogate:
        surrogate = read_surrogate(given.surrogate, given.surrogate_column, places, inputs.warnings)
    by_suffix = {"읍": weights.eup, "면": weights.myeon, "동": weights.dong}
    if set(by_suffix.values()) != {1} and len(odd := towns[~towns["town_name"].str[-1].isin(list(by_suffix))]):
        raise InputError(
            f"Settings, [town_weights]: {listing(odd['town_name'])} is no 읍, 면 or 동. Remove the weights."
        )
    inputs.shares = town_shares(surrogate, towns["town_name"], by_suffix)
    if inputs.shares.isna().any():
        raise InputError("Settings, [town_weights]: no town is left with any dwellings. Raise a weight above zero.")


def _read_cuts(inputs: Inputs, places: Gazetteer, problems: Problems) -> None:
    """The share that each town loses. A district's own figure overrides its province's."""
    for name, appliance in inputs.settings.appliances.items():
        cut = inputs.cuts[name] = pd.Series(0.0, inputs.towns.index)
        regions = []
        for region, share in appliance.cut.items():
            with problems.collect():
                regions.append((places.find(region, f'Settings, "appliances.{name}.cut"'), share))
        for place, share in sorted(regions, key=lambda pair: pair[0].level):
            cut[list(place.towns)] = share


def _read_climate(inputs: Inputs, places: Gazetteer | None, problems: Problems) -> None:
    given, rules, warnings = inputs.settings.inputs, inputs.settings.degree_days, inputs.warnings
    inputs.year = inputs.settings.year or STUDY_YEAR
    data = None
    with problems.collect():
        if given.weather:
            source = listing(path.name for path in given.weather)
            celsius, notes = daily_temperatures(tuple(given.weather))
            warnings += notes
            if inputs.settings.year is None:
                if len(years := climate.years_in(celsius)) > 1:
                    raise InputError(f"{source}: covers {years[0]} to {years[-1]}. Choose one with --year.")
                inputs.year = years[0]
            found = climate.station_year(celsius, inputs.year, rules, warnings)
        else:
            source = given.degree_days.name
            known = places or Gazetteer(bundled_towns())
            table = read_degree_days(given.degree_days, inputs.year, rules.base_c, known, warnings)
            if not table.by_station:
                inputs.climate = climate.Climate(table.hdd)
                return
            found = climate.StationYear(table.hdd)
            if given.degree_days != reference_data.DEGREE_DAYS and (gaps := climate.describe_gaps(table.hdd)):
                warnings.append(f"{source}: left out where blank: station {gaps}.")
        climate.require_whole_year(found.monthly, inputs.year, source)
        data = found
    with problems.collect():
        positions = read_stations(given.stations, inputs.year, warnings)
        if data and places:
            inputs.climate = climate.spread_to_towns(data, positions, inputs.towns, rules, warnings)


def daily_temperatures(paths: tuple[Path, ...]) -> tuple[pd.DataFrame, list[str]]:
    """The weather files and their warnings, read once for all the years of a series."""
    problems = Problems()
    for path in paths:
        with problems.collect():
            check_file(path)
    problems.stop_if_any()
    return _read_weather_once(paths, tuple(map(sha256, paths)))


@lru_cache(maxsize=1)
def _read_weather_once(paths: tuple[Path, ...], _content: tuple[str, ...]) -> tuple[pd.DataFrame, list[str]]:
    warnings: list[str] = []
    return read_weather(paths, warnings), warnings
