"""The `hwamok` command. Each command imports what it needs, so that `check` and `--help` stay quick."""

from dataclasses import asdict
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import indoor
from flows.cli.results import print_comparison, print_evidence, print_export, print_figures, print_series, print_summary
from flows.cli.terminal import Json, plain_failures, print_json, warn
from flows.cli.terminal import out as stdout
from flows.progress import progress
from inventory.errors import InputError
from inventory.models.request import ExportRequest, Model
from inventory.summaries import done_and_failed

if TYPE_CHECKING:
    from inventory.compute import Result

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.add_typer(indoor.app, name="indoor")

Config = Annotated[Path | None, typer.Argument(help="Settings file (TOML). Without one, the bundled data are used.")]
Year = Annotated[int | None, typer.Option(help="Inventory year.")]
Weather = Annotated[list[Path] | None, typer.Option(help="Daily or hourly temperatures. Repeat it for more files.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask scheduler's workers.")]
DAY = ["%Y-%m-%d", "%Y%m%d"]
HOUR = [f"%Y-%m-%d{joint}%H{rest}" for joint in "T_ " for rest in ("", ":00", ":00:00")] + ["%Y%m%d%H"]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hwamok {version('hwamok')}")
        raise typer.Exit


@app.callback()
def hwamok(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """South Korea's residential wood-stove emissions."""


def _mention_unused_settings(config: Path | None) -> None:
    if config is None and Path("hwamok.toml").exists():
        warn(["hwamok.toml in this folder is not used unless you name it, as in `hwamok run hwamok.toml`."])


def _computed(config: Path | None, year: int | None, weather: list[Path] | None) -> "Result":
    from inventory.compute import compute
    from inventory.ingest import ingest
    from inventory.settings import load_settings

    _mention_unused_settings(config)
    return compute(ingest(load_settings(config, year, weather or ())))


@app.command()
def run(
    config: Config = None,
    year: Year = None,
    weather: Weather = None,
    out: Annotated[Path | None, typer.Option(help="The run's folder. Default: outputs/<year>.")] = None,
) -> None:
    """Make one year's inventory: tables, grid and report."""
    with plain_failures():
        progress("Reading the inputs")
        from inventory.run_folder.staging import check_target, default_folder

        check_target(out or default_folder(_computed(config, year, weather).inputs.year))  # before the wait for Prefect
        progress("Starting Prefect")
        from flows.runtime import prefect_server

        with prefect_server(preload="flows.annual"):
            from flows.annual import annual_inventory

            summary = annual_inventory(config, year, weather, out)
        print_summary(summary)
        stdout.print(f"\nFiles are in {summary['folder']}. Start with {Path(summary['folder'], 'report.html')}.")


@app.command()
def check(config: Config = None, year: Year = None, weather: Weather = None, as_json: Json = False) -> None:
    """Read and validate the inputs, and print the totals. Writes nothing."""
    with plain_failures(as_json):
        from inventory.review.checks import checked_totals

        summary = checked_totals(_computed(config, year, weather))
        if as_json:
            warn(summary["warnings"])
            print_json(summary)
        else:
            print_summary(summary)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write hwamok.toml and editable copies of the inputs. Overwrites nothing."""
    with plain_failures():
        from inventory.inputs.starter import write_starter

        write_starter(folder)
        stdout.print(f"Wrote settings and inputs to {folder}. Next: hwamok check {folder / 'hwamok.toml'}")


@app.command("degree-days")
def degree_days(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    year: Annotated[int | None, typer.Option(help="Default: every year in the files.")] = None,
    base: Annotated[float, typer.Option(min=5, max=30, help="Base temperature, °C.")] = 18,
) -> None:
    """Monthly heating degree-days from temperatures, as CSV. A month with a long gap has no row."""
    with plain_failures() as warnings:
        from inventory.inputs.station_years import degree_day_table
        from inventory.inputs.weather import read_weather
        from inventory.settings import DegreeDays, load_settings
        from inventory.tables import as_text

        try:
            celsius = read_weather(load_settings(weather=files).inputs.weather)
            table = degree_day_table(celsius, year, DegreeDays(base_c=base))
        finally:
            warn(warnings)
        table = table.assign(station=table["station"].map(as_text))
        print(table.to_csv(index=False, float_format="%.2f", lineterminator="\n"), end="")


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Set the published figures, and the outside evidence, beside the computed ones."""
    with plain_failures():
        from inventory.review import reproduce as study

        figures, profile, evidence = study.reproduce()
        rows = [asdict(figure) | {"difference_percent": figure.difference_percent} for figure in figures]
        if as_json:
            print_json({"figures": rows, "monthly_profile_percent": profile.tolist(), "evidence": asdict(evidence)})
        else:
            print_figures(rows)
            stdout.print("\nThe study's monthly profile for 2007, %: " + " ".join(f"{p:.1f}" for p in profile))
            print_evidence(**asdict(evidence))


@app.command(context_settings={"allow_extra_args": True})
def export(
    context: typer.Context,
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    to: Annotated[Model, typer.Option(help="The model.")],
    out: Annotated[Path, typer.Option(help="The folder for the files.")],
    grid: Annotated[Path | None, typer.Option(help="GRIDDESC, GRIDCRO2D, namelist.wps, geo_em or wrfinput.")] = None,
    domain: Annotated[str | None, typer.Option(help="A grid's name in GRIDDESC, or a nest such as d02.")] = None,
    start: Annotated[
        datetime | None,
        typer.Option(
            formats=DAY + HOUR,
            metavar="DAY",
            help="First UTC day; for WRF-Chem also its hour: 2020-01-15T06. Default: 1 January.",
        ),
    ] = None,
    end: Annotated[datetime | None, typer.Option(formats=DAY, help="Last UTC day. Default: 31 December.")] = None,
    neighbour: Annotated[list[Path] | None, typer.Option(help="A run of the year before or after.")] = None,
    species: Annotated[
        str | None, typer.Option(help="Your own species table, or a bundled one such as cmaq-saprc07.")
    ] = None,
    profile: Annotated[Path | None, typer.Option(help="Your own table of local hours and weights, or flat.")] = None,
    weekdays: Annotated[str | None, typer.Option(help="Seven weights, Monday first: 1,1,1,1,1,1.2,1.2")] = None,
    cell_degrees: Annotated[float | None, typer.Option(help="HEMCO: the cell size. Default: 0.1.")] = None,
    io_style: Annotated[int | None, typer.Option(help="WRF-Chem: io_style_emissions, 1 or 2. Default: 2.")] = None,
    no_colons: Annotated[bool, typer.Option("--no-colons", help="WRF-Chem: file names without colons.")] = False,
    add_to: Annotated[Path | None, typer.Option(help="WRF-Chem: the folder of wrfchemi files to add onto.")] = None,
    country: Annotated[str | None, typer.Option(help="SMOKE: name and digit. Default: KOREA=1.")] = None,
    scc: Annotated[
        list[str] | None, typer.Option(help="SMOKE, CAPSS: an appliance's code, as stove=2104008310.")
    ] = None,
    region_codes: Annotated[
        Path | None, typer.Option(help="SMOKE, CAPSS: a table of district_code and region_cd, or ministry.")
    ] = None,
    met: Annotated[
        list[Path] | None, typer.Option(metavar="FILE...", help="Follow this weather: METCRO2D or wrfout.")
    ] = None,
    fuel_code: Annotated[str | None, typer.Option(help="CAPSS: FUEL_CD. Default: 99999.")] = None,
    altitude: Annotated[int | None, typer.Option(help="CAPSS: ALTITUDE. Default: 0.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Write hourly, speciated emissions for an air-quality model. Run it again to resume."""
    options = {
        name: value for name, value in locals().items() if value is not None and name in ExportRequest.model_fields
    }
    with plain_failures():
        if context.args and not met:
            raise InputError(f"{context.args[0]}: one run is exported at a time. Only --met takes several files.")
        options["met"] = [*(met or []), *context.args]
        from inventory.models.export import plan_export

        progress("Reading the run and the grid")
        request = ExportRequest(**options)
        warn(plan_export(request).warnings)
        progress("Starting Prefect")
        from flows.export import export_inventory
        from flows.runtime import run_flow

        print_export(run_flow(export_inventory, scheduler, request), out)


@app.command()
def series(
    first: int,
    last: int,
    config: Config = None,
    out: Annotated[Path | None, typer.Option(help="Default: outputs/series-FIRST-LAST.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Make a run for each year, with a trend table and chart."""
    with plain_failures():
        _mention_unused_settings(config)
        from inventory.files.atomic import check_folder
        from inventory.settings import load_settings

        if last < first:
            raise InputError(f"The last year, {last}, is before the first, {first}. Swap them.")
        for year in (first, last):
            load_settings(config, year)
        progress("Starting Prefect")
        from flows.runtime import run_flow
        from flows.series import inventory_series, series_folder

        check_folder(folder := out or series_folder(first, last))
        done, failed = done_and_failed(run_flow(inventory_series, scheduler, first, last, config, folder))
        print_series(done, failed, folder)
        if failed:
            raise typer.Exit(2 if all(summary["bad_input"] for summary in failed) else 1)


@app.command()
def compare(
    run_a: Path,
    run_b: Path,
    as_json: Json = False,
    page: Annotated[Path | None, typer.Option(help="Default, unless --json: outputs/compare-A-B.html.")] = None,
) -> None:
    """Split the change between two runs into stock, weather, fuel use and factor."""
    with plain_failures(as_json):
        from inventory.review import compare as review
        from inventory.run_folder.run_data import read_run
        from inventory.run_folder.staging import default_folder

        comparison = review.compare(read_run(run_a), read_run(run_b))
        warn(comparison["notes"])
        if not as_json:
            page = page or default_folder(f"compare-{run_a.resolve().name}-{run_b.resolve().name}.html")
        if page:
            review.write_page(comparison, page)
        if as_json:
            print_json(comparison)
        else:
            print_comparison(comparison, review.DRIVERS)
            stdout.print(f"\nEvery pollutant and district is in {page}.")
