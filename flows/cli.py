"""The `hwamok` command. Each command imports what it needs, so that `check` and `--help` stay quick."""

import os
import signal
import sys
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from flows.terminal import out as stdout
from flows.terminal import plain_failures, print_json, print_summary, print_table, progress, warn

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

Config = Annotated[Path | None, typer.Argument(help="Settings file (TOML). Without one, the bundled data are used.")]
Year = Annotated[int | None, typer.Option(help="Inventory year.")]
Weather = Annotated[list[Path] | None, typer.Option(help="Daily or hourly temperatures. Repeat it for more files.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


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


@app.command()
def run(
    config: Config = None,
    year: Year = None,
    weather: Weather = None,
    out: Annotated[Path | None, typer.Option(help="The run's folder. Default: outputs/<year>.")] = None,
) -> None:
    """Make one year's inventory: tables, grid and report."""
    with plain_failures():
        _mention_unused_settings(config)
        progress("Reading the inputs")
        from inventory.exports.staging import check_target, default_folder
        from inventory.ingest import ingest
        from inventory.settings import load_settings

        inputs = ingest(load_settings(config, year, weather or ()))  # bad input should not wait for Prefect
        check_target(out or default_folder(inputs.year))
        progress("Starting Prefect")
        from flows.runtime import prefect_server

        with prefect_server():
            from flows.annual import annual_inventory

            summary = annual_inventory(config, year, weather, out)
        print_summary(summary)
        stdout.print(f"\nFiles are in {summary['folder']}. Start with {Path(summary['folder'], 'report.html')}.")


@app.command()
def check(config: Config = None, year: Year = None, weather: Weather = None, as_json: Json = False) -> None:
    """Read and validate the inputs, and print the totals. Writes nothing."""
    with plain_failures(as_json):
        _mention_unused_settings(config)
        from inventory.compute import compute
        from inventory.ingest import ingest
        from inventory.review.checks import review
        from inventory.settings import load_settings

        result = compute(ingest(load_settings(config, year, weather or ())))
        summary = result.summary() | {"checks": list(map(asdict, review(result))), "warnings": result.warnings}
        if as_json:
            warn(result.warnings)
            print_json(summary)
        else:
            print_summary(summary)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write hwamok.toml and editable copies of the inputs. Overwrites nothing."""
    with plain_failures():
        from inventory.starter import write_starter

        write_starter(folder)
        stdout.print(f"Wrote settings and inputs to {folder}. Next: hwamok check {folder / 'hwamok.toml'}")


@app.command("degree-days")
def degree_days(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    year: Annotated[int | None, typer.Option(help="Default: every year in the files.")] = None,
    base: Annotated[float, typer.Option(min=5, max=30, help="Base temperature, °C.")] = 18,
) -> None:
    """Monthly heating degree-days from temperatures, as CSV. A month with a long gap has no row."""
    with plain_failures():
        from inventory.climate import degree_day_table
        from inventory.exports.tables import as_text
        from inventory.inputs.weather import read_weather
        from inventory.settings import DegreeDays, load_settings

        warnings: list[str] = []
        try:
            celsius = read_weather(load_settings(weather=files).inputs.weather, warnings)
            table = degree_day_table(celsius, year, DegreeDays(base_c=base), warnings)
        finally:
            warn(warnings)
        table = table.assign(station=table["station"].map(as_text))
        print(table.to_csv(index=False, float_format="%.2f", lineterminator="\n"), end="")


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Set the published figures beside the computed ones."""
    with plain_failures():
        from inventory.review.reproduce import monthly_profile_percent, wood_stove_figures

        figures, profile = wood_stove_figures(), monthly_profile_percent()
        if as_json:
            rows = [asdict(figure) | {"difference_percent": figure.difference_percent} for figure in figures]
            print_json({"figures": rows, "monthly_profile_percent": profile.tolist()})
            return
        for section in dict.fromkeys(figure.section for figure in figures):
            ours = [figure for figure in figures if figure.section == section]
            cells = [
                (
                    f"{f.name}, {f.unit}",
                    f.status,
                    f"{f.published:,g}",
                    f"{f.computed:,.5g}" if f.computed < 1e4 else f"{f.computed:,.0f}",
                    f"{f.difference_percent:+.2f}%",
                )
                for f in ours
            ]
            print_table(section, ("Figure", "Status", "Published", "Ours", "Difference"), cells, text_columns=2)
            for note in dict.fromkeys(figure.note for figure in ours if figure.note):
                stdout.print(note, style="dim")
        stdout.print("\nThe study's monthly profile, recomputed for 2007, %: " + " ".join(f"{p:.1f}" for p in profile))


def main() -> None:
    # Prefect logs each task, and each failure with a traceback. The command speaks for itself.
    for logger in ("PREFECT_LOGGING_LEVEL", "PREFECT_SERVER_LOGGING_LEVEL", "PREFECT_LOGGING_INTERNAL_LEVEL"):
        os.environ.setdefault(logger, "CRITICAL")
    for stream in (sys.stdout, sys.stderr):  # a redirected Windows console may lack some characters
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwind, so that the temporary server stops too
    app(prog_name="hwamok")
