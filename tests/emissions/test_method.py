import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference_data
from inventory.emissions import degree_days
from inventory.emissions.stock import surviving
from inventory.review.reproduce import BY_CONSTRUCTION, monthly_profile_percent, wood_stove_figures
from inventory.settings import DegreeDays
from tests.support import ROOT, result_of, write

CAPSS_2015 = """[inputs]
factors = "handbook"
[appliances.stove]
fuel_total_kg = 167585550
[appliances.boiler]
fuel_total_kg = 70124450
"""


def test_the_default_year(default):
    summary = default.summary()
    assert summary["stoves"] == pytest.approx(97_490, abs=1)
    assert summary["wood_kg"] == pytest.approx(318e6, 2e-3)
    assert summary["emission_kg"]["PM10"] == pytest.approx(2_451_000, 1e-3)
    assert summary["range_kg"]["CO"] == pytest.approx(
        [summary["emission_kg"]["CO"] * n / 97_490 for n in (49_978, 145_002)], 1e-4
    )
    factors = default.inventory.factors.loc["stove"]
    assert factors["factor_g_per_kg"].tolist() == pytest.approx([7.7, 78.46, 0.509, 6.864], 1e-3)
    assert factors["n"].tolist() == [21, 43, 43, 43]
    assert default.warnings == []


def test_the_bundled_towns(default):
    towns = default.inventory.towns
    assert (len(towns), towns["district_code"].nunique(), towns["province_code"].nunique()) == (3501, 250, 17)
    assert towns["dwellings"].sum() == pytest.approx(2_642_678)
    assert towns.loc["3125054":"3125059", "dwellings"].sum() == pytest.approx(1773)
    assert towns.is_valid.all()


def test_published_figures(default):
    figures = wood_stove_figures(default)
    totals = [figure for figure in figures if figure.section == "Totals for 2007"]
    assert len(totals) == 8 and max(abs(figure.difference_percent) for figure in totals) < 1
    assert {figure.status for figure in figures if figure.name.startswith("Wood")} == {BY_CONSTRUCTION}
    assert monthly_profile_percent(default).round(1).tolist() == [
        22.6,
        16.2,
        14.8,
        7.9,
        1.3,
        0.1,
        0,
        0,
        0,
        3.8,
        13.0,
        20.1,
    ]


def test_dropping_the_lowest_answer_too(tmp_path):
    assert result_of(tmp_path, "[survey]\ndrop_lowest = 1").summary()["stoves"] == pytest.approx(
        13_272.7 * 7.9583, 1e-4
    )


def test_dust_samples_replace_the_published_factor(tmp_path):
    write(
        tmp_path / "t.csv", "duration_h,wood_kg,temperature,co_ppm,dust\n1,9.5,0,80,40\n1,9.5,273,160,\n1,9.5,0,80,60\n"
    )
    result = result_of(tmp_path, "[inputs]\nflue_tests = 't.csv'")
    factors = result.inventory.factors.loc["stove", ["factor_g_per_kg", "sd_g_per_kg", "n"]]
    assert factors.loc["PM10"].tolist() == pytest.approx([5, 2**0.5, 2])
    assert factors.loc["CO"].tolist() == pytest.approx([10, 0, 3])
    assert "no NOx, SO2, so the factor of Kim" in result.warnings[0]


def test_short_gaps_are_filled_and_long_ones_drop_their_months():
    celsius = pd.DataFrame({"a": 8.0, "b": 8.0}, degree_days.days_of(2007))
    celsius.loc[:"2007-01-02", "a"] = np.nan
    celsius.loc["2007-03-10":"2007-03-15", "a"] = [np.nan] * 5 + [14]  # filled as 9, 10, 11, 12, 13
    celsius.loc["2007-01-29":"2007-02-03", "b"] = np.nan
    monthly = degree_days.monthly_degree_days(degree_days.daily_degree_days(degree_days.fill_gaps(celsius, 5), 18))
    assert monthly.loc["a", [1, 2, 3]].tolist() == pytest.approx([310, 280, 310 - 21])
    assert monthly.loc["b"].isna().tolist() == [True, True] + [False] * 10


def test_interpolation_uses_the_stations_that_have_the_month():
    values = pd.DataFrame([[100, np.nan], [200, 200], [900, 400]])
    found = degree_days.interpolate(
        values, np.array([[1.0, 2.0, 4.0]]), np.zeros((1, 3)), degree_days.colder_day, DegreeDays(neighbours=2)
    )
    assert found[0].tolist() == pytest.approx([120, 240])


@given(st.floats(0.5, 60), st.none() | st.floats(0.8, 8), st.integers(1, 30))
def test_constant_sales_give_market_times_lifetime(lifetime, shape, years):
    sales = pd.Series(1000.0, range(2008 - years, 2008))
    assert surviving(sales, 2007, lifetime, shape) == pytest.approx(1000 * lifetime)


def test_turnover(tmp_path, default):
    assert surviving(pd.Series({2004: 1, 2005: 10, 2006: 100, 2007: 1000, 2008: 5e5}), 2007, 2.5) == 1105
    assert surviving(pd.Series({2006: 0, 2007: 100}), 2007, 5, shape=1) == pytest.approx(500 * (1 - np.exp(-0.2)))
    write(tmp_path / "sales.csv", "연도,판매량\n2006,12250\n2007,12250\n")
    stoves = result_of(tmp_path, "[appliances.stove]\nsales = 'sales.csv'").summary()["stoves"]
    assert stoves == pytest.approx(default.summary()["stoves"])


def test_stated_wood_use(tmp_path):
    toml = "[appliances.stove]\nstock = 1000\n"
    assert result_of(tmp_path, toml + "kg_per_year = 2000").summary()["wood_kg"] == pytest.approx(2e6)
    inventory = result_of(tmp_path, toml + "kg_per_degree_day = 2").inventory
    town = "1101053"
    assert inventory.fuel_kg[1]["stove", town] == pytest.approx(
        2 * inventory.stock["stove", town] * inventory.hdd[1][town]
    )


def test_town_weights(tmp_path):
    inventory = result_of(tmp_path, "[town_weights]\ndong = 0").inventory
    assert inventory.stock.sum() == pytest.approx(97_490, abs=1)
    assert inventory.annual_by_town.loc["11":"12"].to_numpy().sum() == 0  # Seoul has only 동


def test_the_handbook_gives_capss_2015(tmp_path):
    summary = result_of(tmp_path, CAPSS_2015).summary()
    tonnes = {name: kg / 1000 for name, kg in summary["emission_kg"].items()}
    assert [tonnes[name] for name in ("CO", "NOx", "PM10", "PM2.5")] == pytest.approx(
        [39_698, 364.7, 1500.6, 953.2], 1e-3
    )
    assert round(tonnes["SO2"], 1) == 35.7  # printed with three digits, so 0.1% is finer than the figure
    assert summary["stoves"] is None and summary["ci95_kg"]["CO"] == [None, None]


def test_a_change_out_keeps_the_number_of_appliances(tmp_path, default):
    stock = result_of(tmp_path, (ROOT / "examples/change_out.toml").read_text(encoding="utf-8")).inventory.stock
    before = default.inventory.stock["stove"]
    assert stock.sum() == pytest.approx(before.sum())
    assert stock["pellet_stove"].sum() == pytest.approx(before["11":"12"].sum() + before["31":"32"].sum() / 2)


def test_nox_of_two_bases_is_added_as_no2(tmp_path, default):
    write(tmp_path / "f.csv", "appliance,pollutant,factor,basis\nboiler,NOx,1,NO2\n")
    result = result_of(tmp_path, "[appliances.stove]\n[appliances.boiler]\nfuel_total_kg = 1e6\nfactors = 'f.csv'")
    assert result.inventory.total_kg["NOx"] == pytest.approx(default.inventory.total_kg["NOx"] * 46 / 30 + 1000)
    assert result.summary()["labels"]["CO"] == "CO (stove only)"
    assert "boiler has no factor for PM10, CO, SO2" in " ".join(result.warnings)


def test_every_bundled_file_is_credited():
    credits = (reference_data.FOLDER / "README.md").read_text(encoding="utf-8")
    files = [path.name for path in reference_data.FOLDER.iterdir() if path.suffix not in (".py", ".md")]
    assert [name for name in files if name not in credits and name != "__pycache__"] == []
