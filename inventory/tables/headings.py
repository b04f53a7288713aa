"""Finding the wanted columns among a table's headings, in any case or spacing, with units in brackets."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from inventory.tables.numbers import clean, is_blank

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants.

    `aliases` are its other headings, separated by commas. `units` maps the units that a heading may state
    (several spellings to a key, separated by spaces) to the factor into ours. Any other unit is refused,
    unless `units` is empty.
    """

    name: str
    aliases: str = ""
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def keys(self) -> set[str]:
        return {key(alias) for alias in (self.name, *self.aliases.split(","))} - {""}

    def scale(self, unit: str) -> float | None:
        if not unit or not self.units:
            return 1.0
        return next((factor for spellings, factor in self.units.items() if unit in spellings.split()), None)


def key(text: str) -> str:
    """Text reduced to its letters and digits, for comparing."""
    return re.sub(r"[\W_]", "", clean(text).casefold())


def unit_of(heading: str) -> str:
    """What the heading's last brackets hold, in a plain spelling: "(㎥ / h)" gives "m3/h"."""
    # The degree signs of a Western Windows file, read as cp949, come out as these two syllables.
    found = _BRACKETS.findall(clean(heading).replace("캜", "c").replace("캟", "f"))
    unit = re.sub(r"[\s°º˚^]|단위 ?:|unit ?:", "", found[-1].casefold()) if found else ""
    return unit.replace("μ", "u").replace("⁄", "/").replace("∕", "/").replace("−", "-")


def units_in_row(cells: Sequence[str], columns: Sequence[Column]) -> list[str]:
    """The cells in brackets if the row holds nothing but units, as some tables have under their headings."""
    texts = ["" if is_blank(cell) else clean(cell) for cell in cells]
    units = [text if not text or _BRACKETS.fullmatch(text) else f"({text})" for text in texts]
    known = {unit for column in columns for spellings in column.units for unit in spellings.split()}
    bare = {unit_of(unit) for text, unit in zip(texts, units, strict=True) if text != unit}
    return units if any(units) and bare <= known else []


def match_headings(headings: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """The positions whose heading fits each column. A heading that fits with its brackets comes first."""
    found: dict[str, list[int]] = {}
    taken: set[int] = set()
    for keys in ([key(text) for text in headings], [key(_BRACKETS.sub("", clean(text))) for text in headings]):
        for column in columns:
            positions = [at for at, text in enumerate(keys) if text in column.keys and at not in taken]
            if positions and column.name not in found:
                found[column.name] = positions
                taken.update(positions)
    return found
