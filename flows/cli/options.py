"""What several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.terminal import warn

if TYPE_CHECKING:
    from inventory.compute import Result

Config = Annotated[Path | None, typer.Argument(help="Settings file (TOML). Without one, the bundled data are used.")]
Year = Annotated[int | None, typer.Option(help="Inventory year.")]
Weather = Annotated[list[Path] | None, typer.Option(help="Daily or hourly temperatures. Repeat it for more files.")]


def mention_unused_settings(config: Path | None) -> None:
    if config is None and Path("hwamok.toml").exists():
        warn(["hwamok.toml in this folder is not used unless you name it, as in `hwamok run hwamok.toml`."])


def computed(config: Path | None, year: int | None, weather: list[Path] | None) -> "Result":
    from inventory.compute import compute
    from inventory.ingest import ingest
    from inventory.settings import load_settings

    mention_unused_settings(config)
    return compute(ingest(load_settings(config, year, weather or ())))
