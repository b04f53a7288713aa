"""Where the weather stations stand."""

import math
from pathlib import Path

import pandas as pd

from inventory.errors import InputError
from inventory.tables import Column, Table, read_table

STATION = Column(
    "station", "지점, stnId, 지점 번호, 지점 코드, stn, station id, station no, station number, 관측소", required=False
)
STATION_NAME = Column("station_name", "지점명, stnNm, 관측소명, name", required=False)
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
        raise InputError(f'{table.path.name}: no column "station" (or 지점, stnId). Add the KMA station number.')
    ids = table.text("station" if "station" in table else "station_name", allow_blank=False)
    distinct = pd.Series(ids.unique(), ids.unique(), dtype=object)
    return ids.map(distinct.str.replace(r"^(?:\D+\()?'?0*(\d+)(?:[.,]0+|\))?$", r"\1", regex=True))


def read_stations(path: Path, year: int) -> pd.DataFrame:
    """Name and position by station. Of the places where one has stood, that of most of `year`, or the nearest."""
    with read_table(path, COLUMNS) as table:
        places = pd.DataFrame(
            {
                "station": station_ids(table),
                "name": table.text("station_name"),
                "latitude": table.numbers("latitude", 30, 44, allow_blank=False),
                "longitude": table.numbers("longitude", 120, 135, allow_blank=False),
                "height_m": table.numbers("elevation_m", -math.inf).where(lambda m: m.between(*HEIGHTS_M)),
            }
        )
        first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
        start = table.times("start", allow_blank=True).fillna(first).clip(lower=first)
        end = table.times("end", allow_blank=True).fillna(last).clip(upper=last)
        places["overlap"] = end - start  # negative: how far the period is from the year
        places = places.drop_duplicates(["station", "latitude", "longitude", "overlap"])
        table.reject(
            places.duplicated(["station", "overlap"]) & (places["overlap"] == last - first),
            "station",
            f"has two positions for {year}. Keep one, or give each a start and an end date",
        )
    best = places.sort_values("overlap", kind="stable").drop_duplicates("station", keep="last")
    return best.sort_index().set_index("station").drop(columns="overlap")
