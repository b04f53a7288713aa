import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from inventory.allocation.grid import Grid
from inventory.allocation.weights import overlap_weights, shared_weights

GRID = Grid("EPSG:5179", 0, 0, 10, 10, 3, 2)


def towns(*shapes):
    return gpd.GeoSeries(shapes, crs=GRID.crs)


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
    cells = [[shapely.box(x - 5, y - 5, x + 5, y + 5) for x in GRID.x] for y in GRID.y]
    exact = shapely.area(shapely.intersection(shape, np.array(cells))) / shape.area
    assert overlap_weights(towns(shape), GRID).to_grid(np.ones((1, 1)))[0] == pytest.approx(exact, abs=1e-6)


def test_the_cache_is_keyed_on_content(tmp_path):
    for x, cell in ((1, 0), (11, 1), (1, 0)):
        assert shared_weights(towns(shapely.box(x, 1, x + 1, 2)), GRID, tmp_path).cells.tolist() == [cell]
    assert len(list(tmp_path.glob("*.npz"))) == 2
