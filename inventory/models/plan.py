"""From a request to everything that the hourly writers need."""

import hashlib
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.emissions.factors import MOLAR_MASS_G
from inventory.emissions.totals import Inventory
from inventory.errors import InputError, listing
from inventory.files.netcdf import open_netcdf
from inventory.gridding.weights import Weights, home_weights
from inventory.models.hourly import (
    HourlyEmissions,
    WeatherOnGrid,
    YearOnGrid,
    day_shares,
    local_day_and_hour,
    warn_if_only_months,
)
from inventory.models.met import Met, open_met
from inventory.models.met_days import degree_days_at_homes
from inventory.models.profiles import choose_species
from inventory.models.request import ExportRequest, Model
from inventory.models.scope import Scope
from inventory.models.species import split_by_size
from inventory.models.writers.camx import Camx
from inventory.models.writers.cmaq import Cmaq
from inventory.models.writers.hemco import Hemco
from inventory.models.writers.wrfchem import WrfChem
from inventory.models.writers.writer import FINGERPRINT, ModelFile, Writer
from inventory.notices import gathered, notice
from inventory.run_folder.run_data import StoredRun, read_run

WRITERS: dict[Model, type[Writer]] = {Model.CMAQ: Cmaq, Model.CAMX: Camx, Model.WRFCHEM: WrfChem, Model.HEMCO: Hemco}
MOST_REPEATED_DAYS = 31  # enough for a spin-up; beyond it, the year is probably a slip


@dataclass(frozen=True, eq=False)
class Plan:
    """An hourly export. Workers load it from a file."""

    writer: Writer
    files: list[ModelFile]
    emissions: HourlyEmissions
    nox_basis: str
    fingerprint: str
    warnings: list[str]


def make_plan(scope: Scope) -> Plan:
    request, inventory = scope.request, scope.run.inventory
    with gathered(*scope.warnings) as warnings:
        factors = split_by_size(inventory)
        species = choose_species(request, list(factors.columns))
        writer = WRITERS[request.to](scope.model_grid, species, request)
        met = open_met(request.met, request.grid, inventory.homes) if request.met else None
        files = writer.files(_days_of_weather(request, met) if met else _days(request, inventory.year))
        _refuse_to_overwrite([request.out / file.name for file in files])

        year = _year_on_grid(inventory, factors, scope.weights, scope.weekdays)
        local_days, _ = local_day_and_hour(np.unique(np.concatenate([file.times.ravel() for file in files])))
        others, neighbours, weather = [] if met else [read_run(folder) for folder in request.neighbour], {}, None
        if met:
            weather = _weather_on_grid(met, np.unique(local_days), year, scope)
        else:
            neighbours = {other.inventory.year: _neighbour(other, scope, factors.columns) for other in others}
            if len(neighbours) < len(others):
                raise InputError("--neighbour: two of the runs are of the same year. Keep one.")
            _check_edges(local_days, inventory.year, set(neighbours))
            for run in (scope.run, *others):
                warn_if_only_months(run.inventory)
    emissions = HourlyEmissions(list(factors.columns), year, neighbours, scope.profile, weather)
    content = (version("hwamok"), request.to, scope.model_grid, species, [*scope.profile, *scope.weekdays])
    runs = [run.fingerprint for run in (scope.run, *others)]
    start = request.start if request.to == Model.WRFCHEM else None  # it stands in the attributes
    hdd = weather.hdd.tobytes() if weather else b""
    fingerprint = hashlib.sha256(repr((content, runs, start)).encode() + hdd).hexdigest()
    return Plan(writer, files, emissions, inventory.nox_basis, fingerprint, warnings)


def _days_of_weather(request: ExportRequest, met: Met) -> np.ndarray:
    """By default, the UTC days that the weather covers whole."""
    first, last = met.whole_days(request.first_hour if request.to == Model.WRFCHEM else 0)
    start, end = (
        np.datetime64(given) if given else own for given, own in ((request.first_day, first), (request.end, last))
    )
    if end < start:
        raise InputError(
            f"The weather runs from {met.span}, and has no whole UTC day from {start} to {end}. Check --start and "
            "--end."
        )
    return np.arange(start, end + 1)


def _weather_on_grid(met: Met, days: np.ndarray, year: YearOnGrid, scope: Scope) -> WeatherOnGrid:
    """A town's year over its degree-days is its stock x fuel per degree-day x factor."""
    if scope.request.neighbour:
        notice("With --met, every day has its own weather, so --neighbour is not used.")
    annual_kg, annual_hdd = year.monthly_kg.sum(axis=1), scope.run.inventory.hdd.sum(axis="columns").to_numpy()
    if not annual_hdd.all():
        raise InputError(
            f"{scope.run.folder}: some towns have no degree-days, so their fuel use is not known. Check the run's "
            "weather."
        )
    hdd = degree_days_at_homes(met, days, scope.run, scope.weights.inside)
    hdd *= (scope.weekdays / scope.weekdays.mean())[pd.DatetimeIndex(days).day_of_week, None]
    return WeatherOnGrid(annual_kg / annual_hdd[:, None], days, hdd, scope.weights)


def _days(request: ExportRequest, year: int) -> np.ndarray:
    start, end = request.first_day or date(year, 1, 1), request.end or date(year, 12, 31)
    if end < date(year - 1, 12, 31) or start > date(year, 12, 31):
        raise InputError(f"The run is of {year}, and the days asked for are not. Export a run of that year.")
    if end < start:
        raise InputError(f"--end {end} is before --start {start}. Swap them.")
    if (end - start).days > 3 * 366:
        raise InputError(f"{start} to {end} is more than the run's year and its neighbours. Export year by year.")
    return np.arange(np.datetime64(start), np.datetime64(end) + 1)


def _year_on_grid(inventory: Inventory, factors: pd.DataFrame, weights: Weights, weekdays: np.ndarray) -> YearOnGrid:
    monthly_kg = np.sum(
        [
            inventory.fuel_kg.loc[name].to_numpy()[:, :, None] * g_per_kg.fillna(0).to_numpy() / 1000
            for name, g_per_kg in factors.iterrows()  # the run has warned of any factor that an appliance lacks
        ],
        axis=0,
    )
    return YearOnGrid(inventory.year, monthly_kg, day_shares(inventory, weekdays), weights)


def _neighbour(other: StoredRun, scope: Scope, pollutants: pd.Index) -> YearOnGrid:
    ours, theirs = scope.run.inventory, other.inventory
    if abs(theirs.year - ours.year) != 1:
        raise InputError(
            f"{other.folder}: a run of {theirs.year} is no neighbour of {ours.year}. Give the next year's."
        )
    factors = split_by_size(theirs)
    if len(lacking := pollutants.difference(factors.columns)):
        raise InputError(f"{other.folder}: has no {listing(lacking)}. Run both years with the same pollutants.")
    if "NOx" in pollutants:
        factors["NOx"] *= MOLAR_MASS_G[ours.nox_basis] / MOLAR_MASS_G[theirs.nox_basis]
    weights = home_weights(theirs.homes, scope.model_grid.grid)
    return _year_on_grid(theirs, factors[pollutants], weights, scope.weekdays)


def _check_edges(days: np.ndarray, year: int, neighbours: set[int]) -> None:
    """`days` has the local day of each hour."""
    years = days.astype("datetime64[Y]").astype(int) + 1970
    if year not in years:
        raise InputError(f"The run is of {year}, and the files' times are not. Export a run of that year.")
    for other in sorted(set(years) - neighbours - {year}):
        hours = (years == other).sum()
        if hours > 24 * (MOST_REPEATED_DAYS + 1) or abs(other - year) > 1:
            raise InputError(
                f"The period reaches over {MOST_REPEATED_DAYS} days into {other}, and the run is of {year}. "
                f"Give a run of {other} with --neighbour, or export year by year."
            )
        edge = "1 January" if other < year else "31 December"
        notice(
            f"{hours} hours fall in {other}, Korean time, and repeat {edge} {year}. "
            f"Give a run of {other} with --neighbour to use its own days."
        )


def _refuse_to_overwrite(paths: list[Path]) -> None:
    """Our own files are kept or replaced. Anything else is never touched."""
    for path in filter(Path.exists, paths):
        try:
            with open_netcdf(path) as dataset:
                is_ours = FINGERPRINT in dataset.ncattrs()
        except OSError:
            is_ours = path.is_file() and path.stat().st_size == 0
        if not is_ours:
            raise InputError(f"{path}: exists, and is not a file that hwamok can tell as its own. Move or delete it.")
