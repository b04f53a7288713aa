"""The one table reader under every input. It finds the table among titles and notes, and types its cells."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, islice
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.errors import InputError, Problems, listing
from inventory.notices import notice
from inventory.tables.dates import UnclearOrder, parse_dates
from inventory.tables.files import Reading, Row, StoredNumber, readings
from inventory.tables.headings import Column, key, match_headings, unit_of, units_in_row
from inventory.tables.numbers import clean, decimal_marks, is_blank, parse_number, values_by_mark

HEADING_SEARCH_ROWS = 60
MOST_COMPLAINTS = 20  # of one kind in one column
_NOTE_START = re.compile(r"[#※*]|(주 ?\d*|자료|출처|비고|단위|notes?|source)\s*[:)]", re.IGNORECASE)
_SUMMARY_LABELS = {"합계", "총계", "소계", "계", "평균", "total", "subtotal", "grandtotal", "sum", "mean", "average"}


@dataclass
class Table:
    """The wanted columns of a file. Series taken from it are indexed by the file's row numbers."""

    path: Path
    delimiter: str
    columns: dict[str, Column]
    all_headings: list[str]
    positions: dict[str, int]
    rows: pd.Index
    cells: dict[str, list[str]]
    problems: Problems = field(default_factory=Problems)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def heading(self, name: str) -> str:
        return self.all_headings[self.positions[name]] if name in self else name

    def unit(self, name: str) -> str:
        return unit_of(self.heading(name))

    @property
    def unused_headings(self) -> list[str]:
        return [text for at, text in enumerate(self.all_headings) if text and at not in self.positions.values()]

    def keep(self, wanted: pd.Series) -> None:
        """Forget the other rows, so that what is wrong with them stops nothing."""
        self.cells = {name: list(compress(cells, wanted)) for name, cells in self.cells.items()}
        self.rows = self.rows[wanted.to_numpy(dtype=bool)]

    def reject(self, bad: pd.Series, name: str, cause: str) -> None:
        """Record a problem for each row marked in `bad`. The cause follows the cell's content."""
        rows = bad.index[bad.to_numpy(dtype=bool)]
        for row in rows[:MOST_COMPLAINTS]:
            cell = clean(self.cells[name][self.rows.get_loc(row)]) if name in self else ""
            what = f'"{cell}"' if cell else "the blank"
            self.problems.append(f'{self.path.name}, row {row}, "{self.heading(name)}": {what} {cause}.')
        if len(rows) > MOST_COMPLAINTS:
            self.problems.append(f"{self.path.name}: the same in {len(rows) - MOST_COMPLAINTS:,} more rows.")

    def text(self, name: str, allow_blank: bool = True) -> pd.Series:
        """Trimmed text; "" for a blank, a dash, or an optional column that is absent. NA stays: it may be sodium."""
        codes, distinct = self._distinct(name)
        texts = np.array(["" if is_blank(cell) and not key(cell) else clean(cell) for cell in distinct], dtype=object)
        result = pd.Series(texts[codes], self.rows, dtype=object)
        if not allow_blank:
            self.reject(result == "", name, "leaves the row without a meaning. Fill it in, or delete the row")
        return result

    def numbers(
        self, name: str, low: float = 0, high: float = math.inf, *, allow_blank: bool = True, is_count: bool = False
    ) -> pd.Series:
        """Numbers in our unit; NaN for no answer."""
        codes, distinct = self._distinct(name)
        marks = decimal_marks(distinct) or (set() if is_count else self._marks_of_all_columns)
        values, causes = np.full(len(distinct), np.nan), {}
        for position, cell in enumerate(distinct):
            try:
                values[position] = parse_number(cell, marks, is_count, self.delimiter)
            except ValueError as error:
                causes[position] = str(error) + (", or leave it blank" if allow_blank else "")
        for cause in list(dict.fromkeys(causes.values()))[:MOST_COMPLAINTS]:
            bad = [position for position in causes if causes[position] == cause]
            self.reject(pd.Series(np.isin(codes, bad), self.rows), name, cause)

        result = pd.Series(values[codes] * (self.columns[name].scale(self.unit(name)) or 1), self.rows)
        if not allow_blank:
            self.reject(result.isna() & ~np.isin(codes, list(causes)), name, "gives no value. Enter a number")
        self.reject(result < low, name, f"is below {low:g}. Check the value and its unit")
        self.reject(result > high, name, f"is above {high:g}. Check the value and its unit")
        return result

    def years(self, name: str) -> pd.Series:
        found = self.text(name).str.extract(r"^((?:19|20|21)\d\d)(?:\.0+| ?년도?)?$")[0]
        self.reject(found.isna(), name, "is not a year. Write it as 2007")
        return found.fillna("0").astype(int)

    def times(self, name: str, allow_blank: bool = False) -> pd.Series:
        """Korean local times."""
        codes, distinct = self._distinct(name)
        try:
            result = pd.Series(np.array(parse_dates(distinct), dtype="datetime64[s]")[codes], self.rows)
        except UnclearOrder as error:
            first = self.rows[self.cells[name].index(error.cell)]
            self.reject(pd.Series(True, [first]), name, f"{error}. Write dates as 2007-01-31")
            raise InputError(*self.problems) from None
        bad = result.isna() & (self.text(name) != "") if allow_blank else result.isna()
        self.reject(bad, name, "is not a date. Write it as 2007-01-31")
        return result

    def _distinct(self, name: str) -> tuple[np.ndarray, list[str]]:
        """Each distinct cell once, and every row's position among them. Long columns repeat a lot."""
        seen: dict[tuple[str, bool], int] = {}
        cells = self.cells.get(name) or [""] * len(self.rows)
        codes = [seen.setdefault((cell, type(cell) is StoredNumber), len(seen)) for cell in cells]
        return np.array(codes, dtype=int), [cell for cell, _ in seen]

    @cached_property
    def _marks_of_all_columns(self) -> set[str]:
        return decimal_marks({cell for cells in self.cells.values() for cell in cells[:1000]})


@contextmanager
def read_table(path: Path, columns: Sequence[Column], *, has_subtotals: bool = False) -> Iterator[Table]:
    """Open a table. The problems found in its cells inside the `with` block are raised together at its end.

    Total rows and rows with a lone label are left out, unless the caller handles them (`has_subtotals`).
    """
    reading, heading_row, headings = _find_headings(path, columns)
    body = (row for row in reading.rows() if row[0] > heading_row)
    below = next((row for row in reading.rows() if row[0] > heading_row), (0, []))[1]
    if units := units_in_row(below, columns):
        next(body)
        headings = [f"{text} {unit}" for text, unit in zip(headings, units + [""] * len(headings), strict=False)]
    headings = [clean(text) for text in headings]
    positions = _settle_positions(f"{path.name}, row {heading_row}", headings, columns)

    numbers: list[int] = []
    cells: dict[str, list[str]] = {name: [] for name in positions}
    wanted = [(cells[name].append, position) for name, position in positions.items()]
    for number, row in _data_rows(path, body, headings, has_subtotals):
        numbers.append(number)
        for append, position in wanted:
            append(row[position])
    if not numbers:
        raise InputError(f"{path.name}: there are no rows under the headings in row {heading_row}. Add the data.")

    by_name = {column.name: column for column in columns}
    table = Table(path, reading.delimiter, by_name, headings, positions, pd.Index(numbers), cells)
    yield table
    table.problems.stop_if_any()


def _find_headings(path: Path, columns: Sequence[Column]) -> tuple[Reading, int, list[str]]:
    """The reading and the row that hold all required headings, and the most of the others."""
    required = {column.name for column in columns if column.required}
    candidates = []
    for reading in readings(path):
        for number, cells in islice(reading.rows(), HEADING_SEARCH_ROWS):
            found = set(match_headings(cells, columns))
            rank = (len(found & required), len(found), 0 if found else sum(map(bool, cells)), -number)
            candidates.append((rank, found, reading, number, cells))
            if found >= required and len(found) > 2:
                break
    if not any(clean(cell) for *_, cells in candidates for cell in cells):
        raise InputError(f"{path.name}: the file is empty. Save the table into it.")

    _, found, reading, number, cells = max(candidates, key=lambda candidate: candidate[0])
    if missing := [column for column in columns if column.name in required - found]:
        wanted = " and ".join(
            f'"{column.name}"' + (f" (or {listing(column.aliases.split(', ')[:3])})" if column.aliases else "")
            for column in missing
        )
        raise InputError(
            f"{path.name}, row {number}: no column {wanted}. "
            f"The row has: {listing(filter(None, map(clean, cells)), 40)}. Rename or add the column."
        )
    sheets = dict.fromkeys(other.sheet for _, names, other, *_ in candidates if names >= found)
    if len(sheets) > 1:
        raise InputError(f"{path.name}: the sheets {listing(sheets)} all hold such a table. Keep one sheet to a file.")
    return reading, number, cells


def _settle_positions(place: str, headings: list[str], columns: Sequence[Column]) -> dict[str, int]:
    found, problems = match_headings(headings, columns), Problems()
    for column in columns:
        texts = [f'"{headings[position]}"' for position in found.get(column.name, [])]
        if len(texts) > 1:
            problems.append(f"{place}: {listing(texts)} could each be the {column.name} column. Keep or name one.")
        elif texts and column.scale(unit_of(texts[0])) is None:
            known = listing(spellings.split()[0] for spellings in column.units)
            problems.append(f"{place}, {texts[0]}: this unit is not known here. Give the column in one of: {known}.")
    problems.stop_if_any()
    return {name: positions[0] for name, positions in found.items()}


def _data_rows(path: Path, body: Iterator[Row], headings: list[str], has_subtotals: bool) -> Iterator[Row]:
    """Rows padded to the headings' width, without empty rows, notes, totals and repeated headings."""
    width, skipped, widths, overlong = len(headings), [], Counter[int](), []
    for number, cells in body:
        if not (cells and cells[0].isdigit()):  # the quick way for the long weather files
            filled = [text for cell in cells if (text := clean(cell))]
            if all(map(is_blank, filled)) or filled == [text for text in headings if text]:
                continue
            if _NOTE_START.match(filled[0]) and not (len(filled) > 2 and any(map(values_by_mark, filled[1:]))):
                continue
            is_lone_label = len(filled) == 1 and not values_by_mark(filled[0]) and (width > 1)
            is_remark = filled[0].startswith("#") or key(filled[0]) in _SUMMARY_LABELS
            if filled[0].startswith("#") or (not has_subtotals and (is_lone_label or is_remark)):
                skipped.append(f'{number} ("{filled[0][:30]}")')
                continue
        widths[len(cells)] += 1
        if len(cells) > width:
            overlong.append((number, len(cells), any(cell.strip() for cell in cells[width:])))
        yield number, cells + [""] * (width - len(cells))

    # An unquoted 1,500 shifts the cells after it. Delimiters that end every row alike do no harm.
    usual = widths.most_common(1)[0][0] if widths else width
    if shifted := [number for number, length, filled in overlong if filled or length != usual]:
        raise InputError(
            f"{path.name}, row {listing(shifted)}: more cells than headings. "
            "Put quotes around a value that holds the delimiter, or add the missing heading."
        )
    if skipped:
        notice(f"{path.name}: left out as notes or totals: row {listing(skipped)}.")
