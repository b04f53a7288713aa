"""Rebuild the VOC rows of species/*.csv from voc_splits.csv.

python -m reference_data.build_species
"""

import pandas as pd

from reference_data import FOLDER, SPECIES

TOG_PER_VOC = 1.38528
SOURCE = "US EPA SPECIATE 4642 through S2S-Tool"
NOT_CARRIED = {"UNR", "NVOL", "NMOG"}
NOT_VOC = {"CH4", "ETHA", "ALK1", "C2H6", "ACET"}  # methane, ethane and acetone: organic gas beyond the VOC
CAMX_NAMES = {"CH4": "ECH4", "IVOC": "IVOA"}
TABLES = {  # the mechanisms of each table, and the model's own names where they differ
    "cmaq": (["CB6R5_AE7", "CB6R3_AE7_TRACER"], {}),
    "cmaq-saprc07": (["SAPRC07TC_AE7"], {"NAPH": "NAPHTHALENE"}),
    "camx": (["CB6R4_CF2"], CAMX_NAMES),
    "camx-cb7": (["CB7_CF2"], CAMX_NAMES),
    "camx-saprc07": (["SAPRC07_CF2"], CAMX_NAMES),
    "hemco": (["GEOSChem14.6.3"], {}),
}


def main() -> None:
    splits = pd.read_csv(FOLDER / "voc_splits.csv", dtype={"g_per_mol": str})
    for table, (mechanisms, names) in TABLES.items():
        model = table.split("-")[0]
        others = pd.read_csv(SPECIES / f"{model}.csv", dtype=str, keep_default_na=False).query("pollutant != 'VOC'")
        rows = splits[splits["mechanism"].isin(mechanisms) & ~splits["species"].isin(NOT_CARRIED)]
        is_extra = rows["species"].isin(NOT_VOC) | rows["mechanism"].str.endswith("TRACER")
        voc = {
            "species": rows["species"].replace(names),
            "pollutant": "VOC",
            "share": (rows["g_per_g_tog"] * TOG_PER_VOC).map("{:.8g}".format),
            "molar_mass_g_per_mol": rows["g_per_mol"],
            "source": SOURCE,
            "extra": is_extra.map({True: "yes", False: ""}),
        }
        total = [{"species": "VOC_INV", "pollutant": "VOC", "share": "1", "extra": "yes"}] * (model == "cmaq")
        whole = pd.concat([others, pd.DataFrame(voc), pd.DataFrame(total)])
        whole.to_csv(SPECIES / f"{table}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
