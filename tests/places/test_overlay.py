import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from inventory.places.overlay import Overlay

DISC = shapely.Point(0, 0).buffer(1000, quad_segs=500)
REGIONS = np.array([DISC, shapely.box(-1500, -1500, 1500, 0) - DISC])
OVERLAY = Overlay(REGIONS)
coordinate = st.integers(-1600, 1600).map(lambda metres: metres + 0.37)


@given(coordinate, coordinate, st.floats(1, 2000))
def test_tiles_answer_as_the_whole_regions_would(x, y, size):
    assert len(OVERLAY.tiles) > 8
    holding = [*np.flatnonzero(shapely.contains_xy(REGIONS, x, y)), -1][0]
    assert OVERLAY.holders(np.array([x]), np.array([y])).tolist() == [holding]
    square = shapely.box(x, y, x + size, y + size)
    parts = OVERLAY.cut(np.array([square])).groupby("region")["part"].sum().reindex([0, 1], fill_value=0)
    assert parts.tolist() == pytest.approx(shapely.area(shapely.intersection(REGIONS, square)) / square.area, abs=1e-8)
