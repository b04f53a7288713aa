"""CSV that spreadsheets open as it was meant."""

from pathlib import Path

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from evaluating a user's text."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a mark, so that Excel shows Hangul; the same bytes on every platform."""
    safe = table.assign(**{name: table[name].map(as_text) for name in table.select_dtypes(exclude="number")})
    safe.rename(columns=as_text).to_csv(
        path, index=False, encoding="utf-8-sig", lineterminator="\n", float_format="%.12g"
    )
