"""Where the weather stations stand."""

import math
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.errors import InputError
from inventory.language import tr
from inventory.tables import Column, Table, clean, read_table

STATION = Column(
    "station",
    "stnId, 지점 번호, 지점 코드, station id, station no, station number",
    False,
    last_resort="station, 지점, stn, 관측소",
)
STATION_NAME = Column(
    "station_name", "지점명, stnNm, 관측소명, name, stn ko", False, last_resort="station, 지점, 관측소"
)
SAME_PLACE_DEGREES = 0.01  # about 1 km
DEGREES = {"deg degree degrees 도 n e degn dege degrees_north degrees_east": 1}
LATITUDE = Column("latitude", "위도, lat", units=DEGREES)
LONGITUDE = Column("longitude", "경도, lon, long, lng", units=DEGREES)
HEIGHTS_M = (-10, 2000)  # anything else marks a missing height
COLUMNS = (
    STATION,
    STATION_NAME,
    LATITUDE,
    LONGITUDE,
    Column("elevation_m", "노장해발고도, 해발고도, 고도, elevation, altitude, ht", False, {"m": 1, "ft feet": 0.3048}),
    Column("start", "시작일, start date", required=False),
    Column("end", "종료일, end date", required=False),
)


def station_ids(table: Table) -> pd.Series:
    """Each row's station as text, by number if the table has one: "0108" and "108.0" are "108"."""
    if "station" not in table and "station_name" not in table:
        raise InputError(
            tr('{file}: no column "station" (or 지점, stnId). Add the KMA station number.', file=table.path.name)
        )
    ids = table.text("station" if "station" in table else "station_name", allow_blank=False)
    return ids.map({text: _plain_id(text) for text in ids.unique()})


def _plain_id(text: str) -> str:
    return re.sub(r"^(?:\D+\()?'?0*(\d+)(?:[.,]0+|\))?$", r"\1", text)


def read_stations(path: Path, year: int, needed: Collection[str]) -> pd.DataFrame:
    """Name, position and height of the `needed` stations that the list has, by number or else by name.

    Of the places where one has stood, that of most of `year` counts, or the nearest. KMA's full list has foreign,
    blank and doubled rows, so the others are not read.
    """

    def is_needed(cells: dict[str, str]) -> bool:
        return any(_plain_id(clean(cells.get(name, ""))) in needed for name in ("station", "station_name"))

    with read_table(path, COLUMNS, only=is_needed) as table:
        first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
        start, end = table.times("start", allow_blank=True), table.times("end", allow_blank=True)
        places = pd.DataFrame(
            {
                "station": station_ids(table),
                "name": table.text("station_name"),
                **{name: table.numbers(name, -math.inf) for name in ("latitude", "longitude")},
                "height_m": table.numbers("elevation_m", -math.inf).where(lambda m: m.between(*HEIGHTS_M)),
                "overlap": end.fillna(last).clip(upper=last) - start.fillna(first).clip(lower=first),  # or the gap
                "start": start.fillna(pd.Timestamp(1800, 1, 1)),
            }
        ).dropna(subset=["latitude", "longitude"])
        in_korea = places["latitude"].between(30, 44) & places["longitude"].between(120, 135)
        lost = ~in_korea.groupby(places["station"]).transform("any")
        table.reject(
            lost,
            "latitude",
            tr("and its longitude lie outside Korea. Correct them, or check that they are not swapped"),
        )
        places = places[in_korea]
        best = places.sort_values(["overlap", "start", "height_m"], na_position="first").drop_duplicates(
            "station", keep="last"
        )
        rivals = places.reset_index(names="row").merge(best, on=["station", "overlap", "start"]).set_index("row")
        apart = np.hypot(*(rivals[f"{name}_x"] - rivals[f"{name}_y"] for name in ("latitude", "longitude")))
        cause = tr("has two positions for {year}. Keep one, or give each a start and an end date", year=year)
        table.reject((apart > SAME_PLACE_DEGREES) & (rivals["overlap"] == last - first), "station", cause)
    best = best.sort_index().set_index("station").drop(columns=["overlap", "start"])
    by_name = best[~best["name"].duplicated(keep=False)].set_index("name", drop=False)
    positions = pd.concat([best, by_name.drop(best.index, errors="ignore")])
    return positions[positions.index.isin(list(needed))]
