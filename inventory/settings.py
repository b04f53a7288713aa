"""The one settings model. docs/settings.md explains every key."""

import difflib
import glob
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

import reference_data
from inventory.errors import InputError
from inventory.inputs.files import read_text

STUDY_YEAR = 2007


def _locate(value: Any, info: ValidationInfo) -> Any:
    """A path as the settings file means it: relative to that file, with either kind of slash."""
    if not isinstance(value, str):
        return value
    if not value or not value.replace("\u3000", " ").isprintable():
        raise ValueError("this is not a path. Put a Windows path in single quotes, as in 'data\\new.csv'")
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / Path(value.replace("\\", "/")).expanduser()).resolve()


def _locate_factors(value: Any, info: ValidationInfo) -> Any:
    return reference_data.FACTOR_SETS.get(str(value).strip().lower()) or _locate(value, info)


def _expand(paths: list[Path]) -> list[Path]:
    """Windows shells leave `*` alone, so patterns are expanded here."""
    found = []
    for path in paths:
        pattern = glob.escape(str(path)).replace("[*]", "*")
        found += [Path(match) for match in sorted(glob.glob(pattern))] or [path]  # noqa: PTH207
    return list(dict.fromkeys(found))


File = Annotated[Path, BeforeValidator(_locate)]
Files = Annotated[list[File], BeforeValidator(lambda v: [v] if isinstance(v, str) else v), AfterValidator(_expand)]
FactorSet = Annotated[Path, BeforeValidator(_locate_factors)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=2)]  # standard deviation over mean
Count = Annotated[int, Field(ge=0)]
Year = Annotated[int, Field(ge=1900, le=2200)]
ApplianceName = Annotated[str, StringConstraints(pattern=r"^\w[\w -]{0,39}$")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_switches(cls, value: Any) -> Any:
        if isinstance(value, bool):  # it would pass for 0 or 1
            raise ValueError("true or false has no meaning here. Enter a value")
        return value


class InputFiles(Section):
    survey: File = reference_data.SURVEY
    flue_tests: File = reference_data.FLUE_TESTS
    factors: FactorSet | None = None
    weather: Files = []
    degree_days: File = reference_data.DEGREE_DAYS
    stations: File = reference_data.STATIONS
    regions: File | None = None
    surrogate: File | None = None
    surrogate_column: str | None = None


class RegionColumns(Section):
    layer: str | None = None
    code_column: str | None = None
    name_column: str | None = None
    district_code_column: str | None = None
    district_name_column: str | None = None
    province_code_column: str | None = None
    province_name_column: str | None = None


class Survey(Section):
    year: Year = 2008  # the sales year began in April of it
    min_sales_per_year: Amount = 100
    drop_highest: Count = 1
    drop_lowest: Count = 0
    range_sd: Amount = 0.5


class Wood(Section):
    """Constants of the cord formula of Kim et al. 2010."""

    correction_factor: Positive = 0.8
    unit_constant: Positive = 16.86
    heat_loss: Positive = 463.2  # not published: solved from the study's result
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.6
    btu_per_cord: Positive = 2.0e7
    m3_per_cord: Positive = 3.6246
    density_kg_per_m3: Positive = 706
    sulphur_percent: Annotated[float, Field(gt=0, le=100)] = 0.25


class Flue(Section):
    flow_m3_per_h: Positive = 950


class DegreeDays(Section):
    base_c: Annotated[float, Field(ge=5, le=30)] = 18
    max_gap_days: Annotated[int, Field(ge=0, le=27)] = 5
    neighbours: Annotated[int, Field(ge=1)] = 6
    distance_power: Annotated[float, Field(ge=0, le=10)] = 2
    far_km: Positive = 100


class TownWeights(Section):
    eup: Amount = 1
    myeon: Amount = 1
    dong: Amount = 1


class GridSettings(Section):
    crs: Annotated[str, BeforeValidator(lambda v: f"EPSG:{v}" if isinstance(v, int) else v)] = "EPSG:5181"
    cell_size: Positive = 1000
    bounds: tuple[float, float, float, float] | None = None


class Uncertainty(Section):
    draws: Annotated[int, Field(ge=100, le=200_000)] = 10_000
    seed: Count = 1
    degree_days_spread: Spread | None = None


class Appliance(Section):
    """One kind of appliance. With no keys, it is the study's stove."""

    stock: Amount | None = None
    sales: File | None = None
    replaces: str | None = None
    fuel_total_kg: Amount | None = None
    lifetime_years: Annotated[float, Field(gt=0, le=100)] | None = None
    lifetime_shape: Annotated[float, Field(ge=0.5, le=50)] | None = None
    kg_per_degree_day: Amount | None = None
    kg_per_year: Amount | None = None
    cut: dict[str, Share] = {}
    factors: FactorSet | None = None
    stock_spread: Spread | None = None
    fuel_spread: Spread | None = None

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def from_survey(self) -> bool:
        return not self._given("stock", "sales", "replaces", "fuel_total_kg")

    @property
    def from_formula(self) -> bool:
        return not self._given("kg_per_degree_day", "kg_per_year", "fuel_total_kg")

    @property
    def follows_weather(self) -> bool:
        """Whether a colder year burns more. A stated yearly amount does not."""
        return not self._given("kg_per_year", "fuel_total_kg")

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        for rivals in (
            ("stock", "sales", "replaces", "fuel_total_kg"),
            ("kg_per_degree_day", "kg_per_year", "fuel_total_kg"),
            ("stock_spread", "replaces", "fuel_total_kg"),
        ):
            if len(given := self._given(*rivals)) > 1:
                raise ValueError(f"{' and '.join(given)} exclude each other. Keep one")
        if lifetime := self._given("lifetime_years", "lifetime_shape"):
            if self.sales is None:
                raise ValueError(f"{lifetime[0]} applies to yearly sales. Add `sales`, or remove it")
            if self.lifetime_years is None:
                raise ValueError("lifetime_shape needs a mean. Add lifetime_years")
        return self


class Settings(Section):
    year: Year | None = None  # unset: the weather files' year, or else the study's
    inputs: InputFiles = InputFiles()
    regions: RegionColumns = RegionColumns()
    survey: Survey = Survey()
    wood: Wood = Wood()
    flue: Flue = Flue()
    degree_days: DegreeDays = DegreeDays()
    town_weights: TownWeights = TownWeights()
    grid: GridSettings = GridSettings()
    uncertainty: Uncertainty = Uncertainty()
    appliances: Annotated[dict[ApplianceName, Appliance], Field(min_length=1)] = {"stove": Appliance()}

    @field_validator("appliances")
    @classmethod
    def _appliances_are_complete(cls, appliances: dict[str, Appliance]) -> dict[str, Appliance]:
        replaced: set[str] = set()
        for name, appliance in appliances.items():
            if name == "all":
                raise ValueError('"all" stands for the sum of the appliances. Choose another name')
            if name != "stove" and appliance.from_survey:
                raise ValueError(f"the survey counts stoves only. Give {name} a stock, sales or fuel_total_kg")
            if name != "stove" and appliance.from_formula:
                raise ValueError(f"the wood formula is for stoves only. Give {name} kg_per_degree_day or kg_per_year")
            if name != "stove" and appliance.sales and appliance.lifetime_years is None:
                raise ValueError(f"the survey's lifetimes are for stoves only. Give {name} lifetime_years")
            if appliance.replaces is not None:
                old = appliances.get(appliance.replaces)
                if not old or not old.cut or old.replaces or old.fuel_total_kg is not None:
                    raise ValueError(f"{name} replaces {appliance.replaces}, which needs its own stock and a `cut`")
                if appliance.replaces in replaced:
                    raise ValueError(f"two appliances replace {appliance.replaces}. Keep one")
                replaced.add(appliance.replaces)
        return appliances

    def with_inputs(self, **changes: object) -> Self:
        return self.model_copy(update={"inputs": self.inputs.model_copy(update=changes)})


def load_settings(config: Path | None = None, year: int | None = None, weather: Sequence[Path] = ()) -> Settings:
    """Settings from a TOML file, or the defaults. `year` and `weather` override the file."""
    values = _read_toml(config) if config else {}
    if year is not None:
        values["year"] = year
    if weather and isinstance(values.setdefault("inputs", {}), dict):
        values["inputs"]["weather"] = [Path(path).resolve() for path in weather]
    try:
        return Settings.model_validate(values, context={"folder": config.resolve().parent if config else Path.cwd()})
    except ValidationError as error:
        where = config.name if config else "Options"
        raise InputError(*(f"{where}, {_explain(problem)}" for problem in error.errors())) from None


def _read_toml(config: Path) -> dict[str, Any]:
    # Korean keyboards and web pages put in spaces that TOML does not know. Those in quotes are the user's.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|[\u00a0\u3000]""", lambda match: match[1] or " ", read_text(config))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{config.name}: not valid TOML: {error}. Put text in straight quotes, a Windows path in single quotes, "
            "and write numbers without separators."
        ) from None


def _explain(problem: Any) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return f'"{key}": unknown key. {_suggest(problem["loc"])}'
    if problem["type"] == "value_error":
        return f'"{key}": {problem["ctx"]["error"]}.'
    return f'"{key}": {problem["input"]!r} does not fit. {problem["msg"]}; see docs/settings.md.'


def _suggest(location: tuple[str, ...]) -> str:
    """The nearest key: in the same section if there is a near one, or else in any."""
    keys: dict[str, list[str]] = {"": list(Settings.model_fields)}
    for name, field in Settings.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                keys[name] = list(kind.model_fields)
    here, wrong = location[0] if len(location) > 1 else "", location[-1].lower()
    for cutoff in (1.0, 0.6):
        for section in (here, *keys):
            if near := difflib.get_close_matches(wrong, keys[section], n=1, cutoff=cutoff):
                place = "" if section == here else f" under [{section}]" if section else " above the first section"
                return f'Did you mean "{near[0]}"{place}?'
    return f"The keys here are {', '.join(keys[here])}."
