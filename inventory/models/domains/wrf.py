"""WRF's grids: from namelist.wps with its nests, or from the attributes of geo_em and wrfinput."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import f90nml
import numpy as np
import pyproj

from inventory.errors import InputError, listing
from inventory.gridding.grid import Grid
from inventory.models.domains.model_grid import Kind, ModelGrid, Projection, checked_grid

MAP_PROJ = {"lambert": 1, "polar": 2, "mercator": 3}
FLOATS = ("CEN_LAT", "CEN_LON", "TRUELAT1", "TRUELAT2", "MOAD_CEN_LAT", "STAND_LON", "POLE_LAT", "POLE_LON", "GMT")
LAND_USE = ("MMINLU", "ISWATER", "ISLAKE", "ISICE", "ISURBAN", "ISOILWATER")
COPIED = (*FLOATS, "MAP_PROJ", "JULYR", "JULDAY", *LAND_USE)
MODIS = ("MODIFIED_IGBP_MODIS_NOAH", 17, 21, 15, 13, 14)
USGS = ("USGS", 16, -1, 24, 1, 14)


def domain_number(domain: str) -> int | None:
    match = re.fullmatch(r"d?0*([1-9]\d?)", domain.lower())
    return int(match[1]) if match else None


def from_attributes(path: Path, found: dict[str, Any], domain: str | None) -> ModelGrid:
    """The centre (CEN_LON, CEN_LAT), less half the extent."""
    number = int(found.get("grid_id", found.get("GRID_ID", 1)))
    if domain and domain_number(domain) != number:
        raise InputError(f"{path.name}: this is domain d{number:02}, not {domain}. Give that domain's file.")
    projection = _projection(path, found, float(found["MOAD_CEN_LAT"]))
    crs, dx, dy = projection.crs(path.name), float(found["DX"]), float(found["DY"])
    nx, ny = (int(found[f"{side}_GRID_DIMENSION"]) - 1 for side in ("WEST-EAST", "SOUTH-NORTH"))
    x, y = pyproj.Proj(crs)(float(found["CEN_LON"]), float(found["CEN_LAT"]))
    grid = checked_grid(path.name, crs, x - nx * dx / 2, y - ny * dy / 2, dx, dy, nx, ny)
    return ModelGrid(f"d{number:02}", projection, grid, {name: found[name] for name in COPIED if name in found})


def from_namelist(path: Path, text: str, domain: str | None) -> ModelGrid:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # f90nml prints its state when it fails
            # Guides often quote the group without its first line.
            groups = f90nml.reads(text if re.search(r"[&$]geogrid", text, re.IGNORECASE) else f"&geogrid\n{text}")
        return _from_groups(path, groups, domain)
    except KeyError as error:
        raise InputError(f"{path.name}: &geogrid has no {error.args[0]}. Add it, or give a geo_em file.") from None
    except (ValueError, TypeError, IndexError, AssertionError, ZeroDivisionError, StopIteration) as error:
        raise InputError(
            f"{path.name}: &geogrid cannot be read ({error}). Check that each list has a number for each domain, "
            "that quotes are closed, and that the group ends in /."
        ) from None


def _from_groups(path: Path, groups: Any, domain: str | None) -> ModelGrid:
    values = {name: value if isinstance(value, list) else [value] for name, value in groups["geogrid"].items()}
    first = {name: listed[0] for name, listed in values.items()}
    count = groups.get("share", {}).get("max_dom", len(values["e_we"]))
    number = domain_number(domain) if domain else 1 if count == 1 else None
    if not number or number > count:
        names = listing(f"d{n:02}" for n in range(1, count + 1))
        raise InputError(f"{path.name}: has the domains {names} (max_dom). Choose one with --domain.")

    map_proj = MAP_PROJ.get(first.get("map_proj", "lambert").lower(), 6)
    attributes = {
        "MAP_PROJ": map_proj,
        "TRUELAT1": first.get("truelat1", 0) if map_proj == 6 else first["truelat1"],
        "TRUELAT2": first.get("truelat2", first.get("truelat1")),
        "STAND_LON": first["stand_lon"] if map_proj < 3 else first.get("stand_lon", first["ref_lon"]),
        "POLE_LAT": 90.0,
        "POLE_LON": 0.0,
    }
    projection = _projection(path, attributes, first["ref_lat"])
    crs = projection.crs(path.name)

    def locate(number: int) -> Grid:
        nx, ny = values["e_we"][number - 1] - 1, values["e_sn"][number - 1] - 1
        if number == 1:
            x, y = pyproj.Proj(crs)(first["ref_lon"], first["ref_lat"])
            dx, dy = first["dx"], first["dy"]
            west = x - (first.get("ref_x", (nx + 1) / 2) - 0.5) * dx
            south = y - (first.get("ref_y", (ny + 1) / 2) - 0.5) * dy
        else:
            if not 1 <= (parent_id := values["parent_id"][number - 1]) < number:
                raise ValueError(f"parent_id of domain {number} is {parent_id}")
            parent, ratio = locate(parent_id), values["parent_grid_ratio"][number - 1]
            dx, dy = parent.dx / ratio, parent.dy / ratio
            west = parent.west + (values["i_parent_start"][number - 1] - 1) * parent.dx
            south = parent.south + (values["j_parent_start"][number - 1] - 1) * parent.dy
        return checked_grid(path.name, crs, round(west, 3), round(south, 3), dx, dy, nx, ny)

    grid = locate(number)
    attributes["CEN_LON"], attributes["CEN_LAT"] = _centre(grid)
    attributes["MOAD_CEN_LAT"] = _centre(locate(1))[1]
    resolutions = values.get("geog_data_res", [""])
    is_usgs = "usgs" in str(resolutions[min(number, len(resolutions)) - 1]).lower()
    attributes |= dict(zip(LAND_USE, USGS if is_usgs else MODIS, strict=True))
    return ModelGrid(f"d{number:02}", projection, grid, attributes, land_use_is_assumed=True)


def _centre(grid: Grid) -> tuple[float, float]:
    longitude, latitude = grid.lonlat(np.mean(grid.x), np.mean(grid.y))
    return float(longitude), float(latitude)


def _projection(path: Path, attributes: dict[str, Any], origin_latitude: float) -> Projection:
    if attributes["MAP_PROJ"] not in MAP_PROJ.values():
        raise InputError(f"{path.name}: WRF's lat-lon grids are not supported. Use lambert, polar or mercator.")
    lat1, lon = float(attributes["TRUELAT1"]), float(attributes["STAND_LON"])
    if attributes["MAP_PROJ"] == MAP_PROJ["lambert"]:
        low, high = sorted((lat1, float(attributes["TRUELAT2"])))
        return Projection(Kind.LAMBERT, low, high, lon, lon, origin_latitude)
    if attributes["MAP_PROJ"] == MAP_PROJ["polar"]:
        sign = 1 if lat1 > 0 else -1
        return Projection(Kind.POLAR, sign, lat1, lon, lon, 90 * sign)
    return Projection(Kind.MERCATOR, lat1, 0, lon, lon, 0)
