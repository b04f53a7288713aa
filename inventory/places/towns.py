"""The census towns of 2020."""

import geopandas as gpd

import reference_data

TOWN_CRS = "EPSG:5179"


def bundled_towns() -> gpd.GeoDataFrame:
    return gpd.read_parquet(reference_data.TOWNS).drop(columns="dwellings_origin")
