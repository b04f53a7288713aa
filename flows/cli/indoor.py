"""`hwamok indoor ...`. The methods are imported only when one is called."""

import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from rich.markup import escape
from rich.progress import Progress

from flows.cli.indoor_results import Table, pair_tables, room_tables, show, thinned
from flows.cli.terminal import Json, err, plain_failures
from flows.progress import progress
from inventory.errors import InputError
from inventory.notices import notice

app = typer.Typer(no_args_is_help=True, help="Source strengths from room and chamber measurements.")


def _number(text: str, *, zero: bool = False, most: float = 1e15) -> Any:
    """An option that takes a number above zero, or from zero."""

    def check(given: Any) -> Any:
        for value in given if isinstance(given, tuple) else [given]:
            if value is not None and not (0 < value <= most or (zero and value == 0)):
                allowed = "zero or more, not negative" if zero else "above zero"
                raise typer.BadParameter(f"{value:g} must be {allowed}" + (f", up to {most:g}." if value > 0 else "."))
        return given

    return typer.Option(help=text, callback=check)


def _picture(path: Path | None) -> Path | None:
    if path:
        from inventory.files.charts import check_chart_path

        with plain_failures():
            check_chart_path(path)
    return path


Plot = Annotated[Path | None, typer.Option(help="Draw the result into this .png, .svg or .pdf.", callback=_picture)]
Volume = Annotated[float, _number("Room volume, m³.")]
AirExchange = Annotated[float, _number("Air exchange, 1/h.")]
Loss = Annotated[float, _number("First-order loss K, 1/h.", zero=True)]
Initial = Annotated[float, _number("Concentration at the start.", zero=True)]
Outdoor = Annotated[float, _number("Outdoor concentration.", zero=True)]
MassUnit = Literal["ng", "ug", "mg", "g"]


@app.command()
def pairs(
    file: Path,
    decay: Annotated[float | None, _number("Assumed loss K, 1/h. Without it, measured air exchange is used.")] = None,
    decay_range: Annotated[tuple[float, float], _number("The range of K for the sensitivity table.")] = (0.7, 2.0),
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Penetration and source strength from paired indoor and outdoor samples."""
    with plain_failures(as_json) as warnings:
        from inventory.indoor.pairs import analyse_pairs
        from inventory.indoor.readings import read_pairs

        samples, unit = read_pairs(file)
        if decay and samples["air_exchange"].notna().any():
            notice("With --decay, the measured air exchange is not used.")
        result = analyse_pairs(samples, decay, decay_range, file.name)
        if plot:
            _plots().plot_pairs(plot, samples, result["houses"], unit)
        show(result | {"unit": unit}, pair_tables(result, unit), warnings, as_json)


@app.command()
def decay(
    file: Path,
    background: Annotated[float | None, _number("The level that the tracer decays to.", zero=True)] = None,
    two_point: Annotated[bool, typer.Option("--two-point", help="Use only the first and the last reading.")] = False,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Air exchange from the decay of a tracer."""
    with plain_failures(as_json) as warnings:
        from inventory.indoor.fits import tracer_curve, tracer_decay
        from inventory.indoor.readings import read_series

        if background is None:
            notice("The background is taken as 0. For CO2, give --background.")
        series, unit = read_series(file, 2 if two_point else 3)
        result = tracer_decay(series, background or 0, two_point, file.name)
        if plot:
            title = f"Tracer decay: {result['air_exchange_per_h']:.3g} air changes an hour"
            curve = partial(tracer_curve, result)
            _plots().plot_course(plot, title, unit, curve, series["hours"], series, background=background or 0)
        headings = {"method": "Method", "n": "n", "air_exchange_per_h": "Air exchange, 1/h", "r_squared": "R²"}
        show(result, [("Tracer decay (95% interval)", headings, [result])], warnings, as_json)


@app.command()
def source(
    volume: Volume,
    air_exchange: Annotated[float, _number("Air exchange, 1/h.", zero=True)],
    hours: Annotated[float, _number("Sampling time, h.")],
    mean: Annotated[float, _number("Mean concentration over that time.", zero=True)],
    initial: Initial,
    outdoor: Outdoor,
    decay: Loss = 0,
    unit: Annotated[MassUnit | None, typer.Option(help="Concentrations are in this per m³. Default: ng.")] = None,
    heat_output: Annotated[float | None, _number("Heat output, Btu/h (1 kW is 3,412).")] = None,
    fuel_kg: Annotated[float | None, _number("Fuel burned during the sampling time, kg.")] = None,
    appliance: Annotated[str, typer.Option(help="For the factor row.")] = "stove",
    pollutant: Annotated[str, typer.Option(help="For the factor row.")] = "unnamed",
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """A source's emission rate from a time-averaged sample."""
    with plain_failures(as_json) as warnings:
        from inventory.indoor.source import Sample, as_csv

        if fuel_kg and not unit:
            notice("Concentrations are taken as ng/m³, which sets the g/kg. Give --unit.")
        sample, mass = Sample(volume, air_exchange, hours, mean, initial, outdoor, decay), unit or "ng"
        result: dict[str, Any] = {"mass_unit": mass, "rate_per_h": sample.rate_per_h()}
        headings = {"rate_per_h": f"Emission rate, {mass}/h"}
        if heat_output:
            result["factor_per_1000_btu"] = sample.per_1000_btu(heat_output)
            headings["factor_per_1000_btu"] = f"Factor, {mass} per 1,000 Btu"
        if fuel_kg:
            result["factor_row"] = sample.factor_row(fuel_kg, mass, appliance, pollutant)
            result["factor_g_per_kg"] = result["factor_row"]["factor_g_per_kg"]
            headings["factor_g_per_kg"] = "Indoor release, g/kg"
        if plot:
            title = f"A source of {result['rate_per_h']:.4g} {mass}/h"
            _plots().plot_course(plot, title, f"{mass}/m³", sample.course, [0, hours], None, mean=mean)
        show(result, [("Source strength", headings, [result])], warnings, as_json)
        if fuel_kg and not as_json:
            print(f"\nFor the factor table:\n{as_csv(result['factor_row'])}", end="")


@app.command()
def chamber(
    file: Path,
    loading: Annotated[float, _number("Material area over chamber volume, m²/m³.")],
    air_exchange: AirExchange,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """EF0 and k of a decaying source, from a chamber test."""
    with plain_failures(as_json) as warnings:
        from inventory.indoor.fits import chamber_curve, chamber_source
        from inventory.indoor.readings import read_chamber_series

        series, mass = read_chamber_series(file)
        result = chamber_source(series, loading, air_exchange, file.name) | {"ef0_unit": f"{mass}/m²/h"}
        if plot:
            title = f"EF0 = {result['ef0']:.4g} {mass}/m²/h, k = {result['decay_per_h']:.4g}/h"
            curve = partial(chamber_curve, result, loading, air_exchange)
            _plots().plot_course(plot, title, f"{mass}/m³", curve, [0, *series["hours"]], series)
        headings = {"n": "n", "ef0": f"EF0, {mass}/m²/h", "ef0_se": "Error", "decay_per_h": "k, 1/h"}
        headings |= {"decay_per_h_se": "Error", "r_squared": "R²"}
        show(result, [("Decaying source (95% intervals, standard errors)", headings, [result])], warnings, as_json)


@app.command()
def simulate(
    volume: Volume,
    air_exchange: AirExchange,
    rate: Annotated[float, _number("Emission rate, mass/h. For a surface: area x EF0.", zero=True)],
    hours: Annotated[float, _number("Length of the simulation, h.", most=8784)] = 24,
    on: Annotated[list[str] | None, typer.Option(help="Hours of each day with the source on, as 18-20.")] = None,
    source_decay: Annotated[float, _number("The source weakens as exp(-k t); k in 1/h.", zero=True)] = 0,
    decay: Loss = 0,
    mixing: Annotated[float, _number("Mixing factor, up to 1.", most=1)] = 1,
    initial: Initial = 0,
    outdoor: Outdoor = 0,
    unit: Annotated[MassUnit, typer.Option(help="The unit of mass.")] = "ug",
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Concentration over time in a well-mixed room, from midnight."""
    with plain_failures(as_json) as warnings:
        from inventory.indoor.simulate import Scenario, daily_periods

        periods = daily_periods(on or [], hours)
        room = Scenario(volume, air_exchange, hours, rate, periods, source_decay, decay, mixing, initial, outdoor)
        per_m3 = f"{unit}/m³"
        result: dict[str, Any] = room.summary() | {"unit": per_m3}
        if plot:
            times = [row["hours"] for row in result["series"]] + [edge for period in periods for edge in period]
            _plots().plot_course(plot, "Simulated concentration", per_m3, room.at, times, None, mean=result["mean"])
        tables: list[Table] = [
            ("Simulated room", {"mean": f"Mean, {per_m3}", "peak": f"Peak, {per_m3}", "peak_at_h": "At, h"}, [result]),
            ("Over time", {"hours": "Time, h", "concentration": per_m3}, thinned(result["series"])),
        ]
        show(result, tables, warnings, as_json)


@app.command()
def room(
    config: Path,
    case: Annotated[Path | None, typer.Option(help="Keep the OpenFOAM cases in this new folder.")] = None,
    as_json: Json = False,
    plot: Plot = Path("outputs", "room.png"),
) -> None:
    """A three-dimensional room with a floor source, solved by OpenFOAM."""
    with plain_failures(as_json) as warnings:
        from inventory.files.atomic import check_folder
        from inventory.indoor.openfoam import require_openfoam
        from inventory.indoor.room import solve_room
        from inventory.indoor.room_case import Room
        from inventory.tables.toml import read_toml, validated

        settings = validated(Room, read_toml(config), config)
        if case:
            check_folder(case)
            if case.exists() and any(case.iterdir()):
                raise InputError(f"{case}: is not empty. Give --case a new folder.")
        require_openfoam()
        # OpenFOAM refuses paths with spaces, so it works in a temporary folder.
        with tempfile.TemporaryDirectory(prefix="hwamok-room-") as folder, Progress(console=err) as bars:

            def start(name: str, steps: int) -> Any:
                for earlier in bars.tasks:  # a flow that converges ends short of its limit
                    bars.update(earlier.id, total=earlier.completed)
                progress(f"{name}: up to {steps:,} steps")
                return partial(bars.advance, bars.add_task(escape(name), total=steps))

            result = solve_room(settings, Path(folder), start)
            if case:
                shutil.copytree(folder, case, dirs_exist_ok=True)
        show(result.summary, room_tables(result.summary), warnings, as_json)
        _plots().plot_room(plot, result)
        progress(f"The pictures are in {plot}.")


def _plots() -> Any:
    from inventory.indoor import plots

    return plots
