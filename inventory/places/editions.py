"""Which of Korea's changes of districts a table has seen, judged by the names in it."""

from collections.abc import Iterable

from inventory.places.districts import change_table
from inventory.places.gazetteer import name_key, province_spellings, province_table


def changes_named(labels: Iterable[str]) -> frozenset[str]:
    """The changes whose new places the labels name. A label lies in the province last named."""
    named, province = set(), ""
    for label in labels:
        province = _leading_province(label) or province
        named.add((province, name_key(label)))
    return frozenset(row["change"] for row in change_table() if row["sign"] and _shows(row["sign"], named))


def _shows(sign: str, named: set[tuple[str, str]]) -> bool:
    """A sign is a province, or a province and a district. In brackets, the table need not name the province."""
    province, _, district = sign.partition(" ")
    allowed = {province.strip("()"), ""} if province.startswith("(") else {province}
    return any(above in allowed and district in label for above, label in named)


def _leading_province(label: str) -> str:
    """광주시 is also a city of 경기도, so it says nothing."""
    first = name_key((label.split() or [""])[0])
    for row in province_table():
        spellings = {name_key(name) for name in province_spellings(row["name"]) - {"광주시"}}
        if first in spellings or first.startswith(
            tuple(name for name in spellings if len(name) > 4 or name[-1] == "도")
        ):
            return row["name"]
    return ""
