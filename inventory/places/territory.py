"""The rows that a run is computed on: the census towns, cut where the user's boundaries cut them.

A part of a town keeps the town's weather and ownership, so boundaries only gather the result.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from inventory.errors import InputError, listing
from inventory.language import tr
from inventory.notices import gathered, notice
from inventory.places.districts import CENSUS_YEAR, in_force, with_changes
from inventory.places.editions import changes_named
from inventory.places.gazetteer import Gazetteer
from inventory.places.homes import Homes
from inventory.places.overlay import Overlay
from inventory.places.regions import with_parents

T = TypeVar("T")
MOSTLY = 0.5
MOST_OVERLAP = 1.2
SLIVER = 0.05  # of both the town and the region: two maps of one border never quite agree
INLAND_REACH_M, COASTAL_REACH_M = 1000, 10_000
LABELS = ["town_name", "district_code", "district_name", "province_code", "province_name"]


@dataclass(frozen=True, eq=False)
class Territory:
    """With `regions`, `towns` has their labels, their code as `own_code`, and each part's `town_share`."""

    towns: gpd.GeoDataFrame
    homes: Homes
    census: gpd.GeoDataFrame  # under the labels of 2020
    as_of: int  # the year of the labels in `towns`
    regions: gpd.GeoDataFrame | None = None
    is_whole: bool = True

    def namings(self, labels: Sequence[str], year: int | None) -> Iterator[tuple[Gazetteer, pd.Series]]:
        """The places that a table may mean, the user's own first, each with the code of every row among them."""
        if self.regions is not None:
            yield Gazetteer(self.regions), self.towns["own_code"]
        codes, named = self.towns["census_code"], changes_named(labels)
        for changes in dict.fromkeys(named | in_force(one) for one in (self.as_of, CENSUS_YEAR, year or CENSUS_YEAR)):
            towns = with_changes(self.census, changes)
            if not self.is_whole:
                yield Gazetteer(towns[towns.index.isin(codes)]), codes
            yield Gazetteer(towns), codes

    def by_any_naming(
        self, read: Callable[[Gazetteer, pd.Series], T], labels: Sequence[str], year: int | None = None
    ) -> T:
        """What `read` makes of the first naming that fits. If none does, the fewest problems are told."""
        errors = []
        for places, codes in self.namings(labels, year):
            try:
                with gathered() as notices:
                    result = read(places, codes)
            except InputError as error:
                errors.append(error)
                continue
            notice(*notices)
            return result
        raise min(errors, key=lambda error: len(error.problems))


def cut_by_regions(
    census: gpd.GeoDataFrame, homes: Homes, as_of: int, regions: gpd.GeoDataFrame, path: Path
) -> Territory:
    overlay = Overlay(regions.geometry.to_crs(homes.areas.crs).make_valid().to_numpy())
    found = _without_slivers(_with_near_misses(_fragments(homes, overlay, path), homes, overlay, census))
    if found.empty:
        raise InputError(
            tr("{file}: no region lies in South Korea. Check that the file states its true CRS.", file=path.name)
        )
    by_part = found.groupby(["region", "town"])
    found["row"], parts = by_part.ngroup(), by_part["share"].sum().reset_index()
    parts = parts.assign(region=regions.index[parts["region"]], town=census.index[parts["town"]])

    regions = with_parents(regions, parts, with_changes(census, in_force(as_of)), path)
    towns = census.loc[parts["town"]].assign(own_code=parts["region"].array, town_share=parts["share"].array)
    towns[LABELS] = regions.loc[parts["region"], LABELS].to_numpy()
    towns["dwellings"] *= towns["town_share"]
    towns = towns.set_axis(pd.Index(parts["town"] + "/" + parts["region"], name="town_code"))
    split = towns.index[towns["town_share"] < 1 - 1e-6]
    inside = towns.geometry[split].intersection(regions.geometry[towns["own_code"][split]], align=False).buffer(0)
    towns.update(inside[inside.area > 0].rename("geometry"))

    regions["dwellings"] = towns["dwellings"].groupby(towns["own_code"]).sum().reindex(regions.index, fill_value=0)
    if len(empty := regions.index.difference(parts["region"])):
        notice(
            tr(
                "{file}: regions {names} hold no homes, and have no rows in the results.",
                file=path.name,
                names=listing(empty),
            )
        )
    left_out = 1 - parts.groupby("town")["share"].sum().reindex(census.index, fill_value=0)
    if not (is_whole := bool((left_out < 1e-6).all())):
        notice(
            tr(
                "{file}: outside these regions, and left out: {names}.",
                file=path.name,
                names=listing(_named(left_out, census), 20),
            )
        )
    return Territory(towns, _homes_of_parts(found, homes), census, as_of, regions, is_whole)


def _fragments(homes: Homes, overlay: Overlay, path: Path) -> pd.DataFrame:
    """The homes' areas and points, numbered together as `item`, with each region's `part` of them."""
    areas = overlay.cut(homes.areas.geometry.to_numpy())
    holder = overlay.holders(homes.points["x"].to_numpy(), homes.points["y"].to_numpy())
    held = np.flatnonzero(holder >= 0)
    points = pd.DataFrame({"item": len(homes.areas) + held, "region": holder[held], "part": 1.0})
    found = pd.concat([areas, points], ignore_index=True)
    covered = found.groupby("item")["part"].transform("sum")
    if (covered > MOST_OVERLAP).mean() > 0.01:
        raise InputError(
            tr("{file}: the regions overlap each other. Keep one level, such as the districts alone.", file=path.name)
        )
    found["part"] /= covered.clip(lower=1)
    return _with_shares(found, homes)


def _with_shares(found: pd.DataFrame, homes: Homes) -> pd.DataFrame:
    return found.assign(town=homes.town[found["item"]], share=found["part"] * homes.share[found["item"]])


def _with_near_misses(found: pd.DataFrame, homes: Homes, overlay: Overlay, census: gpd.GeoDataFrame) -> pd.DataFrame:
    """Homes that a simplified outline just misses go to the nearest region. Those in a real hole do not."""
    reach_m = _reach_m(found, census)[homes.town]
    covered = found.groupby("item")["part"].transform("sum")
    found = found.assign(part=found["part"] / covered.where(reach_m[found["item"]] > 0, 1))

    missed = np.setdiff1d(np.flatnonzero(reach_m > 0), found["item"])
    is_area = missed < len(homes.areas)
    points = shapely.points(homes.points[["x", "y"]].to_numpy()[missed[~is_area] - len(homes.areas)])
    region, distance_m = overlay.nearest(np.concatenate([homes.areas.geometry.to_numpy()[missed[is_area]], points]))
    near = pd.DataFrame({"item": missed, "region": region, "part": 1.0})[distance_m <= reach_m[missed]]
    return _with_shares(pd.concat([found, near], ignore_index=True), homes)


def _reach_m(found: pd.DataFrame, census: gpd.GeoDataFrame) -> np.ndarray:
    """How far outside the regions each town's homes may lie. A hole is a place as large as a region, mostly missing."""
    covered = pd.Series(np.bincount(found["town"], found["share"], len(census)), census.index)
    around = {level: covered.groupby(census[f"{level}_code"]).transform("mean") for level in ("district", "province")}
    main = found.groupby(["town", "region"])["share"].sum().loc[lambda share: share > MOSTLY].reset_index()
    districts = census["district_code"].iloc[main["town"]].groupby(main["region"].to_numpy())
    if not districts.size().median() > 2:  # the regions are towns, or smaller
        around = dict.fromkeys(around, covered)
    elif districts.nunique().median() <= 2:
        around["province"] = around["district"]

    coastal = pd.Series(False, census.index)
    asked = census.index[(covered < 1 - 1e-6) & ((covered > MOSTLY) | (around["province"] > MOSTLY))]
    coastal[asked] = _on_the_coast(census.geometry[asked], census)
    cases = [coastal & (covered > MOSTLY), coastal, (covered > MOSTLY) | (around["district"] > MOSTLY)]
    return np.select(cases, [np.inf, COASTAL_REACH_M, INLAND_REACH_M], 0)


def _on_the_coast(towns: gpd.GeoSeries, census: gpd.GeoDataFrame) -> np.ndarray:
    """Whether some of the ground around a town is no town's."""
    rings = towns.convex_hull.buffer(300, quad_segs=1).exterior
    points = shapely.line_interpolate_point(rings.to_numpy()[:, None], np.linspace(0, 1, 24), normalized=True)
    on_land = np.zeros(points.size, bool)
    on_land[shapely.STRtree(points.ravel()).query(census.geometry.to_numpy(), "intersects")[1]] = True
    return np.asarray(~on_land.reshape(points.shape).all(axis=1))


def _without_slivers(found: pd.DataFrame) -> pd.DataFrame:
    """A sliver goes with the bulk of its town: into that region, or out of the run."""
    pairs = found.groupby(["town", "region"])["share"].sum()
    real = pairs[(pairs > SLIVER) | (pairs > SLIVER * pairs.groupby("region").transform("sum"))]
    bulk = real.sort_values().reset_index().groupby("town")["region"].last()
    is_real = pd.MultiIndex.from_frame(found[["town", "region"]]).isin(real.index)
    found = found.assign(region=found["region"].where(is_real, found["town"].map(bulk)))
    return found.dropna(subset="region").astype({"region": int})


def _homes_of_parts(found: pd.DataFrame, homes: Homes) -> Homes:
    """An area stays whole unless it is shared, so that the grid does not depend on the boundaries."""
    is_whole = found.groupby(["item", "row"])["part"].transform("sum") > 1 - 1e-6
    whole = found[is_whole].drop_duplicates("item")
    whole = pd.DataFrame({"town": whole["row"].array, "weight": homes.share[whole["item"]]}, whole["item"].array)
    cut = found[~is_whole].assign(town=found["row"], weight=found["share"])[["town", "weight", "geometry"]]
    areas = pd.concat([whole.join(homes.areas.geometry, how="inner"), cut])
    points = whole.set_axis(whole.index - len(homes.areas)).join(homes.points[["x", "y"]], how="inner")
    return Homes.of(gpd.GeoDataFrame(areas, geometry=areas["geometry"].to_numpy(), crs=homes.areas.crs), points)


def _named(left_out: pd.Series, census: pd.DataFrame) -> list[str]:
    """The largest places that are mostly left out, and then the towns that are partly."""
    labels, names, rest = pd.Series("", census.index), [], left_out > 1e-6
    for column in ("province_name", "district_name", "town_name"):
        labels = (labels + " " + census[column]).str.strip()
        gone = rest & (left_out.groupby(labels).transform("mean") > MOSTLY)
        names += list(labels[gone].unique())
        rest &= ~gone
    return names + [f"{label} ({share:.0%})" for label, share in zip(labels[rest], left_out[rest], strict=True)]
