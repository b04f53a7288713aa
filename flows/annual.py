"""The annual flow: inputs, emissions, allocation, exports and review."""

from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.progress import progress
from flows.runtime import step, tasks_recorded
from inventory.compute import Result, compute
from inventory.gridding.weights import Weights, home_weights
from inventory.ingest import Inputs, ingest
from inventory.inputs.heating import Weather
from inventory.publish import publish
from inventory.review.pages import summary_markdown
from inventory.run_folder.staging import default_folder
from inventory.settings import Settings, load_settings
from inventory.summaries import RunSummary


@step(name="ingest")
def ingest_task(settings: Settings, weather: Weather | None) -> Inputs:
    return ingest(settings, weather)


@step(name="compute")
def compute_task(inputs: Inputs) -> Result:
    progress(f"{inputs.year}: computing emissions for {len(inputs.towns):,} towns")
    return compute(inputs)


@step(name="rasterise")
def rasterise_task(inputs: Inputs, known: Weights | None) -> Weights:
    progress(f"{inputs.year}: putting their homes on {inputs.grid.nx:,} x {inputs.grid.ny:,} cells")
    return known or home_weights(inputs.territory.homes, inputs.grid)


@step(name="export")
def export_task(result: Result, weights: Weights, out: Path) -> RunSummary:
    progress(f"{result.inventory.year}: writing the files and reading them back")
    return publish(result, weights, out)


@flow(name="hwamok-annual", persist_result=False)
def annual_inventory(
    config: Path | None = None, year: int | None = None, weather: list[Path] | None = None, out: Path | None = None
) -> RunSummary:
    """Make one year's inventory, as `hwamok run` does. Returns the totals, checks and warnings."""
    return run_year(load_settings(config, year, weather or ()), out)


def run_year(
    settings: Settings, out: Path | None, weights: Weights | None = None, weather: Weather | None = None
) -> RunSummary:
    """The body of a flow for one year."""
    with tasks_recorded(4):
        inputs = ingest_task(settings, weather)
        result = compute_task(inputs)
        weights = rasterise_task(inputs, weights)
        summary = export_task(result, weights, out or default_folder(inputs.year))
        create_markdown_artifact(summary_markdown(summary), key=f"hwamok-{inputs.year}", description="National totals")
    return summary
