from functools import reduce

import geopandas as gpd
import numpy as np
import pytest
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from hypothesis import given
from hypothesis import strategies as st

from inventory.gridding.grid import Grid
from inventory.gridding.weights import overlap_weights

GRID = Grid("EPSG:5179", 0, 0, 10, 10, 3, 2)


def towns(*shapes):
    return gpd.GeoSeries(shapes, crs=GRID.crs)


def assert_as_geos(shapes, grid):
    x, y = np.meshgrid(grid.x, grid.y)
    cells = shapely.box(x - grid.dx / 2, y - grid.dy / 2, x + grid.dx / 2, y + grid.dy / 2)
    exact = np.array([shapely.area(shapely.intersection(shape, cells)) / shape.area for shape in shapes])
    found = overlap_weights(towns(*shapes), grid).to_grid(np.eye(len(shapes)))
    assert found == pytest.approx(exact, abs=1e-12)
    assert not found[exact == 0].any()


def test_by_hand():
    """A town smaller than a cell and off its centre, one across two cells, and one half off the grid."""
    weights = overlap_weights(
        towns(shapely.box(1, 1, 2, 2), shapely.box(7, 12, 11, 14), shapely.box(25, 0, 35, 5)), GRID
    )
    assert weights.to_grid(np.array([[1], [40], [200]]))[0] == pytest.approx(np.array([[1, 0, 100], [30, 10, 0]]))
    assert weights.inside.tolist() == [1, 1, 0.5]


@given(st.lists(st.tuples(st.integers(-50, 350), st.integers(-50, 250)), min_size=3, max_size=7))
def test_shares_are_the_exact_overlaps(points):
    shape = shapely.MultiPoint(np.array(points) / 10).convex_hull.buffer(0.05)
    assert_as_geos([shape], GRID)


@given(
    st.lists(st.tuples(*[st.integers(-4, 24)] * 2, *[st.integers(1, 16)] * 2), min_size=1, max_size=6), st.booleans()
)
def test_holes_islands_and_edges_along_grid_lines(boxes, clockwise):
    """Corners lie on a lattice of half cells, and one shape only touches the grid."""
    pieces = [shapely.box(x / 2, y / 2, (x + w) / 2, (y + h) / 2) for x, y, w, h in boxes]
    ragged = shapely.orient_polygons(reduce(shapely.symmetric_difference, pieces), exterior_cw=clockwise)
    frame = shapely.box(0, 0, 10, 9) - shapely.Polygon([(2, 2), (7, 2), (2, 7)])
    around = shapely.box(-1, -1, 11, 10) - shapely.box(0, 0, 10, 9)
    assert_as_geos([frame, around, *pieces] + [ragged] * (not ragged.is_empty), Grid(GRID.crs, 0, 0, 1, 1, 10, 9))


def test_real_towns_agree_with_exactextract(default):
    """On a grid that cuts through the country, so that whole batches of towns lie off it."""
    grid = Grid("EPSG:5179", 900_000, 1_550_000, 700, 900, 200, 300)
    shapes = default.inventory.towns.geometry
    weights, cells = overlap_weights(shapes, grid), np.zeros(grid.ny * grid.nx)
    raster = NumPyRasterSource(np.zeros((grid.ny, grid.nx)), *grid.bounds)
    near = shapes[shapes.intersects(shapely.box(*grid.bounds))]
    found = exact_extract(
        raster, [{"type": "Feature", "geometry": one.__geo_interface__} for one in near], ["cell_id", "coverage"]
    )
    for area, town in zip(near.area, found, strict=True):
        cells[town["properties"]["cell_id"]] += town["properties"]["coverage"] * (grid.dx * grid.dy / area)
    assert weights.to_grid(np.ones((len(shapes), 1)))[0] == pytest.approx(cells.reshape(300, 200)[::-1], 1e-6, 1e-12)
