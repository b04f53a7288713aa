"""A table of dwellings, households or stoves by place, turned into one figure for each town."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from inventory.emissions.stock import weighted_dwellings
from inventory.errors import InputError, Problems, listing
from inventory.notices import notice
from inventory.places.gazetteer import MOVED_DISTRICTS, Gazetteer, Level, Place
from inventory.places.rows import PLACE_COLUMNS, Located, locate_rows
from inventory.places.territory import Territory
from inventory.settings import Settings
from inventory.tables import Column, read_table

USUAL_VALUE = Column(
    "value", "dwellings, households, stoves, count, weight, 세대수, 가구수, 주택수, 단독주택, 난로 수, 난로 대수"
)
SUBTOTAL_TOLERANCE = 0.005
MOST_PROBLEMS = 50


def town_surrogate(settings: Settings, territory: Territory) -> pd.Series | None:
    """The user's figures for each row of the territory. Within a place, they follow the bundled dwellings."""
    path, column, towns = settings.inputs.surrogate, settings.inputs.surrogate_column, territory.towns
    if not path:
        if column:
            raise InputError('Settings, "inputs.surrogate_column": there is no table for it. Add `surrogate`.')
        return None
    base = towns["dwellings"] if settings.surrogate_counts_homes else weighted_dwellings(towns, settings.town_weights)

    def read(places: Gazetteer, codes: pd.Series) -> pd.Series:
        figures = read_surrogate(
            path, column, places, base.groupby(codes).sum().reindex(places.towns.index, fill_value=0)
        )
        if "census_code" not in places.towns and len(homeless := figures.index[figures > 0].difference(codes)):
            raise InputError(
                f"{path.name}: region {listing(homeless)} has a figure, and no homes. Check its polygon, or enter 0."
            )
        within = _first_with_any([base, towns["dwellings"], towns.get("town_share", 1.0) + 0 * base], codes)
        return codes.map(figures) * within / within.groupby(codes).transform("sum")

    return territory.by_any_naming(read)


def _first_with_any(choices: list[pd.Series], groups: pd.Series) -> pd.Series:
    """For each group, the first choice that is not all zero there."""
    first, *others = choices
    return first.where(first.groupby(groups).transform("sum") > 0, _first_with_any(others, groups)) if others else first


def read_surrogate(path: Path, column: str | None, places: Gazetteer, base: pd.Series) -> pd.Series:
    """The figure of every town. The finest complete rows count, spread by `base`; subtotals only check them."""
    value = Column(column, column.split("(")[0] if "(" in column else "") if column else USUAL_VALUE
    try:
        with read_table(path, (value, *PLACE_COLUMNS), has_subtotals=True) as table:
            values, located = table.numbers(value.name, is_count=True), locate_rows(table, places)
    except InputError as error:
        hint = "Name the column with surrogate_column under [inputs]."
        raise InputError(
            *(p.replace("Rename or add the column.", hint).replace("Keep or name one.", hint) for p in error.problems)
        ) from None

    tally = _Tally(path.name, places, base)
    for row, found in located.items():
        tally.add(row, found, values[row])
    tally.stop_if_any()
    by_town = tally.resolve(places.places[0])
    tally.stop_if_any()
    if by_town.sum() == 0:
        raise InputError(f'{path.name}, "{table.heading(value.name)}": every figure is zero. Choose another column.')
    tally.report(by_town)
    return by_town.reindex(places.towns.index)


@dataclass
class _Tally:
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

    def __post_init__(self) -> None:
        self.children: dict[Place | None, list[Place]] = defaultdict(list)
        for place in self.places.places:
            self.children[place.parent].append(place)

    def add(self, row: int, found: Located, value: float) -> None:
        place = found.place
        if (found.problem or found.unknown_part) and not value > 0:
            self.skipped.append(found.label)  # a closed office or a remark: nothing is lost
        elif found.problem:
            self.problems.append(f'{self.file}, row {row}: "{found.label}" {found.problem}.')
        elif place and found.unknown_part:
            if self.unknown[place].setdefault(found.unknown_part, value) != value:
                self.problems.append(f'{self.file}, row {row}: "{found.label}" stands twice. Keep one row.')
        elif place:
            # A renamed province has two rows, of which one is blank or zero.
            earlier = self.figures.get(place, math.nan)
            if earlier > 0 and value > 0 and earlier != value:
                self.problems.append(
                    f"{self.file}, rows {self.rows[place]} and {row}: {place.label} has two figures, "
                    f"{earlier:,g} and {value:,g}. Keep one row, and one year."
                )
            elif math.isnan(earlier) or value > earlier:
                self.figures[place], self.rows[place] = value, row

    def stop_if_any(self) -> None:
        if len(self.problems) > MOST_PROBLEMS:
            self.problems[MOST_PROBLEMS:] = [f"{self.file}: and {len(self.problems) - MOST_PROBLEMS:,} more such rows."]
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
        parts = pd.concat([self.resolve(child) for child in self.children[place]])
        self._compare(place, own, parts.sum())
        return parts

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
            self._compare(district, own, towns.sum())
            self.empty += [town.label for town in self.children[district] if math.isnan(towns[town.code])]
            return towns.fillna(0)
        if math.isnan(own) and unknown:
            new_towns = [value for name, value in unknown.items() if not name.endswith("구")]
            own = towns.sum() + sum(new_towns or unknown.values())
        if math.isnan(own):
            self.problems.append(
                f"{self.file}: no figure for {listing(self.places.describe(missing))}. "
                f"Add it (0 if there are none), or add a row for {district.label}."
            )
            return towns
        self.by_district.append(district)
        return self._spread(district, own)

    def _spread(self, place: Place, total: float) -> pd.Series:
        """Spread a figure within its place by the bundled dwellings, or by area where there are none."""
        if math.isnan(total):
            where = f"{self.file}, row {self.rows[place]}" if place in self.rows else self.file
            self.problems.append(f"{where}: no figure for {place.label}. Add it, with 0 if there are none.")
        towns = self.places.towns.loc[list(place.towns)]
        shares = next(one for one in (self.base[towns.index], towns["dwellings"], towns.area) if one.any())
        return total * shares / shares.sum()

    def _compare(self, place: Place, stated: float, summed: float) -> None:
        moved = [
            (self.figures[district], district.parent, new_home)
            for district in self.figures
            for name, new_home in MOVED_DISTRICTS.items()
            if place.level == Level.PROVINCE and district.label.endswith(f" {name}")
        ]
        today = summed + sum(value * ((place.label == new) - (place is old)) for value, old, new in moved)
        if min(abs(summed - stated), abs(today - stated)) > SUBTOTAL_TOLERANCE * stated:
            self.disagreeing.append(f"{place.label} ({stated:,.0f} against {summed:,.0f})")

    def report(self, by_town: pd.Series) -> None:
        by_province = by_town.groupby(self.places.towns["province_name"]).sum()
        notices = {
            "the towns no longer match the boundaries in {}. The district's figure is spread by 2020 dwellings": [
                place.label for place in self.by_district
            ],
            "a subtotal differs from the sum of its rows in {}. The rows are used": self.disagreeing,
            "left out, with no figure and no place in the boundaries: {}": self.skipped,
            "taken as zero, with no figure here and no detached dwellings in 2020: {}": self.empty,
            "the figure is zero for all of {}, which gets no emissions": list(by_province.index[by_province == 0]),
        }
        for text, names in notices.items():
            if names:
                notice(f"{self.file}: {text.format(listing(names, 60))}.")
