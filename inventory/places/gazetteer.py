"""The run's provinces, cities, districts and towns, by every name that they go by."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property

import pandas as pd

import reference_data
from inventory.errors import InputError, listing
from inventory.tables import key

NATION_NAMES = ("전국", "대한민국", "Korea", "South Korea", "nation", "national")
MOVED_DISTRICTS = {"군위군": "대구광역시"}  # from 경상북도, in July 2023
OTHER_DISTRICT_NAMES = {("인천광역시", "미추홀구"): "남구", ("세종특별자치시", "세종시"): "세종특별자치시"}


class Level(IntEnum):
    NATION = 0
    PROVINCE = 1
    CITY = 2  # a city with wards, such as 수원시; each ward is a district
    DISTRICT = 3
    TOWN = 4


@dataclass(frozen=True, eq=False)
class Place:
    level: Level
    code: str
    label: str
    towns: tuple[str, ...]
    parent: "Place | None" = None

    def within(self, other: "Place") -> bool:
        return self is other or (self.parent is not None and self.parent.within(other))

    def at(self, level: Level) -> "Place | None":
        """This place, or the one around it, at `level`."""
        return self if self.level == level else self.parent and self.parent.at(level)


@cache
def province_table() -> list[dict[str, str]]:
    with reference_data.PROVINCE_NAMES.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def name_key(name: str) -> str:
    """The ministry writes 창신제1동 where Statistics Korea writes 창신1동."""
    return re.sub(r"제+(?=\d)", "", key(name).replace("ᆞ", ""))


def _province_spellings(name: str) -> set[str]:
    for row in province_table():
        if name in (names := {row["name"], *row["other_names"].split()}):
            return names
    return {name}


class Gazetteer:
    """Finds places by name or by the boundaries' own code. It is built on first use."""

    def __init__(self, towns: pd.DataFrame):
        self.towns = towns

    @cached_property
    def _index(self) -> tuple[list[Place], dict[str, list[Place]]]:
        places: list[Place] = []
        names: dict[str, list[Place]] = defaultdict(list)

        def add(place: Place, own: Iterable[str], prefixes: Iterable[str]) -> set[str]:
            """Index a place under its own names, alone and after any spelling of what surrounds it."""
            spellings = {prefix + name for name in map(name_key, own) for prefix in {"", *prefixes}}
            places.append(place)
            for spelling in spellings:
                names[spelling].append(place)
            return spellings

        nation = Place(Level.NATION, "", "전국", tuple(self.towns.index))
        add(nation, NATION_NAMES, [])
        for (code, name), in_province in self.towns.groupby(["province_code", "province_name"]):
            province = Place(Level.PROVINCE, code, name, tuple(in_province.index), nation)
            province_keys = add(province, _province_spellings(name), [])
            city_names = in_province["district_name"].str.extract(r"^(\S+시) \S+구$")[0].dropna()
            cities = {}
            for city_name, in_city in city_names.groupby(city_names):
                city = Place(Level.CITY, "", f"{name} {city_name}", tuple(in_city.index), province)
                cities[city_name] = (city, add(city, [city_name], province_keys))

            for (code, full_name), in_district in in_province.groupby(["district_code", "district_name"]):
                parent, prefixes = cities.get(full_name.split(" ")[0], (province, set()))
                own = full_name.split(" ", 1)[-1] if parent is not province else full_name
                prefixes = prefixes | province_keys
                if own in MOVED_DISTRICTS:
                    prefixes |= set(map(name_key, _province_spellings(MOVED_DISTRICTS[own])))
                district = Place(Level.DISTRICT, code, f"{name} {full_name}", tuple(in_district.index), parent)
                prefixes = add(district, {own, OTHER_DISTRICT_NAMES.get((name, own), own)}, prefixes)
                if len(district.towns) == len(province.towns):  # 세종 has no districts to name
                    prefixes |= province_keys
                for code, town in in_district["town_name"].items():
                    add(Place(Level.TOWN, code, f"{district.label} {town}", (code,), district), [town], prefixes)
        return places, names

    @property
    def places(self) -> list[Place]:
        return self._index[0]

    @cached_property
    def by_code(self) -> dict[str, Place]:
        """Where a region is its own district, its code gives the district."""
        return {place.code: place for place in reversed(self.places) if place.code}

    def named(self, spelling: str) -> list[Place]:
        """The places with this `name_key`. Of those that cover the same towns, the coarsest stands for all."""
        return list({place.towns: place for place in reversed(self._index[1].get(spelling, []))}.values())[::-1]

    def find(self, name: str, where: str) -> Place:
        """The one place that a setting names."""
        found = [self.by_code[name]] if name in self.by_code else self.named(name_key(name))
        if len(found) > 1:
            raise InputError(f'{where}: "{name}" could be {listing(place.label for place in found)}. Name it in full.')
        if not found:
            raise InputError(f'{where}: "{name}" is no province, district or town. Check the spelling.')
        return found[0]

    def describe(self, town_codes: Iterable[str]) -> list[str]:
        """The fewest place names that cover these towns."""
        left, labels = set(town_codes), []
        for place in sorted(self.places, key=lambda place: place.level):
            if left.issuperset(place.towns):
                labels.append(place.label)
                left.difference_update(place.towns)
        return labels
