"""The annual flow: inputs, emissions, allocation, exports and review."""

from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.results import summary_markdown
from flows.runtime import step, tasks_recorded
from flows.terminal import progress
from inventory.allocation.weights import Weights, shared_weights
from inventory.compute import Result, compute
from inventory.exports.staging import default_folder
from inventory.ingest import Inputs, ingest
from inventory.publish import publish
from inventory.settings import Settings, load_settings


@step(name="ingest")
def ingest_task(settings: Settings) -> Inputs:
    return ingest(settings)


@step(name="compute")
def compute_task(inputs: Inputs) -> Result:
    progress(f"{inputs.year}: computing emissions for {len(inputs.towns):,} towns")
    return compute(inputs)


@step(name="rasterise")
def rasterise_task(inputs: Inputs, cache: Path | None) -> Weights:
    progress(f"{inputs.year}: overlaying them on {inputs.grid.nx:,} x {inputs.grid.ny:,} cells")
    return shared_weights(inputs.towns.geometry, inputs.grid, cache)


@step(name="export")
def export_task(result: Result, weights: Weights, out: Path) -> dict[str, Any]:
    progress(f"{result.inventory.year}: writing the files and reading them back")
    return publish(result, weights, out)


@flow(name="hwamok-annual", persist_result=False)
def annual_inventory(
    config: Path | None = None, year: int | None = None, weather: list[Path] | None = None, out: Path | None = None
) -> dict[str, Any]:
    """Make one year's inventory, as `hwamok run` does. Returns the totals, checks and warnings."""
    return run_year(load_settings(config, year, weather or ()), out)


def run_year(settings: Settings, out: Path | None, weights_cache: Path | None = None) -> dict[str, Any]:
    """The body of a flow for one year."""
    with tasks_recorded(4):
        inputs = ingest_task(settings)
        result = compute_task(inputs)
        weights = rasterise_task(inputs, weights_cache)
        summary = export_task(result, weights, out or default_folder(inputs.year))
        create_markdown_artifact(summary_markdown(summary), key=f"hwamok-{inputs.year}", description="National totals")
    return summary
