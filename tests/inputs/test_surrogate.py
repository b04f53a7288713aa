import pytest

from inventory.errors import InputError
from inventory.inputs.surrogate import read_surrogate
from inventory.places.gazetteer import Gazetteer, province_table
from inventory.places.towns import bundled_towns
from tests.support import CASES, result_of, sample, write

TOWNS = bundled_towns()
PLACES = Gazetteer(TOWNS)
DISTRICTS = TOWNS.groupby("district_code")[["province_name", "district_name"]].first()


def total(by_town, code):
    return by_town[by_town.index.str.startswith(code)].sum()


def read(tmp_path, rows, headings="region,households", others_than=()):
    """The rows, and 100 for each province but those of `others_than`."""
    rest = [f"{row['name']},100" for row in province_table() if others_than and row["code"] not in others_than]
    path = write(tmp_path / "s.csv", "\n".join([headings, *rest, *rows]))
    return read_surrogate(path, None, PLACES, TOWNS["dwellings"])


def towns_of(district):
    return [
        f"{' '.join(DISTRICTS.loc[district])} {name}" for name in TOWNS.query("district_code == @district")["town_name"]
    ]


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("kosis_dwellings_by_district.csv", "단독주택 (호)",
         {"": 3_860_997, "11020": 5_751, "21010": 4_315,
          "32400": 9_011, "38340": 17_065, "3101": 30_351, "29": 16_091}),
        ("mois_households_202401.xlsx", "세대수",
         {"": 23_924_692, "11010": 72_101, "1101053": 4_535, "37310": 13_566, "31050": 343_955, "29": 160_942}),
        ("mois_households_by_province_2019_2024.csv", "2019년_세대수",
         {"": 22_481_466, "21": 1_497_908, "32": 719_524}),
        ("mois_households_by_province_2019_2024.csv", "2024년_세대수", {"35": 864_608}),
    ],
)  # fmt: skip
def test_samples(name, column, expected, warnings):
    by_town = read_surrogate(sample(f"households/{name}"), column, PLACES, TOWNS["dwellings"])
    assert {code: total(by_town, code) for code in expected} == pytest.approx(expected)
    assert not [warning for warning in warnings if "subtotal" in warning]


def test_names_only_with_subtotals_repeats_and_wards(tmp_path, warnings):
    rows = ["전국,99999", "읍부,5"]
    for province, districts in DISTRICTS.groupby("province_name"):
        rows += [f"{province},{districts.index.astype(int).to_numpy().sum()}", "동부,7"]
        for code, name in districts["district_name"].items():
            city, _, ward = name.rpartition(" ")
            rows += [f"{city},"] * (bool(city) and f"{city}," not in rows) + [f"{ward},{code}"]
    by_district = read(tmp_path, rows).groupby(TOWNS["district_code"]).sum()
    assert by_district.tolist() == pytest.approx(by_district.index.astype(int).tolist())
    assert "subtotal differs from the sum of its rows in 전국" in warnings[0]


def test_a_coarse_figure_follows_the_dwellings(tmp_path):
    by_town = read(tmp_path, ['강원도,""', '강원특별자치도,"1,000"', "전북특별자치도,50"], others_than=("32", "35"))
    assert by_town["3201011"] == pytest.approx(1000 * TOWNS["dwellings"]["3201011"] / total(TOWNS["dwellings"], "32"))
    assert total(by_town, "35") == pytest.approx(50)


def test_gunwi_is_found_under_daegu(tmp_path):
    rows = [f"{province} {name},10" for province, name in DISTRICTS.to_numpy() if name != "군위군"]
    assert total(read(tmp_path, [*rows, "대구광역시 군위군,77"]), "37310") == pytest.approx(77)


def test_a_changed_district_takes_its_own_figure(tmp_path, warnings):
    jeju = [f"{name},2" for name in towns_of("39010")]
    seogwipo = [f"{name},3" for name in towns_of("39020")[1:]] + ["제주특별자치도 서귀포시 새로운동,40"]
    office = "제주특별자치도 제주시 한림읍비양출장소,5"
    by_town = read(tmp_path, [*jeju, office, *seogwipo], others_than=("39",))
    assert by_town["3901011"] == 7 and by_town["3901012"] == 2
    assert total(by_town, "39020") == pytest.approx(3 * 16 + 40)
    assert "서귀포시" in warnings[0] and "제주시," not in warnings[0]


def test_ministry_codes_are_never_taken_for_ours(tmp_path):
    provinces = [(row["ministry_codes"][:2], row["name"], row["code"]) for row in province_table()]
    for headings, rows in {
        "code,region,households": [",".join(row) for row in provinces],
        "code,households": [f"{ministry},{ours}" for ministry, _, ours in provinces],
        "region,households": [f"{name} ({ministry}00000000),{ours}" for ministry, name, ours in provinces],
        "시도코드,세대수": [f"{ours},{ours}" for *_, ours in provinces],
    }.items():
        by_town = read(tmp_path, rows, headings)
        assert (total(by_town, "21"), total(by_town, "26")) == pytest.approx((21, 26))
    with pytest.raises(InputError, match="ministry's codes"):
        read(tmp_path, ["11110,5", "41111,5"], "code,households")


def test_merged_cells_hold_for_the_rows_below(tmp_path):
    rows = [f"{province if first else ''},{name},1" for first, (province, name) in
            zip(~DISTRICTS["province_name"].duplicated(), DISTRICTS.to_numpy(), strict=True)]  # fmt: skip
    assert total(read(tmp_path, rows, "시도,시군구,가구수"), "21") == pytest.approx(16)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["제주,1", "아틀란티스,4", "무릉군,2"], '(?s)"아틀란티스" matches no.*"무릉군" matches no'),
        ([], "no figure for 제주특별자치도"),
        (["제주,"], "row 18: no figure for 제주특별자치도"),
        (["제주,9", "제주시,5"], "no figure for 제주특별자치도 서귀포시"),
        (["제주,1", "제주도,2"], "two figures"),
        (["제주,1", "중구,2"], "could be 서울특별시 중구"),
        (["서귀포시,1", "제주시 한림읍,2"], "no figure for 제주특별자치도 제주시 애월읍"),
    ],
)
def test_what_cannot_be_matched_stops_the_run(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows, others_than=("39",))


def stoves_by(result, column):
    return result.inventory.stock["stove"].groupby(result.inventory.towns[column]).sum()


def test_a_table_holds_as_given_unless_it_counts_homes(tmp_path, default):
    toml = f"[inputs]\nsurrogate = '{CASES / 'inputs/clean.csv'}'\n"
    given = result_of(tmp_path, toml)
    stoves = stoves_by(given, "province_name")
    assert stoves["서울특별시"] / stoves["제주특별자치도"] == pytest.approx(293_489 / 97_895)
    assert 'surrogate_counts = "homes"' in given.warnings[0]
    in_gangwon = [one.inventory.stock["stove"]["32":"33"] for one in (given, default)]
    assert (in_gangwon[0] / in_gangwon[0].sum()).tolist() == pytest.approx(
        (in_gangwon[1] / in_gangwon[1].sum()).tolist()
    )

    homes = result_of(tmp_path, toml + "surrogate_counts = 'homes'")
    jeju = TOWNS["39":].groupby("kind")["dwellings"].sum()
    jeju_weight = 1 - 0.78 * jeju["동"] / jeju.sum()
    stoves = stoves_by(homes, "province_name")
    assert stoves["서울특별시"] / stoves["제주특별자치도"] == pytest.approx(0.22 * 293_489 / (jeju_weight * 97_895))
    assert homes.warnings == []


def test_weights_stated_for_the_release_still_apply_to_its_table(tmp_path):
    result = result_of(tmp_path, f"[inputs]\nsurrogate = '{CASES / 'inputs/clean.csv'}'\n[town_weights]\ndong = 0")
    assert stoves_by(result, "kind")["동"] == 0 and "[town_weights] are stated" in result.warnings[0]
