"""From a request to everything that the writers need. All that can be refused is refused here, before any writing."""

import hashlib
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import reference_data
from inventory.emissions.factors import MOLAR_MASS_G
from inventory.emissions.totals import Inventory
from inventory.errors import InputError, listing
from inventory.files.atomic import check_folder
from inventory.files.netcdf import open_netcdf
from inventory.gridding.weights import Weights, home_weights
from inventory.models.domains.model_grid import ModelGrid
from inventory.models.domains.read import lonlat_grid, read_domain
from inventory.models.hourly import HourlyEmissions, YearOnGrid, day_shares, local_day_and_hour
from inventory.models.profiles import WEEKDAYS, parse_weekdays, read_hourly_profile, read_species
from inventory.models.request import APPLIES_TO, ExportRequest, Model
from inventory.models.species import Species, split_by_size
from inventory.models.writers.camx import Camx
from inventory.models.writers.cmaq import Cmaq
from inventory.models.writers.hemco import Hemco
from inventory.models.writers.wrfchem import WrfChem
from inventory.models.writers.writer import FINGERPRINT, ModelFile, Writer
from inventory.notices import gathered, notice
from inventory.run_folder.run_data import StoredRun, read_run

WRITERS: dict[Model, type[Writer]] = {Model.CMAQ: Cmaq, Model.CAMX: Camx, Model.WRFCHEM: WrfChem, Model.HEMCO: Hemco}
DEFAULT_CELL_DEGREES = 0.1
MOST_REPEATED_DAYS = 31  # enough for a spin-up; beyond it, the year is probably a slip


@dataclass(frozen=True, eq=False)
class Scope:
    """What every export starts from: a run, a grid, and the weights between them."""

    request: ExportRequest
    run: StoredRun
    model_grid: ModelGrid
    weights: Weights
    profile: np.ndarray
    weekdays: np.ndarray
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Plan:
    """An hourly export. Workers load it from a file."""

    writer: Writer
    files: list[ModelFile]
    emissions: HourlyEmissions
    nox_basis: str
    fingerprint: str
    warnings: list[str]


def read_scope(request: ExportRequest) -> Scope:
    with gathered() as warnings:
        for option, models in APPLIES_TO.items():
            if getattr(request, option) and request.to not in models:
                notice(f"--{option.replace('_', '-')} does not apply to {request.to}, and is not used.")
        check_folder(request.out)
        run, model_grid = read_run(request.run), _model_grid(request)
        profile = read_hourly_profile(request.profile or reference_data.HOURLY_PROFILE)
        weekdays = parse_weekdays(request.weekdays) if request.weekdays else np.ones(WEEKDAYS)

        weights = home_weights(run.inventory.homes, model_grid.grid)
        if not weights.inside.any():
            longitude, latitude = model_grid.grid.lonlat(model_grid.grid.x.mean(), model_grid.grid.y.mean())
            raise InputError(
                f"The domain {model_grid.name}, centred on longitude {longitude:.1f} and latitude {latitude:.1f}, "
                "misses the run's regions in Korea. Check --grid and --domain."
            )
        lead = run.inventory.annual_by_town.iloc[:, 0]
        if (outside := (1 - weights.inside) @ lead) > 0:
            notice(
                f"The domain {model_grid.name} holds {min(1 - outside / lead.sum(), 0.99999):.3%} of the year's "
                f"{lead.name}. "
                "The rest is left out, and stands in the mass balance."
            )
    return Scope(request, run, model_grid, weights, profile, weekdays, warnings)


def _model_grid(request: ExportRequest) -> ModelGrid:
    if request.to == Model.HEMCO and request.grid and request.cell_degrees is not None:
        raise InputError("--grid and --cell-degrees each give the grid. Keep one.")
    if request.to == Model.HEMCO and not request.grid:
        return lonlat_grid(DEFAULT_CELL_DEGREES if request.cell_degrees is None else request.cell_degrees)
    return read_domain(request.grid or reference_data.GRIDDESC, request.domain)


def make_plan(scope: Scope) -> Plan:
    request, inventory = scope.request, scope.run.inventory
    with gathered(*scope.warnings) as warnings:
        factors = split_by_size(inventory)
        species = _species(request, list(factors.columns))
        writer = WRITERS[request.to](scope.model_grid, species, request)
        files = writer.files(_days(request, inventory.year))

        others = [read_run(folder) for folder in request.neighbour]
        neighbours = {other.inventory.year: _neighbour(other, scope, factors.columns) for other in others}
        if len(neighbours) < len(others):
            raise InputError("--neighbour: two of the runs are of the same year. Keep one.")
        _check_edges(files, inventory.year, set(neighbours))
        _refuse_to_overwrite([request.out / file.name for file in files])

        year = _year_on_grid(inventory, factors, scope.weights, scope.weekdays)
    emissions = HourlyEmissions(list(factors.columns), year, neighbours, scope.profile)
    content = (version("hwamok"), request.to, scope.model_grid, species, [*scope.profile, *scope.weekdays])
    runs = [run.fingerprint for run in (scope.run, *others)]
    start = request.start if request.to == Model.WRFCHEM else None  # it stands in the attributes
    fingerprint = hashlib.sha256(repr((content, runs, start)).encode()).hexdigest()
    return Plan(writer, files, emissions, inventory.nox_basis, fingerprint, warnings)


def _days(request: ExportRequest, year: int) -> np.ndarray:
    start, end = request.start or date(year, 1, 1), request.end or date(year, 12, 31)
    if end < date(year - 1, 12, 31) or start > date(year, 12, 31):
        raise InputError(f"The run is of {year}, and the days asked for are not. Export a run of that year.")
    if end < start:
        raise InputError(f"--end {end} is before --start {start}. Swap them.")
    if (end - start).days > 3 * 366:
        raise InputError(f"{start} to {end} is more than the run's year and its neighbours. Export year by year.")
    return np.arange(np.datetime64(start), np.datetime64(end) + 1)


def _species(request: ExportRequest, pollutants: list[str]) -> list[Species]:
    bundled = {path.stem: path for path in reference_data.SPECIES.glob(f"{request.to}*.csv")}
    name = request.species or request.to
    if name not in bundled and not Path(name).exists():
        raise InputError(f"--species {name}: no such file. Give a table, or one of: {listing(sorted(bundled))}.")
    path = bundled.get(name, Path(name))
    table = read_species(path)
    if not (species := [one for one in table if one.pollutant in pollutants]):
        raise InputError(f"{path.name}: maps none of the run's pollutants ({listing(pollutants)}). Add rows for them.")
    if request.to == Model.WRFCHEM and (odd := [one.name for one in species if not one.name.startswith("E_")]):
        raise InputError(f"{path.name}: WRF would not read {listing(odd)}. Begin each name with E_.")
    if idle := [one.name for one in table if one not in species and one.pollutant != "NH3"]:
        notice(f"{path.name}: the run lacks the pollutant of {listing(idle)}, so the files lack them too.")
    for pollutant in pollutants:
        share = sum(one.share for one in species if one.pollutant == pollutant)
        if share < 1 - 1e-6:
            part = f"{1 - share:.1%} of {pollutant}" if share else pollutant
            part = part.replace("PMC", "the coarse part of PM10 (PMC)")
            notice(f"{path.name} has no species for {part}, which is left out of the files.")
    return species


def _year_on_grid(inventory: Inventory, factors: pd.DataFrame, weights: Weights, weekdays: np.ndarray) -> YearOnGrid:
    if inventory.daily_hdd is None:
        notice(
            f"The run of {inventory.year} has only monthly degree-days, so each month is spread evenly over its days. "
            "Run it with --weather to follow cold spells."
        )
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


def _check_edges(files: list[ModelFile], year: int, neighbours: set[int]) -> None:
    days, _ = local_day_and_hour(np.unique(np.concatenate([file.times.ravel() for file in files])))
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
