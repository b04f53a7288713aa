"""The towns of a run: the bundled ones, or the user's own boundaries in the same shape."""

import tempfile
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors
import shapely

from inventory.errors import InputError, Problems, listing
from inventory.limits import MAX_REGIONS
from inventory.notices import notice
from inventory.places.towns import TOWN_CRS, bundled_towns
from inventory.settings import RegionColumns
from inventory.tables import clean, key
from inventory.tables.files import ZIP_START, check_file

USUAL_COLUMNS = {
    "code": "town_code region_code code adm3_code adm_cd adm_dr_cd emd_cd sig_cd sigungu_cd ctprvn_cd sido_cd",
    "name": "town_name region_name name adm3_name_kr adm_nm adm_dr_nm emd_kor_nm sig_kor_nm sigungu_nm ctp_kor_nm",
    "district_code": "district_code",
    "district_name": "district_name",
    "province_code": "province_code",
    "province_name": "province_name",
}
MOSTLY_COVERED = 0.5
MOST_OVERLAP = 1.2
WHOLE_COUNTRY = 0.99  # of the dwellings; the rest is put down to coastlines and islets


def companion_files(path: Path) -> list[Path]:
    """The other files of a plain Shapefile."""
    if path.suffix.lower() != ".shp":
        return []
    endings = (".dbf", ".shx", ".prj", ".cpg")
    return sorted(p for p in path.parent.iterdir() if p.stem == path.stem and p.suffix.lower() in endings)


def read_towns(path: Path | None, columns: RegionColumns) -> tuple[gpd.GeoDataFrame, float]:
    towns, coverage = read_regions(path, columns) if path else (bundled_towns(), 1.0)
    if not path or coverage >= WHOLE_COUNTRY:
        return towns, 1.0
    notice(
        f"{path.name}: these regions hold {coverage:.1%} of Korea's detached dwellings, so they get that share of "
        "a stock from the survey or from sales. The totals are theirs, not the nation's."
    )
    return towns, coverage


def read_regions(path: Path, columns: RegionColumns) -> tuple[gpd.GeoDataFrame, float]:
    """The regions with their parents and dwellings, and the share of Korea's dwellings that they cover."""
    layer = _read_layer(path, columns.layer)
    regions = gpd.GeoDataFrame(_attributes(path, layer, columns), geometry=_polygons(path, layer))
    if regions["town_code"].duplicated().any():
        clashes = regions.drop(columns="geometry").groupby("town_code").nunique().max(axis="columns") > 1
        if clashes.any():
            raise InputError(
                f"{path.name}: the codes {listing(clashes.index[clashes])} stand for regions with different names or "
                "parents. Set code_column under [regions] to a column that tells them apart."
            )
        notice(f"{path.name}: features that share a code were merged.")
        regions = regions.dissolve("town_code", as_index=False)
    regions = regions.set_index("town_code").sort_index()

    bundled = bundled_towns()
    overlaps = _overlaps(regions, bundled)
    if overlaps.empty:
        raise InputError(f"{path.name}: no region lies in South Korea. Check that the file states its true CRS.")
    covered = overlaps.groupby("town")["share"].transform("sum")
    if (covered > MOST_OVERLAP).mean() > 0.01:
        raise InputError(f"{path.name}: the regions overlap each other. Keep one level, such as the districts alone.")
    # Coastlines differ from map to map, so a town that is mostly covered keeps all its dwellings.
    share = overlaps["share"] / covered.where(covered > MOSTLY_COVERED, 1)
    dwellings = (share * overlaps["town"].map(bundled["dwellings"])).groupby(overlaps["region"]).sum()
    regions["dwellings"] = dwellings.reindex(regions.index, fill_value=0)
    if len(outside := regions.index.difference(dwellings.index)):
        notice(f"{path.name}: regions {listing(outside)} lie outside Korea's towns and have no dwellings.")

    _fill_parents(regions, overlaps, bundled)
    order = ["town_name", "district_code", "district_name", "province_code", "province_name", "geometry", "dwellings"]
    for level, below in (("district", ["district_name", "province_code"]), ("province", ["province_name"])):
        if (clashes := regions.groupby(f"{level}_code")[below].nunique().max(axis="columns") > 1).any():
            raise InputError(
                f"{path.name}: {level} {listing(clashes.index[clashes])} has more than one name or parent. "
                "Check the columns under [regions]."
            )
    return regions[order], float(dwellings.sum() / bundled["dwellings"].sum())


def _read_layer(path: Path, layer: str | None) -> gpd.GeoDataFrame:
    source, is_shapefile = str(path), path.suffix.lower() == ".shp"
    start = check_file(path)
    if start.startswith(b"PAR1"):
        return gpd.read_parquet(path).reset_index()
    if start.startswith(ZIP_START):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name]
            chosen = [name for name in names if layer in (None, Path(name).stem)]
            if len(chosen) != 1:
                raise InputError(
                    f"{path.name}: holds the Shapefiles {listing(names) or '(none)'}. Zip one, or set `layer` under "
                    "[regions]."
                )
            return _read_zipped(path, archive, chosen[0])
    return _read_source(path, source, layer, is_shapefile)


def _read_zipped(path: Path, archive: zipfile.ZipFile, member: str) -> gpd.GeoDataFrame:
    """Korean Windows zips name their members in cp949, which GDAL cannot look up. So they get plain names."""
    with tempfile.TemporaryDirectory() as folder:
        for name in archive.namelist():
            if Path(name).with_suffix("") == Path(member).with_suffix("") and Path(name).suffix:
                Path(folder, "regions" + Path(name).suffix.lower()).write_bytes(archive.read(name))
        return _read_source(path, str(Path(folder, "regions.shp")), None, is_shapefile=True)


def _read_source(path: Path, source: str, layer: str | None, is_shapefile: bool) -> gpd.GeoDataFrame:
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on rings that we repair anyway
            layers = [name for name, kind in pyogrio.list_layers(source) if kind]
            if layer not in layers and (layer or len(layers) != 1):
                raise InputError(f"{path.name}: has the layers {listing(layers)}. Set `layer` under [regions] to one.")
            layer = layer or layers[0]
            encoding = _attribute_encoding(Path(source)) if is_shapefile else None
            frame = gpd.read_file(source, layer=layer, encoding=encoding, rows=MAX_REGIONS + 1, on_invalid="fix")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise InputError(
            f"{path.name}: cannot be read as boundaries ({error}). "
            "Give a GeoPackage, UTF-8 GeoJSON, or a Shapefile with its .shx, .dbf and .prj."
        ) from None
    if len(frame) > MAX_REGIONS:
        raise InputError(f"{path.name}: over the limit of {MAX_REGIONS:,} regions. Merge them into larger ones.")
    return frame


def _attribute_encoding(shapefile: Path) -> str | None:
    """Korean Shapefiles are cp949 or UTF-8, and seldom say which."""
    companions = {file.suffix.lower(): file for file in companion_files(shapefile)}
    if ".dbf" not in companions:
        return None
    table = companions[".dbf"].read_bytes()
    try:
        table[int.from_bytes(table[8:10], "little") :].decode("utf-8")  # the records follow the header
    except UnicodeDecodeError:
        return "cp949"
    return "utf-8"


def _attributes(path: Path, layer: gpd.GeoDataFrame, columns: RegionColumns) -> pd.DataFrame:
    present = {key(str(name)): name for name in layer.columns if name != layer.geometry.name}
    found, problems = {}, Problems()
    for role, usual in USUAL_COLUMNS.items():
        asked = getattr(columns, f"{role}_column")
        name = next(
            (present[key(name)] for name in ([asked] if asked else usual.split()) if key(name) in present), None
        )
        if name is not None:
            found[role] = layer[name].astype(str).fillna("").map(clean).str.removesuffix(".0")
            if (blank := layer[name].isna() | (found[role] == "")).any():
                features = listing(np.flatnonzero(blank) + 1)
                problems.append(f'{path.name}, feature {features}: "{name}" is blank. Fill it in.')
        elif asked or role == "code":
            problems.append(
                f'{path.name}: no column "{asked or role}". It has {listing(present.values(), 30)}. '
                f"Set {role}_column under [regions]."
            )
    problems.stop_if_any()
    found.setdefault("name", found["code"])
    return pd.DataFrame(found).rename(columns={"code": "town_code", "name": "town_name"})


def _polygons(path: Path, layer: gpd.GeoDataFrame) -> gpd.GeoSeries:
    if layer.crs is None or layer.crs.is_engineering or layer.crs.name.startswith("Undefined"):
        raise InputError(f"{path.name}: has no CRS. Add the .prj file, or assign the CRS in a GIS and save again.")
    shapes = layer.geometry.force_2d().to_crs(TOWN_CRS)
    if not np.isfinite(shapely.get_coordinates(shapes.to_numpy())).all():
        raise InputError(f"{path.name}: its coordinates do not fit its CRS, {layer.crs.name}. Assign the true CRS.")
    if (invalid := ~shapes.is_valid & shapes.notna()).any():
        notice(f"{path.name}: repaired {invalid.sum():,} invalid polygons.")
        shapes[invalid] = shapes[invalid].make_valid(method="structure", keep_collapsed=False)
    if (flat := ~(shapes.area > 0) | ~shapes.geom_type.isin(["Polygon", "MultiPolygon"])).any():
        raise InputError(f"{path.name}, feature {listing(np.flatnonzero(flat) + 1)}: not a polygon. Mend or remove it.")
    return shapes


def _overlaps(regions: gpd.GeoDataFrame, bundled: gpd.GeoDataFrame) -> pd.DataFrame:
    """For each region and bundled town that overlap, the area and its share of the town."""
    ours, theirs = bundled.sindex.query(regions.geometry, predicate="intersects")
    outer, inner = regions.geometry.to_numpy()[ours], bundled.geometry.to_numpy()[theirs]
    shapely.prepare(outer)
    crossing = ~shapely.contains_properly(outer, inner)
    area = shapely.area(inner)
    share = np.ones(len(area))
    share[crossing] = shapely.area(shapely.intersection(outer[crossing], inner[crossing])) / area[crossing]
    pairs = {"region": regions.index[ours], "town": bundled.index[theirs], "share": share, "area": share * area}
    return pd.DataFrame(pairs).query("share > 0")


def _fill_parents(regions: gpd.GeoDataFrame, overlaps: pd.DataFrame, bundled: gpd.GeoDataFrame) -> None:
    """Without parent columns a region is its own district, in the province that holds most of it."""
    if "district_code" not in regions and "district_name" not in regions:
        regions["district_code"], regions["district_name"] = regions.index, regions["town_name"]
    if "province_code" not in regions and "province_name" not in regions:
        # Towns of one district code vote together; a district name alone may stand in several provinces.
        voters = regions.get("district_code", regions.index.to_series())
        area = overlaps.groupby([overlaps["region"].map(voters), overlaps["town"].map(bundled["province_code"])])[
            "area"
        ]
        winners = area.sum().unstack().idxmax(axis="columns")
        names = bundled.groupby("province_code")["province_name"].first()
        regions["province_code"] = voters.map(winners).fillna("00")
        regions["province_name"] = regions["province_code"].map(names).fillna("(none)")
    if "province_code" not in regions:
        regions["province_code"] = regions["province_name"]
    if "district_code" not in regions:
        regions["district_code"] = regions["province_code"] + " " + regions["district_name"]
    for level in ("district", "province"):
        if f"{level}_name" not in regions:
            regions[f"{level}_name"] = regions[f"{level}_code"]
