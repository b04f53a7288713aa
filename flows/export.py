"""The export flow: from a run's folder to a model's files."""

from pathlib import Path
from uuid import uuid4

from prefect import unmapped
from prefect.artifacts import create_table_artifact

from flows.progress import with_progress_bar
from flows.runtime import mapping_flow, step, tasks_recorded
from inventory.files.atomic import export_workspace
from inventory.models.plan import make_plan, read_scope
from inventory.models.request import ExportRequest, Model
from inventory.models.summary import finish_hourly
from inventory.models.write import Written, batches, load_plan, save_plan, write_file
from inventory.models.writers.smoke import plan_smoke, write_smoke
from inventory.summaries import ExportSummary


@step(name="plan")
def plan_task(request: ExportRequest, plan_file: Path) -> list[list[int]]:
    plan = make_plan(read_scope(request))
    save_plan(plan, plan_file)
    return batches(plan)


@step(name="write-days")
def write_task(plan_file: Path, numbers: list[int]) -> list[Written]:
    plan = load_plan(plan_file)
    return [write_file(plan, plan.files[number], plan_file.parent) for number in numbers]


@step(name="write-smoke")
def smoke_task(request: ExportRequest) -> ExportSummary:
    return write_smoke(plan_smoke(read_scope(request)), request.out)


@mapping_flow(name="hwamok-export")
def export_inventory(request: ExportRequest) -> ExportSummary:
    """Write a model's files, as `hwamok export` does. Returns the mass balance and the warnings."""
    request = request.model_copy(update={"add_to": request.add_to and request.add_to.resolve()})  # for the workers
    with export_workspace(request.out) as out:
        if request.to == Model.SMOKE:
            with tasks_recorded(1):
                (summary,) = with_progress_bar(map(smoke_task, [request]), 1, "Writing")
        else:
            plan_file = out / f".hwamok-{uuid4().hex}.plan"
            groups = plan_task(request, plan_file)
            with tasks_recorded(1 + len(groups)):
                futures = write_task.map(unmapped(plan_file), groups)
                files = (written for future in futures for written in future.result())
                done = list(with_progress_bar(files, sum(map(len, groups)), "Writing"))
            summary = finish_hourly(load_plan(plan_file), done, request.out)
    create_table_artifact(summary["balance"], key=f"hwamok-{request.to}", description="Mass balance, kg")
    return summary
