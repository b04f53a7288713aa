"""Serve the inventory on a yearly schedule: `python -m flows.serve [CONFIG] [--cron ...]`."""

from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Annotated

import typer
from prefect import flow
from prefect.schedules import Cron
from prefect.settings import get_current_settings

from flows.cli.terminal import plain_failures
from flows.runtime import recorded
from flows.steps import make_year
from inventory.errors import InputError
from inventory.settings import load_settings
from inventory.summaries import RunSummary

KOREA = timezone(timedelta(hours=9))


@flow(name="hwamok-last-year", persist_result=False)
def last_year(outputs: Path, config: Path | None = None, year: int | None = None) -> RunSummary:
    """The year that has just ended, unless another is given."""
    year = year or datetime.now(KOREA).year - 1
    settings = load_settings(config, year)
    with recorded() as engine:
        return make_year(engine, settings, outputs / str(year))


def serve(
    config: Annotated[Path | None, typer.Argument(help="Settings file.")] = None,
    cron: Annotated[str, typer.Option(help="When to run, in Korean time.")] = "0 6 1 2 *",
) -> None:
    """Make last year's inventory every 1 February, into outputs/<year>/ of this folder."""
    with plain_failures():
        if not get_current_settings().api.url:
            raise InputError("A schedule needs a lasting server. Run `prefect server start` and set PREFECT_API_URL.")
        load_settings(config)
    parameters = {"outputs": str(Path("outputs").resolve()), "config": config and str(config.resolve())}
    last_year.serve(name="yearly", schedule=Cron(cron, timezone="Asia/Seoul"), parameters=parameters)


if __name__ == "__main__":
    typer.run(serve)
