"""annual.tif: one band for each pollutant, in kg per cell."""

from pathlib import Path

import rasterio
from rasterio.windows import Window

from inventory.emissions.totals import Inventory
from inventory.gridding.weights import Weights

TILE = 256


def write_geotiff(inventory: Inventory, weights: Weights, path: Path) -> None:
    grid, by_town = weights.grid, inventory.annual_by_town.to_numpy()
    north_up = rasterio.Affine(grid.dx, 0, grid.west, 0, -grid.dy, grid.bounds[3])
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate", "zlevel": 1}
    with (
        rasterio.Env(GDAL_CACHEMAX=64_000_000),
        rasterio.open(
            path, "w", "GTiff", grid.nx, grid.ny, by_town.shape[1], grid.crs, north_up, "float64", **layout
        ) as tif,
    ):
        tif.descriptions = inventory.pollutants
        tif.units = ["kg"] * tif.count
        tif.update_tags(year=inventory.year, quantity="kg per cell and year", nox_basis=inventory.nox_basis)
        for top in range(0, grid.ny, TILE):
            strip = weights.rows(max(grid.ny - top - TILE, 0), grid.ny - top)
            tif.write(strip.to_grid(by_town)[:, ::-1], window=Window(0, top, grid.nx, strip.grid.ny))
