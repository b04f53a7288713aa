"""What a modeller asks of an export."""

from datetime import date
from enum import StrEnum
from pathlib import Path

from pydantic import BaseModel, ConfigDict


class Model(StrEnum):
    CMAQ = "cmaq"
    CAMX = "camx"
    WRFCHEM = "wrfchem"
    HEMCO = "hemco"
    SMOKE = "smoke"


class ExportRequest(BaseModel):
    """The arguments of `hwamok export`, under the same names."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    run: Path
    to: Model
    out: Path
    grid: Path | None = None
    domain: str | None = None
    start: date | None = None
    end: date | None = None
    neighbour: list[Path] = []
    species: str | None = None
    profile: Path | None = None
    weekdays: str | None = None
    cell_degrees: float | None = None
    io_style: int | None = None
    no_colons: bool = False
    add_to: Path | None = None
    country: str | None = None
    scc: list[str] = []
    region_codes: Path | None = None


_HOURLY = set(Model) - {Model.SMOKE}
APPLIES_TO = {
    **dict.fromkeys(("start", "end", "neighbour", "species"), _HOURLY),
    "cell_degrees": {Model.HEMCO},
    **{option: {Model.WRFCHEM} for option in ("io_style", "no_colons", "add_to")},
    **{option: {Model.SMOKE} for option in ("country", "scc", "region_codes")},
}
