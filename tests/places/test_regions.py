import zipfile

import geopandas as gpd
import openpyxl
import pytest
import shapely

from inventory.errors import InputError
from inventory.places.regions import read_regions
from inventory.places.towns import bundled_towns
from inventory.settings import RegionColumns
from tests.support import COARSE, read_csv, result_of, run_into, write

TOWNS = bundled_towns()
COLUMNS = RegionColumns(code_column="CD", name_column="NM")
JEJU_DWELLINGS = TOWNS.query("province_code == '39'")["dwellings"].sum()


def jeju(names=("서쪽", "동쪽")):
    halves = [shapely.box(126, 33, 126.55, 33.7), shapely.box(126.55, 33, 127.1, 33.7)]
    chuja = shapely.box(126.2, 33.85, 126.5, 34.03)
    return gpd.GeoDataFrame({"CD": ["01", "02"], "NM": names}, geometry=[halves[0] | chuja, halves[1]], crs=4326)


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shp", "zip"])
def test_formats_and_projections(tmp_path, kind):
    path = tmp_path / f"경계.{kind}"
    if kind in ("shp", "zip"):
        jeju().to_crs(5174).to_file(path.with_suffix(".shp"), encoding="cp949")
        path.with_suffix(".cpg").unlink()
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
            for part in parts:
                archive.write(part, f"폴더/{part.name}")
    else:
        jeju().to_file(path)
    regions, coverage = read_regions(path, COLUMNS)
    assert regions["town_name"].to_dict() == {"01": "서쪽", "02": "동쪽"}
    assert set(regions["province_name"]) == {"제주특별자치도"}
    assert regions["dwellings"].sum() == pytest.approx(JEJU_DWELLINGS)
    assert coverage == pytest.approx(JEJU_DWELLINGS / 2_642_678)


def test_bad_boundaries(tmp_path, warnings):
    bowtie = shapely.Polygon([(126.2, 33.2), (126.8, 33.5), (126.8, 33.2), (126.2, 33.5)])
    jeju().head(1).set_geometry([bowtie], crs=4326).to_file(tmp_path / "r.shp")
    assert read_regions(tmp_path / "r.shp", COLUMNS)[0].is_valid.all() and "repaired 1" in warnings[0]
    with pytest.raises(InputError, match="Set code_column"):
        read_regions(tmp_path / "r.shp", RegionColumns())
    (tmp_path / "r.prj").unlink()
    with pytest.raises(InputError, match="no CRS"):
        read_regions(tmp_path / "r.shp", COLUMNS)
    jeju().set_geometry(jeju().translate(-20, 0)).to_file(tmp_path / "far.gpkg")
    with pytest.raises(InputError, match="no region lies in South Korea"):
        read_regions(tmp_path / "far.gpkg", COLUMNS)


def test_a_part_of_the_country_gets_its_part_and_text_stays_text(tmp_path, default):
    jeju(("=1+1", "<b>x")).assign(UP="@섬").to_file(tmp_path / "r.gpkg")
    write(tmp_path / "s.csv", "code,stoves\n01,3\n02,1\n")
    toml = '[inputs]\nregions = "r.gpkg"\nsurrogate = "s.csv"\n[regions]\ncode_column = "CD"\nname_column = "NM"\n'
    result = result_of(tmp_path, toml + 'province_name_column = "UP"\n' + COARSE)
    stoves = default.inventory.stock.sum() * JEJU_DWELLINGS / 2_642_678
    assert result.inventory.stock.tolist() == pytest.approx([0.75 * stoves, 0.25 * stoves])

    run = run_into(tmp_path / "run", result)
    districts = read_csv(run / "tables/district_annual.csv")
    assert districts.iloc[0][["region_code", "region_name", "province_name"]].tolist() == ["01", "'=1+1", "'@섬"]
    assert "'=1+1" in set(read_csv(run / "grid/cells.csv")["district_name"])
    cell = openpyxl.load_workbook(run / "tables/emissions.xlsx")["Districts"]["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x" in page and "<b>x" not in page
