"""cells.csv: a row for each cell with emissions. Arrow writes it, since a 100 m grid has ten million."""

import codecs
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy import sparse

from inventory.emissions.totals import Inventory
from inventory.gridding.weights import Weights
from inventory.tables import as_text

STRIP_ROWS = 256


def write_cells(inventory: Inventory, weights: Weights, path: Path) -> None:
    grid, towns, by_town = weights.grid, inventory.towns, inventory.annual_by_town
    district_of, codes = towns["district_code"].factorize()
    names = towns.groupby("district_code")["district_name"].first()[codes]
    fuel_kg = inventory.fuel_by_town
    fuel_by_district = sparse.csr_array((fuel_kg, (np.arange(len(towns)), district_of)))

    names_capss_cells = grid.nests_in_capss
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)
        for first, strip in weights.strips(STRIP_ROWS):
            kg = strip.matrix @ by_town.to_numpy()
            emitting = kg.any(axis=1)
            cell = strip.cells[emitting] + first * grid.nx
            row, column = np.divmod(cell, grid.nx)
            longitude, latitude = grid.lonlat(grid.x[column], grid.y[row])
            district = _largest_in_each_row(strip.matrix[emitting] @ fuel_by_district)
            columns = {
                "cell_id": cell,
                "x_min_m": grid.west + column * grid.dx,
                "y_min_m": grid.south + row * grid.dy,
                "longitude": longitude.round(6),
                "latitude": latitude.round(6),
                "district_code": pa.array(map(as_text, codes), pa.string()).take(district),
                "district_name": pa.array(map(as_text, names), pa.string()).take(district),
            }
            for position, pollutant in enumerate(by_town.columns):
                # Single precision keeps the last bits of a sum, which vary between machines, out of the file.
                columns[str(as_text(f"{pollutant}_kg"))] = kg[emitting, position].astype(np.float32)
            if inventory.nox_basis:
                columns["nox_basis"] = pa.repeat(inventory.nox_basis, len(cell))
            if names_capss_cells:
                columns |= {f"TM_{axis.upper()}": (columns[f"{axis}_min_m"] // 1000).astype(int) for axis in "xy"}
            pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=first == 0))


def _largest_in_each_row(matrix: sparse.csr_array) -> np.ndarray:
    """The column of each row's largest entry. scipy's argmax loops in Python."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return matrix.indices[np.lexsort((matrix.data, rows))[matrix.indptr[1:] - 1]]
