"""Mass balance: every step, and every written file, must hold the national total."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import rasterio
from python_calamine import CalamineWorkbook

from inventory.emissions.totals import ACTIVITY_LEVELS, LEVEL_NAMES, LEVELS, Inventory, Step, reconcile
from inventory.files.netcdf import open_netcdf
from inventory.gridding.weights import Weights
from inventory.language import tr
from inventory.run_folder.monthly_netcdf import variable_names
from inventory.run_folder.staging import WORKBOOK
from inventory.summaries import Check
from inventory.tables import as_text

IN_MEMORY, IN_FILES = 1e-9, 1e-6


def outside_kg(inventory: Inventory, weights: Weights) -> pd.Series:
    return (1 - weights.inside) @ inventory.annual_by_town


def in_memory(inventory: Inventory, weights: Weights) -> list[Step]:
    names, total_kg = inventory.pollutants, inventory.total_kg
    fuel_kg = pd.Series(inventory.fuel_kg.to_numpy().sum(axis=1), inventory.fuel_kg.index)
    fuel_kg = fuel_kg.groupby("appliance").agg(lambda values: values.to_numpy().sum())  # a NaN must not be skipped
    direct = inventory.factors["factor_g_per_kg"].mul(fuel_kg / 1000, level="appliance")
    found = {tr("fuel × factor"): direct.groupby("pollutant").sum(skipna=False)[names]}
    for level in LEVELS:
        found[tr("{level} months", level=tr(LEVEL_NAMES[level]))] = (
            inventory.by_region[level].sum(axis="columns").groupby("pollutant").sum()[names]
        )
    on_grid = weights.matrix.sum(axis=0) @ inventory.annual_by_town
    found[tr("grid, with what lies outside it")] = on_grid + outside_kg(inventory, weights)
    return [reconcile(name, kg, total_kg, IN_MEMORY) for name, kg in found.items()]


def in_files(inventory: Inventory, weights: Weights, folder: Path) -> list[Step]:
    names = inventory.pollutants
    tables = {}
    for name in (f"{level}_{period}.csv" for level in LEVELS for period in ("annual", "monthly")):
        table = pd.read_csv(folder / "tables" / name, usecols=["pollutant", "emission_kg"], dtype=str, na_filter=False)
        sums = table["emission_kg"].astype(float).groupby(table["pollutant"]).sum()
        tables[name] = sums.reindex([as_text(pollutant) for pollutant in names])
    tables[WORKBOOK.name] = _workbook_kg(folder / WORKBOOK, len(names))
    steps = [reconcile(name, kg, inventory.total_kg, IN_FILES) for name, kg in tables.items()]
    for name in (f"{level}_activity.csv" for level in ACTIVITY_LEVELS):
        fuel_kg = pd.read_csv(folder / "tables" / name, usecols=["fuel_kg"])["fuel_kg"].sum()
        steps.append(reconcile(name, fuel_kg, inventory.fuel_kg.sum(axis=None), IN_FILES))
    grids = {
        "annual.tif": _geotiff_kg(folder / "grid" / "annual.tif"),
        "cells.csv": _cells_kg(folder / "grid" / "cells.csv", names),
    }
    return steps + [
        reconcile(name, kg, weights.inside @ inventory.annual_by_town, IN_FILES) for name, kg in grids.items()
    ]


def in_netcdf(inventory: Inventory, weights: Weights, path: Path) -> Step:
    return reconcile(
        path.name, _netcdf_kg(path, inventory.pollutants), weights.inside @ inventory.annual_by_town, IN_FILES
    )


def as_check(steps: list[Step]) -> Check:
    worst = max(step.relative_error for step in steps)
    detail = tr("{count} steps and files hold the total, to {worst:.0e} at worst.", count=len(steps), worst=worst)
    return Check(name=tr("Mass balance"), flagged=False, detail=detail)


def _workbook_kg(path: Path, pollutants: int) -> list[float]:
    with CalamineWorkbook.from_path(path) as book:
        rows = book.get_sheet_by_name(tr("Districts")).to_python()[1:]
    return [sum(row[column] or 0 for row in rows) for column in range(-pollutants, 0)]  # type: ignore[misc]


def _geotiff_kg(path: Path) -> np.ndarray:
    with rasterio.Env(GDAL_CACHEMAX=64_000_000), rasterio.open(path) as tif:
        return np.sum([tif.read(window=window).sum(axis=(1, 2)) for _, window in tif.block_windows()], axis=0)


def _netcdf_kg(path: Path, pollutants: list[str]) -> list[float]:
    with open_netcdf(path) as dataset:
        return [
            sum(dataset[name][month].sum(dtype=float) for month in range(12))
            for name in variable_names(pollutants).values()
        ]


def _cells_kg(path: Path, pollutants: list[str]) -> np.ndarray:
    columns = {str(as_text(f"{name}_kg")): pa.float64() for name in pollutants}
    options = pyarrow.csv.ConvertOptions(include_columns=list(columns), column_types=columns)
    kg = np.zeros(len(pollutants))
    with path.open("rb") as file:
        for batch in pyarrow.csv.open_csv(file, convert_options=options):
            kg += [column.to_numpy().sum() for column in batch.columns]
    return kg
