"""Write a run's folder, read it back, and move it into place."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import reference_data
from inventory.allocation.weights import Weights
from inventory.compute import Result
from inventory.errors import InputError
from inventory.exports.cells import write_cells
from inventory.exports.geotiff import write_geotiff
from inventory.exports.manifest import describe_path, write_manifest
from inventory.exports.monthly_netcdf import write_monthly_netcdf
from inventory.exports.run_data import write_run_data
from inventory.exports.staging import WORKBOOK, staged
from inventory.exports.tables import write_tables
from inventory.exports.workbook import write_workbook
from inventory.ingest import InputFile
from inventory.inputs.files import sha256
from inventory.review import balance
from inventory.review.checks import review
from inventory.review.report import write_report

SMALL_INPUT_BYTES = 5_000_000


def publish(result: Result, weights: Weights, target: Path) -> dict[str, Any]:
    """Returns the run's summary, with its checks and warnings."""
    inventory, inputs = result.inventory, result.inputs
    outside_kg = balance.outside_kg(inventory, weights)
    result = replace(result, warnings=result.warnings + _outside_warnings(result, weights, outside_kg.to_dict()))
    steps = balance.in_memory(inventory, weights)

    late_warnings: list[str] = []
    with staged(target, late_warnings) as folder:
        for name in ("tables", "grid", "data", "inputs"):
            (folder / name).mkdir()
        write_tables(result, folder / "tables")
        write_workbook(result, folder / WORKBOOK)
        write_geotiff(inventory, weights, folder / "grid" / "annual.tif")
        write_monthly_netcdf(inventory, weights, folder / "grid" / "monthly.nc")
        write_cells(inventory, weights, folder / "grid" / "cells.csv")
        write_run_data(inventory, folder / "data")

        steps += balance.in_files(inventory, weights, folder)
        checks = [balance.as_check(steps), *review(result)]
        write_report(result, weights, checks, steps, folder / "report.html")
        summary = result.summary() | {
            "outside_grid_kg": outside_kg.to_dict(),
            "checks": [asdict(check) for check in checks],
            "warnings": result.warnings,
        }
        details = {
            "mass_balance": [asdict(step) for step in steps],
            "settings": inputs.settings.model_dump() | {"year": inputs.year},
            "grid": asdict(weights.grid),
            "inputs": {file.role: _keep_input(file, folder) for file in inputs.files},
        }
        write_manifest(folder, summary | details)
    return summary | {"folder": str(target), "warnings": result.warnings + late_warnings}


def _outside_warnings(result: Result, weights: Weights, outside_kg: dict[str, float]) -> list[str]:
    if not weights.inside.any():
        raise InputError('Settings, "grid.bounds": the grid holds no land. Give [west, south, east, north] in metres.')
    if not any(outside_kg.values()):
        return []
    total_kg = result.inventory.total_kg
    amounts = ", ".join(f"{name} {kg:,.0f} kg ({kg / total_kg[name]:.1%})" for name, kg in outside_kg.items() if kg)
    return [f"Outside the grid, and so in the tables but not in grid/: {amounts}."]


def _keep_input(file: InputFile, folder: Path) -> dict[str, str | None]:
    """Copy a small input into the run. The bundled towns are in data/ already."""
    copy = None
    if file.path != reference_data.TOWNS and file.path.stat().st_size <= SMALL_INPUT_BYTES:
        stem = "regions" if file.role.startswith("regions_") else file.role  # a Shapefile's parts share a name
        copy = f"inputs/{stem}{file.path.suffix.lower()}"
        shutil.copyfile(file.path, folder / copy)
        if sha256(folder / copy) != file.sha256:
            raise InputError(f"{file.path.name}: changed while the run was using it. Save it, and run again.")
    return {"path": describe_path(file.path), "sha256": file.sha256, "copy": copy}
