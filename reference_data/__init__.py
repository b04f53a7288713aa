"""Bundled tables and boundaries. README.md in this folder credits each file."""

from pathlib import Path

FOLDER = Path(__file__).parent

SURVEY = FOLDER / "supplier_survey.csv"
FLUE_TESTS = FOLDER / "flue_tests.csv"
FACTOR_SETS = {"study": FOLDER / "factors_study.csv", "handbook": FOLDER / "factors_handbook.csv"}
DEGREE_DAYS = FOLDER / "monthly_degree_days.csv"
STATIONS = FOLDER / "stations.csv"
TOWNS = FOLDER / "towns.parquet"
TOWN_HEIGHTS = FOLDER / "town_heights.csv"
HOMES = FOLDER / "homes.parquet"
DISTRICTS = FOLDER / "districts.csv"
DISTRICT_CHANGES = FOLDER / "district_changes.csv"
PROVINCE_NAMES = FOLDER / "province_names.csv"
PROVINCE_OUTLINES = FOLDER / "province_outlines.parquet"
DISTRICT_OUTLINES = FOLDER / "district_outlines.parquet"
OUTSIDE_FIGURES = FOLDER / "outside_figures.csv"
BIOMASS_CO = FOLDER / "capss_2022_biomass_co.csv"
BOILER_FIRES = FOLDER / "boiler_fires.csv"
US_EPA_FACTORS = FOLDER / "factors_us_epa.csv"
STARTER_SETTINGS = {"en": FOLDER / "hwamok.toml", "ko": FOLDER / "hwamok.ko.toml"}
GRIDDESC = FOLDER / "GRIDDESC"
HOURLY_PROFILE = FOLDER / "hourly_profile.csv"
SPECIES = FOLDER / "species"
