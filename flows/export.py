"""The export flow: from a run's folder to a model's files."""

from pathlib import Path
from uuid import uuid4

from prefect import unmapped
from prefect.artifacts import create_table_artifact

from flows.progress import with_progress_bar
from flows.runtime import mapping_flow, step, tasks_recorded
from inventory.files.atomic import export_workspace
from inventory.models.export import AnnualPlan, plan_export, write_annual
from inventory.models.plan import Plan
from inventory.models.request import ExportRequest
from inventory.models.summary import finish_hourly
from inventory.models.write import Written, batches, load_plan, save_plan, write_file
from inventory.summaries import ExportSummary


@step(name="plan")
def plan_task(request: ExportRequest) -> Plan | AnnualPlan:
    return plan_export(request)


@step(name="write-days")
def write_task(plan_file: Path, numbers: list[int]) -> list[Written]:
    plan = load_plan(plan_file)
    return [write_file(plan, plan.files[number], plan_file.parent) for number in numbers]


@step(name="write-year")
def annual_task(plan: AnnualPlan, out: Path) -> ExportSummary:
    return write_annual(plan, out)


@mapping_flow(name="hwamok-export")
def export_inventory(request: ExportRequest) -> ExportSummary:
    """Write a model's files, as `hwamok export` does. Returns the mass balance and the warnings."""
    request = request.model_copy(update={"add_to": request.add_to and request.add_to.resolve()})  # for the workers
    with export_workspace(request.out) as out:
        plan = plan_task(request)
        if not isinstance(plan, Plan):
            with tasks_recorded(2):
                summary = annual_task(plan, request.out)
        else:
            plan_file, groups = out / f".hwamok-{uuid4().hex}.plan", batches(plan)
            save_plan(plan, plan_file)
            with tasks_recorded(1 + len(groups)):
                futures = write_task.map(unmapped(plan_file), groups)
                files = (written for future in futures for written in future.result())
                done = list(with_progress_bar(files, sum(map(len, groups)), "Writing"))
            summary = finish_hourly(plan, done, request.out)
    create_table_artifact(summary["balance"], key=f"hwamok-{request.to}", description="Mass balance, kg")
    return summary
