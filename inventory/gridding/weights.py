"""The sparse matrix from towns to cells, by exact area overlap."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy import sparse

from inventory.errors import RunError
from inventory.gridding.grid import Grid
from inventory.gridding.overlap import cell_coverage

AREA_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Weights:
    """`matrix[i, t]` is the share of town t that lies in cell `cells[i]`. Cells without land have no row."""

    grid: Grid
    cells: np.ndarray  # ascending
    matrix: sparse.csr_array
    inside: np.ndarray  # each town's share that is on the grid

    def rows(self, first: int, stop: int) -> "Weights":
        """The same weights for a strip of the grid's rows."""
        grid = self.grid
        start, end = np.searchsorted(self.cells, [first * grid.nx, stop * grid.nx])
        strip = Grid(grid.crs, grid.west, grid.south + first * grid.dy, grid.dx, grid.dy, grid.nx, stop - first)
        matrix = self.matrix[start:end]
        return Weights(strip, self.cells[start:end] - first * grid.nx, matrix, matrix.sum(axis=0))

    def strips(self, height: int) -> Iterator[tuple[int, "Weights"]]:
        """The first row and the weights of each strip, so that a fine grid never has to be in memory whole."""
        for first in range(0, self.grid.ny, height):
            yield first, self.rows(first, min(first + height, self.grid.ny))

    def to_grid(self, by_town: np.ndarray) -> np.ndarray:
        """From (towns, k) to (k, ny, nx)."""
        result = np.zeros((by_town.shape[1], self.grid.ny * self.grid.nx))
        result[:, self.cells] = (self.matrix @ by_town).T
        return result.reshape(-1, self.grid.ny, self.grid.nx)


def overlap_weights(towns: gpd.GeoSeries, grid: Grid) -> Weights:
    """What lies off the grid is left out, and shows in `inside`."""
    shapes = towns.to_crs(grid.crs).to_numpy()
    area = shapely.area(shapes)
    shapes, inside = _clipped(shapes, area, grid)
    if not inside.any():
        return Weights(grid, np.array([], dtype=int), sparse.csr_array((0, len(shapes))), inside)
    town, cell, share = cell_coverage(shapes, grid)
    share *= (grid.dx * grid.dy / area)[town]

    # Our areas must agree with those of GEOS before the rounding is scaled away.
    summed = np.bincount(town, share, minlength=len(shapes))
    if (wrong := np.abs(summed - inside) > AREA_TOLERANCE).any():
        raise RunError(f"The overlaps of region {towns.index[wrong][0]} do not add up to its area. Check its polygon.")
    inside[summed == 0] = 0
    share *= (inside / np.where(summed > 0, summed, 1))[town]

    cells, position = np.unique(cell, return_inverse=True)
    matrix = sparse.csr_array((share, (position.astype(np.int32), town)), shape=(len(cells), len(shapes)))
    return Weights(grid, cells, matrix, inside)


def _clipped(shapes: np.ndarray, area: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each shape's part on the grid, or None, and that part's share of its area."""
    west, south, east, north = grid.bounds
    left, bottom, right, top = shapely.bounds(shapes).T
    drawable = np.isfinite(area)  # a projection for the other side of the world may not reach Korea
    within = drawable & (left >= west) & (right <= east) & (bottom >= south) & (top <= north)
    crossing = drawable & ~within & (left < east) & (right > west) & (bottom < north) & (top > south)
    parts, inside = shapes.copy(), within.astype(float)
    parts[crossing] = shapely.intersection(shapely.make_valid(shapes[crossing]), shapely.box(*grid.bounds))
    inside[crossing] = np.minimum(shapely.area(parts[crossing]) / area[crossing], 1)
    parts[inside == 0] = None
    return parts, inside
