"""The series flow: a subflow for each year, and their trend."""

import tempfile
from pathlib import Path
from typing import Any

from prefect import flow, unmapped

from flows.annual import run_year
from flows.runtime import mapping_flow, step, tasks_recorded
from inventory.errors import InputError
from inventory.exports.staging import default_folder
from inventory.ingest import settings_for_year
from inventory.review.trend import write_trend
from inventory.settings import load_settings


@flow(name="hwamok-series-year", flow_run_name="{year}", persist_result=False)
def series_year(year: int, config: Path | None, out: Path, weights_cache: Path) -> dict[str, Any]:
    return run_year(settings_for_year(load_settings(config, year)), out / str(year), weights_cache)


@step(name="year")
def year_task(year: int, config: Path | None, out: Path, weights_cache: Path) -> dict[str, Any]:
    """A failure comes back as a value, so that one year does not cost the others."""
    try:
        return series_year(year, config, out, weights_cache)
    except Exception as error:
        return {"year": year, "error": str(error) or repr(error), "bad_input": isinstance(error, InputError)}


@mapping_flow(name="hwamok-series")
def inventory_series(
    first: int, last: int, config: Path | None = None, out: Path | None = None
) -> list[dict[str, Any]]:
    """A run for each year, as `hwamok series` makes. Returns each year's summary, or its `error`."""
    out = (out or series_folder(first, last)).resolve()
    out.mkdir(parents=True, exist_ok=True)
    years = list(range(first, last + 1))
    # Prefect records a subflow as a task run too, so there are two for each year.
    with tasks_recorded(2 * len(years)), tempfile.TemporaryDirectory(dir=out, prefix=".hwamok-weights-") as cache:
        shared = (config and config.resolve(), out, Path(cache))
        summaries = year_task.map(years, *map(unmapped, shared)).result()
    write_trend(summaries, out)
    return summaries


def series_folder(first: int, last: int) -> Path:
    return default_folder(f"series-{first}-{last}")
