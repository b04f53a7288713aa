"""From checked inputs to the inventory: stock, fuel, factors, and how sure the result is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import reference_data
from inventory.emissions import factors as factor_method
from inventory.emissions import wood
from inventory.emissions.stock import Stock, stock_from_sales, stock_from_survey
from inventory.emissions.totals import Inventory
from inventory.emissions.uncertainty import ALL, Intervals, simulate
from inventory.errors import InputError, Problems, listing
from inventory.ingest import Inputs
from inventory.inputs.factors import USUAL_APPLIANCES, appliance_kind
from inventory.settings import Appliance, DegreeDays

STALE_AFTER_YEARS = 5


@dataclass(frozen=True, eq=False)
class Result:
    inputs: Inputs
    inventory: Inventory
    stocks: dict[str, Stock]
    fuel_derivations: dict[str, str]
    intervals: Intervals
    warnings: list[str]

    @property
    def totals(self) -> pd.DataFrame:
        """By pollutant: emission_kg, its 95% interval, and the study's range (NaN without the survey)."""
        by_source = self.intervals.bounds["emission_kg"].drop(ALL, level="appliance")
        totals = self.intervals.bounds.xs(ALL).copy()
        has_range = any(appliance.from_survey for appliance in self.inputs.settings.appliances.values())
        for end in ("low", "high"):
            ratios = {name: getattr(stock, f"{end}_ratio") for name, stock in self.stocks.items()}
            scaled = by_source * [ratios.get(name, 1) for name, _ in by_source.index]
            totals[f"range_{end}_kg"] = scaled.groupby("pollutant").sum() if has_range else np.nan
        return totals

    @property
    def activity(self) -> pd.DataFrame:
        """By appliance: its stock (NaN if unknown) and its fuel_kg."""
        stock = self.inventory.stock.groupby("appliance", sort=False).sum(min_count=1)
        fuel_kg = self.inventory.fuel_kg.sum(axis="columns").groupby("appliance", sort=False).sum()
        return pd.DataFrame({"stock": stock, "fuel_kg": fuel_kg})

    def summary(self) -> dict[str, Any]:
        """The national figures as plain data, with None for what is unknown."""
        totals, activity = (table.astype(object).where(table.notna(), None) for table in (self.totals, self.activity))
        stoves = self.activity["stock"].sum(min_count=1)
        return {
            "year": self.inventory.year,
            "stoves": None if np.isnan(stoves) else float(stoves),
            "wood_kg": float(self.activity["fuel_kg"].sum()),
            "emission_kg": totals["emission_kg"].to_dict(),
            "labels": {name: self.inventory.label(name) for name in totals.index},
            "nox_basis": self.inventory.nox_basis or None,
            "range_kg": {name: [row["range_low_kg"], row["range_high_kg"]] for name, row in totals.iterrows()},
            "ci95_kg": {name: [row["ci95_low_kg"], row["ci95_high_kg"]] for name, row in totals.iterrows()},
            "not_covered": self.intervals.not_covered,
            "appliances": activity.to_dict("index"),
        }


def compute(inputs: Inputs) -> Result:
    settings, hdd, warnings = inputs.settings, inputs.climate.hdd, list(inputs.warnings)
    by_run = factor_method.factors_by_run(inputs.flue_tests, settings.flue.flow_m3_per_h)
    factors = _choose_factors(inputs, by_run, warnings)

    stocks = _national_stocks(inputs)
    stock, fuel_kg, derivations = {}, {}, {}
    for name, appliance in settings.appliances.items():
        # With a fuel total and no stock, one notional appliance is spread over the towns.
        before_cut = inputs.shares * (stocks[name].count if name in stocks else 1)
        if appliance.replaces:
            before_cut = before_cut * inputs.cuts[appliance.replaces]
        units = before_cut * (1 - inputs.cuts[name])
        rate, derivations[name] = _fuel_rate(name, appliance, before_cut, inputs)
        stock[name] = units if name in stocks else units * np.nan
        fuel_kg[name] = wood.wood_burned_kg(units, hdd, rate)

    inventory = Inventory(
        year=inputs.year,
        towns=inputs.towns,
        hdd=hdd,
        daily_hdd=inputs.climate.daily_hdd,
        stock=pd.concat(stock, names=["appliance"]),
        fuel_kg=pd.concat(fuel_kg, names=["appliance"]),
        follows_weather={name: appliance.follows_weather for name, appliance in settings.appliances.items()},
        factors=factors,
    )
    intervals = simulate(inventory, settings, stocks, by_run)
    return Result(inputs, inventory, stocks, derivations, intervals, warnings + _method_warnings(inputs))


def survey_is_stale(inputs: Inputs) -> bool:
    settings = inputs.settings
    in_use = any(appliance.from_survey for appliance in settings.appliances.values())
    return in_use and abs(inputs.year - settings.survey.year) > STALE_AFTER_YEARS


def _method_warnings(inputs: Inputs) -> list[str]:
    settings, warnings = inputs.settings, []
    if survey_is_stale(inputs):
        year = settings.survey.year
        warnings.append(
            f"The stock dates from the survey of {year}-{(year + 1) % 100:02}, and only the weather is of "
            f"{inputs.year}. Give a newer survey with its year, a stock, or yearly sales."
        )
    uncalibrated = "heat_loss" not in settings.wood.model_fields_set or settings.wood == type(settings.wood)()
    in_use = any(appliance.from_formula for appliance in settings.appliances.values())
    if in_use and uncalibrated and settings.degree_days.base_c != DegreeDays().base_c:
        warnings.append(
            f"The wood formula is calibrated for a base of 18 °C, not {settings.degree_days.base_c:g} °C: each degree "
            "moves the totals by about 10%. Set wood.heat_loss, or kg_per_degree_day, for this base."
        )
    return warnings


def _national_stocks(inputs: Inputs) -> dict[str, Stock]:
    """Before any cut. An appliance that replaces another starts from that one's stock."""
    appliances, stocks = inputs.settings.appliances, {}
    for name, appliance in appliances.items():
        if appliance.stock is not None:
            stocks[name] = Stock(appliance.stock, "stated in the settings")
        elif appliance.sales or appliance.from_survey:
            if appliance.sales:
                stated = appliance.lifetime_years
                lifetimes = pd.Series([stated]) if stated else inputs.survey["lifetime_years"].dropna()
                stock = stock_from_sales(inputs.sales[name], inputs.year, lifetimes, appliance.lifetime_shape)
            else:
                stock = stock_from_survey(inputs.survey, inputs.settings.survey)
            part = f" × {inputs.coverage:.2%} of the dwellings" if inputs.coverage < 1 else ""
            stocks[name] = replace(stock, count=stock.count * inputs.coverage, derivation=stock.derivation + part)
    for name, appliance in appliances.items():
        if appliance.replaces:
            stocks[name] = replace(stocks[appliance.replaces], derivation=f"one for each {appliance.replaces} cut")
    return stocks


def _fuel_rate(name: str, appliance: Appliance, units: pd.Series, inputs: Inputs) -> tuple[float, str]:
    """kg for each appliance and degree-day, and how it was derived."""
    if appliance.kg_per_degree_day is not None:
        return appliance.kg_per_degree_day, f"{appliance.kg_per_degree_day:g} kg per degree-day, as stated"
    if appliance.from_formula:
        rate = wood.kg_per_degree_day(inputs.settings.wood)
        return rate, (
            f"{rate:.4f} kg per degree-day, by the cord formula of Kim et al. 2010. The study gives no heat loss; "
            "the default was solved from its result, so it agrees with the study by construction"
        )
    if appliance.kg_per_year is not None:
        total_kg, derivation = appliance.kg_per_year * units.sum(), f"{appliance.kg_per_year:,g} kg a year on average"
    else:
        total_kg = appliance.fuel_total_kg or 0
        derivation = f"{total_kg:,.0f} kg in all"
    degree_days = units @ inputs.climate.hdd.sum(axis="columns")
    if total_kg and not degree_days:
        raise InputError(f"The degree-days are all zero, so the fuel of {name} has no month. Check their table.")
    return total_kg / (degree_days or 1), f"{derivation}, as stated, spread by dwellings and degree-days"


def _choose_factors(inputs: Inputs, by_run: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Factors by appliance and pollutant, with NOx on one basis."""
    problems, chosen = Problems(), {}
    for name in inputs.settings.appliances:
        with problems.collect():
            chosen[name] = _factors_of(name, inputs, by_run, warnings)
    problems.stop_if_any()
    factors = pd.concat(chosen, names=["appliance"])

    known = {*map(appliance_kind, chosen), *USUAL_APPLIANCES}
    for path, table in inputs.factor_tables.items():
        if strangers := sorted(set(table["appliance"]) - known):
            warnings.append(f"{path.name}: the rows for {listing(strangers)} belong to no appliance of this run.")

    if {"NO", "NO2"} <= set(factors["basis"]):
        factors = factor_method.nox_as(factors, "NO2")
        warnings.append("Some NOx factors are counted as NO and some as NO2. All are converted to NO2, so they add up.")
    for name, own in chosen.items():
        wanted = dict.fromkeys([*factor_method.CORE_POLLUTANTS, *factors.index.unique("pollutant")])
        if lacking := [pollutant for pollutant in wanted if pollutant not in own.index]:
            warnings.append(f"{name} has no factor for {listing(lacking)}: those totals leave it out.")
    return factors


def _factors_of(name: str, inputs: Inputs, by_run: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """A stated table comes first and the flue tests fill it up. With none stated, the flue tests come first."""
    stated = inputs.settings.appliances[name].factors or inputs.settings.inputs.factors
    path = stated or reference_data.FACTOR_SETS["study"]
    table = inputs.factor_tables[path].query("appliance == @kind", local_dict={"kind": appliance_kind(name)})
    if len(indoor := table[table["release"] == "indoor"]):
        warnings.append(
            f"{path.name}: {listing(indoor['pollutant'])} of {name} is an indoor release, not a flue emission, "
            "and is kept out of the totals."
        )
    table = table[table["release"] == "flue"].set_index("pollutant").drop(columns=["appliance", "release"])
    given = table.dropna(subset="factor_g_per_kg")

    measured = factor_method.mean_factors(by_run)
    if name != "stove":
        measured = measured.iloc[:0]
    both = given.index.intersection(measured.index)
    factors = pd.concat([given, measured.drop(both)] if stated else [measured, given.drop(both)])

    own_tests, own_table = (file.parent != reference_data.FOLDER for file in (inputs.settings.inputs.flue_tests, path))
    if stated and len(both) and (own_tests or own_table):
        warnings.append(f"{path.name} overrides the flue tests for {listing(both)}. A blank factor would use them.")
    if stated and len(unlisted := measured.index.difference(table.index)):
        warnings.append(f"{path.name} has no row for {listing(unlisted)} of {name}, so the flue tests are used.")
    if not stated and own_tests and len(untested := given.index.difference(both)):
        warnings.append(f"The flue tests have no {listing(untested)}, so the factor of Kim et al. 2010 is used.")

    if factors.empty:
        raise InputError(f'{path.name}: no factors for {name}. Add its rows, or set factors = "handbook".')
    if len(blank := table.index.difference(factors.index)):
        raise InputError(
            f"{path.name}: no factor for {listing(blank)} of {name}, and no flue test gives one. Enter it."
        )
    g_per_kg = factors["factor_g_per_kg"]
    if g_per_kg.get("PM2.5", 0) > g_per_kg.get("PM10", np.inf):
        raise InputError(f"{path.name}: PM2.5 of {name} is above its PM10, of which it is a part. Correct one.")
    return factors.loc[factor_method.in_usual_order(factors.index)]
