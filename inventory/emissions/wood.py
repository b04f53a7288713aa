"""Wood burned for each degree-day."""

import pandas as pd

from inventory.settings import Wood


def cords_per_degree_day(wood: Wood) -> float:
    """C_D x 16.86 x q_L / (k x V), with °C-days as in Kim et al. 2010."""
    return wood.correction_factor * wood.unit_constant * wood.heat_loss / (wood.efficiency * wood.btu_per_cord)


def kg_per_degree_day(wood: Wood) -> float:
    """The study's convention: a stacked cord times the density of solid wood."""
    return cords_per_degree_day(wood) * wood.m3_per_cord * wood.density_kg_per_m3


def wood_burned_kg(stoves: pd.Series, hdd: pd.DataFrame, rate_kg_per_degree_day: float) -> pd.DataFrame:
    """Wood burned by town (rows) and month (columns)."""
    return hdd.mul(stoves * rate_kg_per_degree_day, axis="index")
