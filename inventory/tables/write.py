"""CSV that spreadsheets open as it was meant."""

import csv
import math
from pathlib import Path

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from evaluating a user's text."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a mark, so that Excel shows Hangul; the same bytes on every platform."""
    columns = [_cells(table[name]) for name in table]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([map(as_text, table.columns), *zip(*columns, strict=True)])


def _cells(column: pd.Series) -> list[object]:
    if column.dtype.kind == "f":
        return ["" if math.isnan(value) else f"{value:.12g}" for value in column.tolist()]
    codes, distinct = column.factorize()
    texts = [*map(as_text, distinct.tolist()), ""]  # the code of a blank is -1
    return [texts[code] for code in codes.tolist()]
