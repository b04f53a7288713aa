"""Dates as people and spreadsheets spell them. The order of day and month is settled by the whole column."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from inventory.language import tr
from inventory.tables.numbers import clean

KOREA_UTC_OFFSET_H = 9
MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
EXCEL_EPOCH = datetime(1899, 12, 30)

_TIME = re.compile(
    r"[ t](?P<before>오전|오후)? ?(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"|시(?: ?(?P<bun>\d\d?)분(?: ?(?P<cho>\d\d?)초)?)?)"
    r" ?(?P<after>am|pm)? ?(?P<zone>z|utc|gmt|kst|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?|[월화수목금토일]요일|\([월화수목금토일]\)")


class UnclearOrder(ValueError):
    """Dates that make sense in more than one order of year, month and day."""

    def __init__(self, cell: str, cause: str):
        super().__init__(cause)
        self.cell = cell


def parse_dates(cells: Sequence[str]) -> list[datetime | None]:
    """Korean local times for a column's distinct cells; None where a cell is no date."""
    readings = list(dates_by_order(cells).values())
    for cell, *times in zip(cells, *readings, strict=True):
        if len(set(times)) > 1:
            names = tr(" or ").join(sorted({f"{time:%Y-%m-%d}" for time in times}))
            raise UnclearOrder(cell, tr("could be {names}, and the rest of the column does not settle it", names=names))
    return readings[0]


def dates_by_order(cells: Sequence[str]) -> dict[str, list[datetime | None]]:
    """The column as read in each order of year, month and day that fits all of it."""
    options, fitting = [_times_by_order(cell) for cell in cells], ["ymd", "mdy", "dmy"]
    for cell, times in zip(cells, options, strict=True):
        if times and "any" not in times and not (fitting := [order for order in fitting if order in times]):
            raise UnclearOrder(cell, tr("has day and month in another order than the rows above"))
    return {order: [times.get("any") or times.get(order) for times in options] for order in fitting}


def month_number(cell: str) -> int | None:
    """1 for "1", "01", "1월" or "January"."""
    text = clean(cell).casefold()
    if match := re.fullmatch(r"0?([1-9]|1[0-2])(\.0+)? ?월?", text):
        return int(match[1])
    return MONTH_NAMES.index(text[:3]) + 1 if re.fullmatch(_MONTH_WORD, text) else None


_MONTH_WORD = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)


def _times_by_order(cell: str) -> dict[str, datetime]:
    """The time that the cell names under each order; under "any" if its spelling leaves no choice."""
    text = _WEEKDAY.sub("", clean(cell).casefold()).strip(" ,'")
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):  # a date cell that lost its format
        seconds, blur = float(text) * 86400, 86400 / 10 ** len(text.partition(".")[2])
        minute = 60 * round(seconds / 60)
        return {"any": EXCEL_EPOCH + timedelta(seconds=minute if abs(seconds - minute) < blur else round(seconds))}
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?", text):
        text = f"{packed[1]}-{packed[2]}-{packed[3]} {packed[4] or 0}:{packed[5] or '00'}:{packed[6] or '00'}"
    text, clock = _split_time(text)

    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)", "", text))
    if len(parts) != 3:
        return {}
    year_first = (len(parts[0]) == 4 and parts[0].isdigit()) or "년" in text
    times = {}
    for order in ["ymd"] if year_first else ["ymd", "mdy", "dmy"]:
        if day := _day(*(parts[order.index(letter)] for letter in "ymd")):
            times[order] = day + clock
    spelled_out = year_first or (len(times) == 1 and len(parts[2]) == 4 and not "".join(parts).isdigit())
    return {"any": next(iter(times.values()))} if times and spelled_out else times


def _split_time(text: str) -> tuple[str, timedelta]:
    match = _TIME.search(text)
    if not match or int(match["hour"]) > 24:
        return text, timedelta()
    hours = int(match["hour"]) + int(match["minute"] or match["bun"] or 0) / 60
    if half := match["before"] or match["after"]:
        hours = hours % 12 + (12 if half in ("오후", "pm") else 0)
    if (zone := match["zone"]) and zone != "kst":
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        hours += KOREA_UTC_OFFSET_H - (int(digits[:2]) + int(digits[2:]) / 60) * (-1 if zone[0] == "-" else 1)
    return text[: match.start()], timedelta(hours=hours, seconds=float(match["second"] or match["cho"] or 0))


def _day(year: str, month: str, day: str) -> datetime | None:
    number = month_number(month)
    if not (number and year.isdigit() and len(year) in (2, 4) and day.isdigit() and len(day) <= 2):
        return None
    full_year = int(year)
    if len(year) == 2:  # measurements lie in the past
        full_year += 2000 if 2000 + full_year <= date.today().year else 1900
        if full_year < 1960:
            return None
    try:
        return datetime(full_year, number, int(day)) if 1800 <= full_year <= 2200 else None
    except ValueError:
        return None
