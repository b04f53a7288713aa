"""A model's grid, with its projection in the terms of the I/O API."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
import pyproj

from inventory.errors import InputError
from inventory.gridding.grid import Grid
from inventory.limits import MAX_MODEL_CELLS

MODEL_RADIUS_M = 6_370_000  # CMAQ and WRF put WGS84 longitudes and latitudes on this sphere unchanged
ANGLE_TOLERANCE = 1e-4


class Kind(IntEnum):
    """The I/O API's GDTYP."""

    LONLAT = 1
    LAMBERT = 2
    UTM = 5
    POLAR = 6
    MERCATOR = 7


@dataclass(frozen=True)
class Projection:
    gdtyp: int
    p_alp: float = 0
    p_bet: float = 0
    p_gam: float = 0
    xcent: float = 0
    ycent: float = 0

    def crs(self, where: str) -> str:
        """The PROJ string. An origin that the I/O API's manual and its library would read differently is refused."""
        alp, bet, gam, sphere = self.p_alp, self.p_bet, self.p_gam, f"+R={MODEL_RADIUS_M} +units=m"
        pole = 90 if alp > 0 else -90
        known = {
            Kind.LONLAT: ("EPSG:4326", (self.xcent, self.ycent)),
            Kind.LAMBERT: (
                f"+proj=lcc +lat_1={alp} +lat_2={bet} +lon_0={gam} +lat_0={self.ycent} {sphere}",
                (gam, self.ycent),
            ),
            Kind.UTM: (f"+proj=utm +zone={alp:g} +ellps=GRS80 +units=m", (0, 0)),
            Kind.POLAR: (f"+proj=stere +lat_0={pole} +lat_ts={bet} +lon_0={gam} {sphere}", (gam, pole)),
            Kind.MERCATOR: (f"+proj=merc +lat_ts={alp} +lon_0={gam} {sphere}", (gam, 0)),
        }
        if self.gdtyp not in known:
            raise InputError(f"{where}: projection type {self.gdtyp} is not supported. Use type 1, 2, 5, 6 or 7.")
        crs, origin = known[Kind(self.gdtyp)]
        if not np.allclose((self.xcent, self.ycent), origin, rtol=0, atol=ANGLE_TOLERANCE):
            raise InputError(
                f"{where}: XCENT, YCENT = {self.xcent:g}, {self.ycent:g} is ambiguous, for programs disagree on "
                f"whether it shifts the grid. Restate the grid about {origin[0]:g}, {origin[1]:g}."
            )
        try:
            pyproj.CRS(crs)
        except pyproj.exceptions.CRSError:
            raise InputError(f"{where}: these angles make no projection ({crs}). Check them.") from None
        return crs


@dataclass(frozen=True)
class ModelGrid:
    name: str
    projection: Projection
    grid: Grid
    wrf_attributes: dict[str, Any] = field(default_factory=dict)  # only from WRF's own files
    land_use_is_assumed: bool = False  # a namelist does not name it

    def ground_area_m2(self) -> np.ndarray:
        """The true area of each cell of a projected grid: dx x dy over the squared map factor."""
        scale = pyproj.Proj(self.grid.crs).get_factors(*self.grid.centres_lonlat()).areal_scale
        return self.grid.dx * self.grid.dy / np.asarray(scale)


def checked_grid(where: str, crs: str, west: float, south: float, dx: float, dy: float, nx: int, ny: int) -> Grid:
    if not (np.isfinite([west, south, dx, dy]).all() and min(dx, dy, nx, ny) > 0):
        raise InputError(f"{where}: {nx} x {ny} cells of {dx:g} x {dy:g} make no grid. Check the sizes and counts.")
    if nx * ny > MAX_MODEL_CELLS:
        raise InputError(f"{where}: {nx * ny:,} cells are over the limit of {MAX_MODEL_CELLS:,}. Use a smaller domain.")
    return Grid(crs, float(west), float(south), float(dx), float(dy), int(nx), int(ny))
