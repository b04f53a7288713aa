"""Measurement files, through the common table reader."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.errors import InputError
from inventory.notices import notice
from inventory.tables import Column, Table, key, read_table

HOURS = {
    "h hr hrs hour hours 시간": 1,
    "min mins minute minutes 분": 1 / 60,
    "s sec seconds 초": 1 / 3600,
    "d day days 일": 24,
}
HOURS |= {"hh:mm hh:mm:ss kst": 1}
TIME_NAMES = {
    1: "hours, hour, time h, time hours, t h, elapsed h",
    1 / 60: "minutes, minute, min, time min, time minutes, t min, elapsed min",
}
TIME = Column(
    "time", ", ".join(["시간, 시각, 경과 시간, 일시, t, elapsed, datetime", *TIME_NAMES.values()]), units=HOURS
)
CONCENTRATION = Column(
    "concentration",
    "농도, c, conc, tracer, value, co2, co, co2 ppm, co ppm, ppm, concentration ppm, concentration ug m3",
)
PAIR_COLUMNS = (
    Column("house", "주택, 가구, 집, home, house id"),
    Column("indoor", "실내, 실내 농도, indoor ppb"),
    Column("outdoor", "실외, 실외 농도, outdoor ppb"),
    Column("group", "그룹, 집단, 구분", required=False),
    Column(
        "air_exchange",
        "환기율, 환기 횟수, air exchange per h, air exchange rate, ach",
        required=False,
        units={"1/h /h h-1 1/hr /hr hr-1 ach perh 회/h 회/시간": 1},
    ),
)


def read_pairs(path: Path) -> tuple[pd.DataFrame, str]:
    """The samples, and the unit that their headings state."""
    with read_table(path, PAIR_COLUMNS) as table:
        samples = pd.DataFrame({name: table.numbers(name) for name in ("indoor", "outdoor", "air_exchange")})
        samples["house"] = table.text("house", allow_blank=False)
        samples["group"] = table.text("group", allow_blank="group" not in table).replace("", "all")
        table.reject(samples["air_exchange"] == 0, "air_exchange", "must be above zero. Correct it, or leave it blank")
    if len(units := {table.unit("indoor"), table.unit("outdoor")} - {""}) > 1:
        raise InputError(f"{path.name}: indoor and outdoor are in different units. Convert one.")
    _mention_blanks(path, samples[["indoor", "outdoor"]])
    return samples, units.pop() if units else "ppb"


def read_series(path: Path, least: int, clock_allowed: bool = True) -> tuple[pd.DataFrame, str]:
    """hours and concentration in the order of time, by row number; and the concentration's unit, if stated."""
    with read_table(path, (TIME, CONCENTRATION)) as table:
        if not clock_allowed and table.text("time").str.contains(r":|\d[-/]\d").any():
            raise InputError(f"{path.name}: clock times do not say when the test began. Give the hours since then.")
        series = pd.DataFrame({"hours": _hours(table), "concentration": table.numbers("concentration")})
    _mention_blanks(path, series)
    series = series.dropna().sort_values("hours", kind="stable")
    if (count := series["hours"].nunique()) < least:
        raise InputError(f"{path.name}: too few points: {count} times, where this fit needs {least}. Add readings.")
    return series, table.unit("concentration")


def read_chamber_series(path: Path) -> tuple[pd.DataFrame, str]:
    """The series in hours since the material went in, and its unit of mass."""
    series, unit = read_series(path, 4, clock_allowed=False)
    if not (match := re.fullmatch(r"([num]?g)(/m3|m-3)", unit or "ug/m3")):
        raise InputError(f"{path.name}: a concentration in {unit} gives no mass per area. Convert it to µg/m³.")
    return series, match[1].replace("u", "µ")


def _hours(table: Table) -> pd.Series:
    texts = table.text("time")
    if texts.str.fullmatch(r"\d{1,2}:\d\d(:\d\d)?").all():  # a clock, which may pass midnight
        hours = texts.map(lambda text: sum(int(part) / 60**n for n, part in enumerate(text.split(":"))))
        hours += 24 * (hours.diff() < -12).cumsum()
        return hours - hours.min()
    if texts.str.contains(r"\d[-/.]\d+[-/.]\d").any():
        times = table.times("time")
        return (times - times.min()) / np.timedelta64(1, "h")
    hours = table.numbers("time", allow_blank=False)
    if table.unit("time"):
        return hours
    for factor, names in TIME_NAMES.items():
        if key(table.heading("time")) in map(key, names.split(",")):
            return hours * factor
    notice(f'{table.path.name}: the time has no unit, and is taken as hours. For minutes, head it "time (min)".')
    return hours


def _mention_blanks(path: Path, values: pd.DataFrame) -> None:
    if count := values.isna().any(axis="columns").sum():
        notice(f"{path.name}: {count} rows lack a concentration, and are left out.")
