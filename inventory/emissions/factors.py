"""Emission factors from dilution-tunnel runs (US EPA Method 5G), and their merger with a factor table."""

import pandas as pd

MOLAR_MASS_G = {"CO": 28.0, "NO": 30.0, "NO2": 46.0, "SO2": 64.0, "NH3": 17.0}
MOLAR_VOLUME_L = 22.4  # at 273 K
ZERO_C_IN_K = 273
CORE_POLLUTANTS = ("PM10", "CO", "NOx", "SO2")
FLUE_TESTS = "flue tests"  # the `source` of a factor that the run worked out itself
_GASES = {"CO": ("co_ppm", "CO"), "NOx": ("nox_ppm", "NO"), "SO2": ("so2_ppm", "SO2")}


def factors_by_run(tests: pd.DataFrame, flow_m3_per_h: float) -> pd.DataFrame:
    """g per kg of wood, by run (rows) and measured pollutant (columns). NOx is counted as NO.

    gas, g/h  = Q x ppm x M / 22.4 x 273 / (273 + T) / 1000
    dust, g/h = Q x mg/m³ / 1000
    """
    normal_flow = flow_m3_per_h * ZERO_C_IN_K / (ZERO_C_IN_K + tests["tunnel_temperature_c"])
    g_per_h = {"PM10": flow_m3_per_h * tests["dust_mg_per_m3"] / 1000}
    for pollutant, (column, molecule) in _GASES.items():
        g_per_h[pollutant] = normal_flow * tests[column] * MOLAR_MASS_G[molecule] / MOLAR_VOLUME_L / 1000
    by_run = pd.DataFrame(g_per_h).mul(tests["duration_h"] / tests["wood_kg"], axis="index")
    return by_run.dropna(axis="columns", how="all")


def mean_factors(by_run: pd.DataFrame) -> pd.DataFrame:
    """The plain mean over runs, by pollutant, in the columns of a factor table."""
    factors = pd.DataFrame({"factor_g_per_kg": by_run.mean(), "sd_g_per_kg": by_run.std(), "n": by_run.count()})
    basis = ["NO" if pollutant == "NOx" else "" for pollutant in factors.index]
    return factors.assign(basis=basis, source=FLUE_TESTS).rename_axis("pollutant")


def nox_as(factors: pd.DataFrame, basis: str) -> pd.DataFrame:
    """The same moles of NOx, weighed as `basis`."""
    ratio = (MOLAR_MASS_G[basis] / factors["basis"].map(MOLAR_MASS_G)).fillna(1.0)
    return factors.assign(
        factor_g_per_kg=factors["factor_g_per_kg"] * ratio,
        sd_g_per_kg=factors["sd_g_per_kg"] * ratio,
        basis=factors["basis"].where(factors["basis"] == "", basis),
    )


def in_usual_order(pollutants: pd.Index) -> list[str]:
    """PM10, CO, NOx and SO2 first, then the others as they come."""
    return [name for name in dict.fromkeys([*CORE_POLLUTANTS, *pollutants]) if name in pollutants]


def burn_rate_category(tests: pd.DataFrame) -> pd.Series:
    """US EPA Method 28: category 1 below 0.8 kg/h, 2 up to 1.25, 3 up to 1.9, 4 above."""
    rate = tests["wood_kg"] / tests["duration_h"]
    return 1 + (rate >= 0.8).astype(int) + (rate > 1.25) + (rate > 1.9)
