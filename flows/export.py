"""The export flow: from a run's folder to a model's files. Its steps are in `flows.steps`."""

from flows.runtime import mapping_flow, recorded
from flows.steps import make_export
from inventory.models.request import ExportRequest
from inventory.summaries import ExportSummary


@mapping_flow(name="hwamok-export")
def export_inventory(request: ExportRequest) -> ExportSummary:
    """Write a model's files, as `hwamok export` does. Returns the mass balance and the warnings."""
    with recorded() as engine:
        return make_export(engine, request)
