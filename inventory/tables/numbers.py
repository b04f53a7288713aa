"""Numbers as people type them. Whether 1,234 is a thousand or just over one is settled by evidence, or refused."""

import math
import re
import unicodedata
from collections.abc import Iterable

from inventory.language import tr
from inventory.tables.files import StoredNumber

NO_ANSWER = {"", "-", "--", "–", "—", "―", "−", ".", "..", "...", "na", "n/a", "nan", "null", "무응답", "결측"}

_PLAIN_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]{1,2}")
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?")
_SPELLINGS = {
    mark: re.compile(rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{group}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d{{1,2}})?")
    for mark, group in (".,", ",.")
}


def clean(cell: str) -> str:
    """Text without full-width forms, invisible characters, padding or the ="..." of some exports."""
    if cell.isascii() and cell.replace(".", "").isalnum():  # most cells
        return str(cell)
    text = re.sub("[\ufeff\u200b-\u200f\x1a]", "", unicodedata.normalize("NFKC", cell))
    return re.sub(r'^="(.*)"$', r"\1", " ".join(text.split()))


def is_blank(cell: str) -> bool:
    return clean(cell).casefold() in NO_ANSWER


def values_by_mark(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can spell it. Empty if it is no number."""
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(".,", float(cell))
    if _PLAIN_DECIMAL.fullmatch(cell):  # most cells
        return {".": float(cell)}
    text = clean(cell).removeprefix("'").replace("−", "-").replace("–", "-")
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    return {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _SPELLINGS[mark].fullmatch(text)
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: "0,5" and "1.234.567" can be read in one way only."""
    return {mark for cell in cells if len(values := values_by_mark(cell)) == 1 for mark in values}


def parse_number(cell: str, marks: set[str], is_count: bool, delimiter: str) -> float:
    """The cell's value, or NaN for no answer. `marks` are the decimal marks proven by the cells around it."""
    if _PLAIN_DECIMAL.fullmatch(cell):
        return float(cell)
    if is_blank(cell) or clean(cell).upper() == "X":  # Statistics Korea's mark for a suppressed count
        return math.nan
    values = values_by_mark(cell)
    if not values:
        raise ValueError(tr("is not a number. Enter one value, without a unit or a range"))
    small, large = sorted(values.values(), key=abs)[0], max(values.values(), key=abs)
    if small == large:
        return small

    has_comma = "," in clean(cell)
    comma_country = delimiter == ";"  # Excel separates by semicolons where the comma is the decimal mark
    # One typo such as "12,34" must not shrink a column of counts a thousandfold.
    if len(marks) == 1 and not (is_count and has_comma and marks == {","} and not comma_country):
        return values[next(iter(marks))]
    if not marks and is_count and (has_comma or comma_country):
        return large
    if not marks and not is_count and not has_comma and not comma_country:
        return small
    raise ValueError(
        tr(
            "could be {small:g} or {large:g}, and the other cells do not settle it. Write {large:g} without a "
            "separator, or {small:.4f} with four decimals",
            small=small,
            large=large,
        )
    )
