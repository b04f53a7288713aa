import numpy as np
import pytest

from tests.support import result_of, write


def test_against_the_analytic_lognormal(tmp_path):
    write(tmp_path / "f.csv", "pollutant,factor,sd,n\nPM10,10,8,16\n")
    toml = "[inputs]\nfactors = 'f.csv'\n[uncertainty]\ndraws = 200000\n"
    result = result_of(tmp_path, toml + "[appliances.stove]\nstock = 100\nkg_per_year = 1000\nfuel_spread = 0.4")
    variance = np.log(1 + 0.2**2) + np.log(1 + 0.4**2)
    expected = 1000 * np.exp(-variance / 2 + np.array([-1.96, 1.96]) * variance**0.5)
    assert result.summary()["ci95_kg"]["PM10"] == pytest.approx(expected, 0.01)
    shares = result.intervals.variance_share["PM10"].dropna().to_dict()
    assert shares == pytest.approx({"stove: fuel use": 0.8, "stove: PM10 factor": 0.2}, abs=0.01)
    assert "stove: stock" in result.intervals.not_covered


def test_a_seed_repeats_exactly(tmp_path, default):
    again, other = (result_of(tmp_path, f"[uncertainty]\nseed = {seed}").summary()["ci95_kg"] for seed in (1, 2))
    assert again == default.summary()["ci95_kg"] != other


def test_whole_runs_are_resampled(tmp_path):
    """SO2 is a tenth of CO in every run, so their intervals must be the same multiple of their estimates."""
    rows = "".join(f"1,5,100,{ppm},{ppm / 10}\n" for ppm in (100, 230, 410, 950, 1700, 30, 77))
    write(tmp_path / "t.csv", "duration_h,wood_kg,temperature,co_ppm,so2_ppm\n" + rows)
    totals = result_of(tmp_path, "[inputs]\nflue_tests = 't.csv'\n[uncertainty]\ndraws = 100").totals
    ratio = totals["ci95_high_kg"] / totals["emission_kg"]
    assert ratio["CO"] == pytest.approx(ratio["SO2"], 1e-9) and ratio["CO"] > 1.3


def test_nothing_is_invented(default):
    assert default.intervals.not_covered == ["stove: fuel use", "degree-days", "the split between regions and months"]
