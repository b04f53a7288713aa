"""From a table's rows, which may mix provinces, districts, towns and subtotals, to one figure for each town."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from inventory.errors import Problems, listing
from inventory.language import for_later, tr
from inventory.notices import notice
from inventory.places.gazetteer import Gazetteer, Level, Place
from inventory.places.rows import Located

SUBTOTAL_TOLERANCE = 0.005
MOST_PROBLEMS = 50


@dataclass
class Tally:
    """The rows of one table, sorted to their places."""

    file: str
    places: Gazetteer
    base: pd.Series
    figures: dict[Place, float] = field(default_factory=dict)  # NaN: a row with no figure
    rows: dict[Place, int] = field(default_factory=dict)
    unknown: dict[Place, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    problems: Problems = field(default_factory=Problems)
    skipped: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    by_district: list[Place] = field(default_factory=list)
    disagreeing: list[str] = field(default_factory=list)
    is_mean: list[bool] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.children: dict[Place | None, list[Place]] = defaultdict(list)
        for place in self.places.places:
            self.children[place.parent].append(place)

    def from_finest(self, located: dict[int, Located], values: pd.Series) -> pd.Series:
        """The finest complete rows count; subtotals only check them."""
        for row, found in located.items():
            self.add(row, found, values[row])
        self.stop_if_any()
        by_town = self.resolve(self.places.places[0])
        self.stop_if_any()
        return by_town

    def sum_of_all(self, located: dict[int, Located], values: pd.Series) -> pd.Series:
        """For a register: every row counts, but for the nation's total."""
        for row, found in located.items():
            if found.problem or not found.place:
                self.add(row, found, values[row])
            elif math.isnan(values[row]):
                self.problems.append(
                    tr(
                        "{file}, row {row}: no figure for {found}. Add it, with 0 if there are none.",
                        file=self.file,
                        row=row,
                        found=found.label,
                    )
                )
            elif found.place.level > Level.NATION:
                self.figures[found.place] = self.figures.get(found.place, 0) + values[row]
        self.stop_if_any()
        parts = [self._spread(place, total) for place, total in self.figures.items()]
        return pd.concat([0 * self.base, *parts]).groupby(level=0).sum()

    def add(self, row: int, found: Located, value: float) -> None:
        place = found.place
        if (found.problem or found.unknown_part) and not value > 0:
            self.skipped.append(found.label)  # a closed office or a remark: nothing is lost
        elif found.problem:
            self.problems.append(
                tr(
                    '{file}, row {row}: "{found}" {problem}.',
                    file=self.file,
                    row=row,
                    found=found.label,
                    problem=found.problem,
                )
            )
        elif place and found.unknown_part:
            if self.unknown[place].setdefault(found.unknown_part, value) != value:
                self.problems.append(
                    tr(
                        '{file}, row {row}: "{found}" stands twice. Keep one row.',
                        file=self.file,
                        row=row,
                        found=found.label,
                    )
                )
        elif place:
            # A renamed province has two rows, of which one is blank or zero.
            earlier = self.figures.get(place, math.nan)
            if earlier > 0 and value > 0 and earlier != value:
                self.problems.append(
                    tr(
                        "{file}, rows {rows} and {row}: {place} has two figures, {earlier:,g} and {value:,g}. Keep one "
                        "row, and one year.",
                        file=self.file,
                        rows=self.rows[place],
                        row=row,
                        place=place.label,
                        earlier=earlier,
                        value=value,
                    )
                )
            elif math.isnan(earlier) or value > earlier:
                self.figures[place], self.rows[place] = value, row

    def stop_if_any(self) -> None:
        if len(self.problems) > MOST_PROBLEMS:
            self.problems[MOST_PROBLEMS:] = [
                tr("{file}: and {count:,} more such rows.", file=self.file, count=len(self.problems) - MOST_PROBLEMS)
            ]
        self.problems.stop_if_any()

    def resolve(self, place: Place) -> pd.Series:
        """The figures of a place's towns, from the rows inside it if it has any, or else from its own."""
        own = self.figures.get(place, math.nan)
        if place.level == Level.DISTRICT and self._has_detail(place):
            return self._resolve_district(place, own)
        if place in self.unknown:  # new wards or towns, in a city that we know by other wards
            self.by_district.append(place)
            return self._spread(place, own)
        if not self._has_detail(place):
            return self._spread(place, own)
        parts = {child: self.resolve(child) for child in self.children[place]}
        self._compare(place, own, [towns.sum() for towns in parts.values()])
        return pd.concat(parts.values())

    def _has_detail(self, place: Place) -> bool:
        return place in self.unknown or any(
            self.figures.get(child, math.nan) >= 0 or self._has_detail(child) for child in self.children.get(place, [])
        )

    def _resolve_district(self, district: Place, own: float) -> pd.Series:
        towns = pd.Series(
            {
                town.code: self.figures.get(town, math.nan) + sum(self.unknown.get(town, {}).values())
                for town in self.children[district]
            }
        )
        missing = towns.index[towns.isna() & (self.places.towns.loc[towns.index, "dwellings"] > 0)]
        unknown = self.unknown.get(district, {})
        if missing.empty and not unknown:
            self._compare(district, own, towns.dropna().tolist())
            self.empty += [town.label for town in self.children[district] if math.isnan(towns[town.code])]
            return towns.fillna(0)
        if math.isnan(own) and unknown:
            new_towns = [value for name, value in unknown.items() if not name.endswith("구")]
            own = towns.sum() + sum(new_towns or unknown.values())
        if math.isnan(own):
            self.problems.append(
                tr(
                    "{file}: no figure for {names}. Add it (0 if there are none), or add a row for {district}.",
                    file=self.file,
                    names=listing(self.places.describe(missing)),
                    district=district.label,
                )
            )
            return towns
        self.by_district.append(district)
        return self._spread(district, own)

    def _spread(self, place: Place, total: float) -> pd.Series:
        """Spread a figure within its place by the bundled dwellings, or by area where there are none."""
        if math.isnan(total):
            where = tr("{file}, row {rows}", file=self.file, rows=self.rows[place]) if place in self.rows else self.file
            self.problems.append(
                tr("{where}: no figure for {place}. Add it, with 0 if there are none.", where=where, place=place.label)
            )
        towns = self.places.towns.loc[list(place.towns)]
        shares = next(one for one in (self.base[towns.index], towns["dwellings"], towns.area) if one.any())
        return total * shares / shares.sum()

    def _compare(self, place: Place, stated: float, parts: Sequence[float]) -> None:
        if abs(sum(parts) - stated) > SUBTOTAL_TOLERANCE * stated:
            self.disagreeing.append(
                tr("{place} ({stated:,.0f} against {sum:,.0f})", place=place.label, stated=stated, sum=sum(parts))
            )
        if stated > 0 and len(parts) > 2:
            self.is_mean.append(stated <= max(parts) and stated < sum(parts) / 2)

    @property
    def looks_like_means(self) -> bool:
        """Whether most subtotals are no larger than one of their rows, as with rates."""
        return sum(self.is_mean) > len(self.is_mean) / 2

    def report(self, by_town: pd.Series) -> None:
        by_province = by_town.groupby(self.places.towns["province_name"]).sum()
        notices = {
            for_later(
                "{file}: the towns no longer match the boundaries in {names}. The district's figure is spread by 2020 "
                "dwellings."
            ): [place.label for place in self.by_district],
            for_later(
                "{file}: a subtotal differs from the sum of its rows in {names}. The rows are used."
            ): self.disagreeing,
            for_later("{file}: left out, with no figure and no place in the boundaries: {names}."): self.skipped,
            for_later(
                "{file}: taken as zero, with no figure here and no detached dwellings in 2020: {names}."
            ): self.empty,
            for_later("{file}: the figure is zero for all of {names}, which gets no emissions."): list(
                by_province.index[by_province == 0]
            ),
        }
        notice(*(tr(text, file=self.file, names=listing(names, 60)) for text, names in notices.items() if names))
