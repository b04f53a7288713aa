"""Rebuild district_outlines.parquet: simple shapes of the pieces that the districts of every year are made of.

python -m reference_data.build_outlines
"""

from inventory.places.districts import CENSUS_YEAR, change_table, in_force, with_changes
from inventory.places.outlines import merged
from inventory.places.towns import bundled_towns
from reference_data import DISTRICT_OUTLINES


def main() -> None:
    towns = bundled_towns()
    years = sorted({CENSUS_YEAR, *(int(row["from"]) for row in change_table() if row["from"])})
    codes = [with_changes(towns, in_force(year))["district_code"] for year in years]
    first_town = towns["census_code"].groupby(codes).transform("first")
    merged(towns.geometry, first_town).set_precision(1.0).to_frame("geometry").to_parquet(
        DISTRICT_OUTLINES, compression="zstd"
    )


if __name__ == "__main__":
    main()
