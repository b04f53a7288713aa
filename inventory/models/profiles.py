"""The editable tables of an export: hours, species and region codes."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.emissions.names import pollutant_name
from inventory.errors import InputError, listing
from inventory.models.species import Species
from inventory.tables import Column, read_table

HOUR_COLUMNS = (Column("hour", "시, 시각, 시간, local hour"), Column("weight", "가중치, 비율, share, fraction"))
SPECIES_COLUMNS = (
    Column("species"),
    Column("pollutant"),
    Column("share"),
    Column("molar_mass_g_per_mol", "molar mass"),
)
CODE_COLUMNS = (Column("district_code", "region code, 시군구코드"), Column("region_cd", "smoke code"))
WEEKDAYS = 7


def read_hourly_profile(path: Path) -> np.ndarray:
    """The share of a day in each local hour, 0 to 23."""
    with read_table(path, HOUR_COLUMNS) as table:
        hours, weights = table.numbers("hour", high=23, allow_blank=False), table.numbers("weight", allow_blank=False)
    if sorted(hours) != list(range(24)) or weights.sum() == 0:
        raise InputError(f"{path.name}: needs one row for each local hour, 0 to 23, and some weight above zero.")
    return weights.to_numpy()[np.argsort(hours.to_numpy())] / weights.sum()


def parse_weekdays(text: str) -> np.ndarray:
    try:
        weights = [float(part) for part in text.split(",")]
    except ValueError:
        weights = []
    if len(weights) != WEEKDAYS or not all(0 < weight < math.inf for weight in weights):
        raise InputError(f"--weekdays {text}: needs seven weights above zero, Monday first, as in 1,1,1,1,1,1.2,1.2.")
    return np.array(weights)


def read_species(path: Path) -> list[Species]:
    with read_table(path, SPECIES_COLUMNS) as table:
        names = table.text("species", allow_blank=False)
        pollutants = table.text("pollutant", allow_blank=False).map(pollutant_name)
        shares = table.numbers("share", high=1, allow_blank=False)
        molar_mass = table.numbers("molar_mass_g_per_mol", low=1)
        unfit = ~names.str.fullmatch("[A-Za-z][A-Za-z0-9_]{0,15}") | names.isin(["TFLAG", "ETFLAG", "Times", "time"])
        table.reject(unfit, "species", "is no species name. Use up to 16 letters, digits and underscores")
        table.reject(names.duplicated(), "species", "stands twice. Keep one row")
        table.reject(pollutants == "PM10", "pollutant", "is split first. Map PM2.5 and PMC, its coarse part")
        is_gas, is_particle = pollutants.isin(["CO", "NOx", "SO2", "NH3"]), pollutants.isin(["PM2.5", "PMC"])
        table.reject(is_gas & molar_mass.isna(), "molar_mass_g_per_mol", "makes a gas a particle. Enter its molar mass")
        table.reject(is_particle & molar_mass.notna(), "molar_mass_g_per_mol", "makes a particle a gas. Leave it blank")
    sums = shares.groupby(pollutants).sum()
    if len(over := sums[sums > 1 + 1e-6]):
        raise InputError(f"{path.name}: the shares of {listing(over.index)} sum to more than 1. Lower them.")
    return [
        Species(name, pollutant, share, None if math.isnan(mass) else mass)
        for name, pollutant, share, mass in zip(names, pollutants, shares, molar_mass, strict=True)
    ]


def read_region_codes(path: Path | None, districts: pd.Series) -> pd.Series:
    """SMOKE's five-digit code for each district code: from the user's table, or else the district's own."""
    codes = pd.Series(districts.unique(), districts.unique(), dtype=object)
    if path:
        with read_table(path, CODE_COLUMNS) as table:
            ours, theirs = table.text("district_code", allow_blank=False), table.text("region_cd", allow_blank=False)
            table.reject(ours.duplicated(), "district_code", "stands twice. Keep one row")
        codes = codes.map(theirs.set_axis(ours))
    if unfit := [district for district, code in codes.items() if not re.fullmatch(r"\d{5}", str(code))]:
        raise InputError(
            f"{path.name if path else 'The run'}: district {listing(unfit)} has no five-digit code, which SMOKE needs. "
            "Give --region-codes a table with district_code and region_cd for every district."
        )
    return codes
