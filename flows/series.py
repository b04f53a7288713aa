"""The series flow: a subflow for each year, and their trend."""

from contextlib import suppress
from pathlib import Path

from prefect import flow, unmapped

from flows.annual import run_year
from flows.runtime import mapping_flow, step, tasks_recorded
from inventory.errors import InputError
from inventory.gridding.grid import grid_from_settings
from inventory.gridding.weights import Weights, home_weights
from inventory.inputs.heating import Weather, weather_of
from inventory.inputs.homes import read_territory
from inventory.inputs.station_years import years_in
from inventory.notices import gathered
from inventory.review.trend import write_trend
from inventory.run_folder.staging import default_folder
from inventory.settings import load_settings
from inventory.summaries import FailedYear, RunSummary, done_and_failed


@step(name="year")
def year_task(
    year: int, config: Path | None, out: Path, weights: Weights | None, weather: Weather | None
) -> RunSummary | FailedYear:
    """A failure comes back as a value, so that one year does not cost the others."""

    @flow(name="hwamok-series-year", flow_run_name=str(year), persist_result=False)
    def series_year() -> RunSummary:
        settings = load_settings(config, year)
        if weather and year not in years_in(weather.celsius):  # it takes the degree-day table
            settings = settings.with_inputs(weather=[])
        return run_year(settings, out / str(year), weights, weather)

    try:
        return series_year()
    except Exception as error:
        return {"year": year, "error": str(error) or repr(error), "bad_input": isinstance(error, InputError)}


@mapping_flow(name="hwamok-series")
def inventory_series(
    first: int, last: int, config: Path | None = None, out: Path | None = None
) -> list[RunSummary | FailedYear]:
    """A run for each year, as `hwamok series` makes. Returns each year's summary, or its `error`."""
    out = (out or series_folder(first, last)).resolve()
    out.mkdir(parents=True, exist_ok=True)
    years = list(range(first, last + 1))
    weights = weather = None
    with suppress(InputError), gathered():  # each year will report it
        settings = load_settings(config, first)
        weather = weather_of(settings) if settings.inputs.weather else None
        territory = read_territory(settings)
        weights = home_weights(territory.homes, grid_from_settings(settings.grid, territory.towns))
    # Prefect records a subflow as a task run too, so there are two for each year.
    with tasks_recorded(2 * len(years)):
        shared = (config and config.resolve(), out, weights, weather)
        summaries = year_task.map(years, *map(unmapped, shared)).result()
    write_trend(done_and_failed(summaries)[0], years, out)
    return summaries


def series_folder(first: int, last: int) -> Path:
    return default_folder(f"series-{first}-{last}")
