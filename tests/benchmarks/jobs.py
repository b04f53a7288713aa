"""The measured pieces of work. Each runs in a process of its own, imports only what it needs, and prints JSON."""

import gc
import json
import resource
import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

GRIDDESC = "' '\n'L'\n2 30 60 126 126 38\n' '\n'1KM'\n'L' -130000 -540000 1000 1000 644 612 1\n"


def timed(work):
    gc.collect()  # neither side should pay for the other's garbage
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def beside_emiproc(name):
    """Both get the same polygons, already in the grid's CRS, and four pollutants. Building the grid is not timed."""
    import geopandas as gpd
    import numpy as np
    from emiproc.grids import RegularGrid
    from emiproc.inventories import Inventory
    from emiproc.regrid import remap_inventory

    import reference_data
    from inventory.compute import compute
    from inventory.gridding.grid import grid_from_settings
    from inventory.gridding.weights import home_weights
    from inventory.ingest import ingest
    from inventory.models.domains.read import read_domain
    from inventory.settings import GridSettings, Settings

    inventory = compute(ingest(Settings())).inventory
    grid = read_domain(reference_data.GRIDDESC, None).grid
    if size := {"1 km": 1000, "500 m": 500}.get(name):
        grid = grid_from_settings(GridSettings(cell_size=size), inventory.towns)
    homes, kg = inventory.homes, inventory.annual_by_town
    homes = replace(homes, areas=homes.areas.to_crs(grid.crs))
    cells = RegularGrid(xmin=grid.west, ymin=grid.south, nx=grid.nx, ny=grid.ny, dx=grid.dx, dy=grid.dy, crs=grid.crs)
    assert len(cells.gdf) == grid.nx * grid.ny
    columns = {("stove", pollutant): kg[pollutant].to_numpy()[homes.town] * homes.share for pollutant in kg}

    seconds = {"hwamok": [], "emiproc": []}
    for _ in range(3):
        theirs = Inventory.from_gdf(gpd.GeoDataFrame(columns, geometry=homes.areas.geometry.to_numpy(), crs=grid.crs))
        took, remapped = timed(lambda theirs=theirs: remap_inventory(theirs, cells))
        seconds["emiproc"].append(took)
        took, ours = timed(lambda: home_weights(homes, grid).to_grid(kg.to_numpy()))
        seconds["hwamok"].append(took)
    difference = np.abs(remapped.gdf["stove", "PM10"].to_numpy().reshape(grid.nx, grid.ny).T - ours[0]).sum()
    return {key: median(values) for key, values in seconds.items()} | {"difference": difference / ours[0].sum()}


def empty_flow():
    """As many tasks as the annual flow, on the same temporary server and with the same wait for their records."""
    from flows.server import booting

    with booting() as server:
        from prefect import flow

        from flows.runtime import recorded, run_flow

        @flow
        def nothing():
            with recorded() as engine:
                for name in "abcd":
                    engine.step(name, lambda: None)

        run_flow(server, nothing)
    return {}


def plain_year():
    """netCDF4 writing the bytes of the year's CMAQ files, each to a file of its own."""
    return {"seconds": _plain_copies(next(Path("emis").glob("*.nc")), 365, keep=True)}


def make_run(cell_size, config=None):
    from inventory.compute import compute
    from inventory.gridding.weights import home_weights
    from inventory.ingest import ingest
    from inventory.publish import publish
    from inventory.settings import GridSettings, load_settings

    def work():
        settings = load_settings(config and Path(config))
        inputs = ingest(settings.model_copy(update={"grid": GridSettings(cell_size=cell_size)}))
        publish(compute(inputs), home_weights(inputs.territory.homes, inputs.grid), Path("run"))

    shutil.rmtree("run", ignore_errors=True)
    seconds, _ = timed(work)
    with Path("run/grid/cells.csv").open("rb") as file:
        return {"seconds": seconds, "cells": sum(1 for _ in file) - 1}


def cmaq_days(cell_size, days):
    """Computing, writing and reading back each day, beside netCDF4 writing the same file from memory."""
    from datetime import date

    from inventory.models.export import plan_export
    from inventory.models.request import ExportRequest
    from inventory.models.write import write_file

    out = Path("cmaq")
    out.mkdir(exist_ok=True)
    Path("GRIDDESC").write_text(GRIDDESC)
    grid = "GRIDDESC" if cell_size == "1000" else None
    plan = plan_export(ExportRequest(run="run", to="cmaq", out=out, grid=grid, end=date(2007, 1, int(days))))
    ours = size = 0
    for file in plan.files:
        (out / "day.nc").unlink(missing_ok=True)  # a month at 1 km would take 32 GB
        ours += timed(lambda file=file: write_file(plan, file, out))[0]
        size += (out / file.name).rename(out / "day.nc").stat().st_size
    own_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return {"hwamok": ours, "netcdf4": _plain_copies(out / "day.nc", int(days)), "gb": size / 1e9, "own_mb": own_mb}


def _plain_copies(path, count, keep=False):
    import netCDF4

    with netCDF4.Dataset(path) as source:
        source.set_auto_mask(False)
        sizes = {name: None if one.isunlimited() else len(one) for name, one in source.dimensions.items()}
        variables = {name: (one.dimensions, one.__dict__, one[:]) for name, one in source.variables.items()}
        attributes = source.__dict__

    def write(name):
        with netCDF4.Dataset(name, "w", format="NETCDF3_64BIT_OFFSET") as dataset:
            dataset.set_fill_off()
            dataset.setncatts(attributes)
            for name, size in sizes.items():
                dataset.createDimension(name, size)
            for name, (dimensions, own, values) in variables.items():
                dataset.createVariable(name, values.dtype, dimensions).setncatts(own)
            for name, (_, _, values) in variables.items():
                dataset[name][:] = values

    if keep:
        return timed(lambda: [write(f"{path}.{number}") for number in range(count)])[0]
    return sum(path.unlink() or timed(lambda: write(path))[0] for _ in range(count))


def simulate_inputs(kind):
    """Settings for one and for ten times the usual size: years of simulated weather, or towns cut into strips."""
    import numpy as np
    import pandas as pd
    import shapely

    import reference_data
    from inventory.places.towns import bundled_towns
    from tests.support import simulated_weather

    for times in (1, 10):
        if kind == "weather rows":
            stations = pd.read_csv(reference_data.STATIONS)["station"]
            years = [simulated_weather(2020 - back, [station]) for back in range(times) for station in stations]
            pd.concat(years).to_csv(f"w{times}.csv", index=False)
            line = f"weather = 'w{times}.csv'"
        else:
            towns = bundled_towns().reset_index().drop(columns="dwellings")
            pieces = towns.loc[towns.index.repeat(times)].reset_index(drop=True)
            west, south, east, north = pieces.bounds.to_numpy().T
            step, number = (east - west) / times, np.arange(len(pieces)) % times
            strips = shapely.box(west + number * step, south, west + (number + 1) * step, north)
            pieces["geometry"] = shapely.buffer(shapely.intersection(pieces.geometry.to_numpy(), strips), 0)
            pieces["town_code"] += number.astype(str)
            pieces[pieces.area > 1].to_file(f"r{times}.gpkg")
            line = f"regions = 'r{times}.gpkg'"
        Path(f"{kind} x{times}.toml").write_text(f"year = 2020\n[inputs]\n{line}\n")
    return {}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
