"""Each command's result, laid out for the terminal."""

import re
from pathlib import Path
from typing import Any

from flows.cli.terminal import err, out, print_table, warn
from inventory.review.pages import TOTAL_HEADINGS, amount, percent, tonnes, total_rows
from inventory.summaries import CheckedTotals, Comparison, ExportSummary, FailedYear, RunSummary


def print_summary(summary: CheckedTotals) -> None:
    warn(summary["warnings"])
    for check in summary["checks"]:
        if check["flagged"]:
            err.print(f"Flag: {check['name']}. {check['detail']}", style="yellow")
    rows = [(name, amount(row["stock"]), tonnes(row["fuel_kg"])) for name, row in summary["appliances"].items()]
    print_table(f"Residential wood burning, {summary['year']}", ("Appliance", "In use", "Fuel, t"), rows)
    print_table("Emissions", TOTAL_HEADINGS, total_rows(summary))
    out.print("\nThe study's range varies the stove market alone; it is not a confidence interval.")
    uncovered = summary["not_covered"]
    shown = "; ".join(uncovered) if len(uncovered) <= 5 else f"{len(uncovered)} inputs with no stated spread"
    out.print(f"The 95% interval does not cover: {shown}.")


def print_figures(figures: list[dict[str, Any]]) -> None:
    for section in dict.fromkeys(figure["section"] for figure in figures):
        ours = [figure for figure in figures if figure["section"] == section]
        rows = [
            (
                f"{figure['name']}, {figure['unit']}",
                figure["status"],
                f"{figure['published']:,g}",
                format(figure["computed"], ",.5g" if figure["computed"] < 1e4 else ",.0f"),
                f"{figure['difference_percent']:+.2f}%",
            )
            for figure in ours
        ]
        print_table(section, ("Figure", "Status", "Published", "Ours", "Off by"), rows, text_columns=2)
        for note in dict.fromkeys(figure["note"] for figure in ours if figure["note"]):
            out.print(note, style="dim")


def print_evidence(provinces: list[dict], figures: list[dict], caveat: str) -> None:
    shares = {"run_percent": "Our fuel, %", "fires_percent": "Boiler fires, %", "capss_co_percent": "CAPSS CO, %"}
    rows = [[row["province"], *(percent(row[key]) for key in shares)] for row in provinces]
    print_table("Provinces beside outside evidence", ("Province", *shares.values()), rows)
    rows = [[f"{row['name']}, {row['unit']}", amount(row["outside"]), amount(row["ours"])] for row in figures]
    print_table("Further evidence", ("Figure", "Outside", "Ours"), rows)
    out.print(caveat)


def print_export(summary: ExportSummary, folder: Path) -> None:
    columns = {
        "inventory_kg": "Inventory",
        "other_years_kg": "+ Other years",
        "outside_domain_kg": "- Outside",
        "no_species_kg": "- No species",
        "in_files_kg": "= In files",
    }
    if "run_weather_kg" in summary["balance"][0]:
        columns |= {"inventory_kg": "In this weather", "run_weather_kg": "(In the run's)"}
    rows = [
        [row["pollutant"] + (f" as {row['basis']}" if row["basis"] else ""), *(amount(row[name]) for name in columns)]
        for row in summary["balance"]
    ]
    print_table("Mass balance of the period, kg", ("Pollutant", *columns.values()), rows)
    kept = f" ({summary['kept']} were there already)" if summary["kept"] else ""
    out.print(f"\n{summary['files']} files are in {folder}{kept}. To load them, see {summary['configuration']}.")


def print_series(done: list[RunSummary], failed: list[FailedYear], folder: Path) -> None:
    # Warnings that differ only in their numbers are shown once; each run's report has its own.
    kinds = {re.sub(r"\d+", "", text): text for summary in reversed(done) for text in summary["warnings"]}
    warn(kinds.values())
    for summary in failed:
        err.print(f"Error: {summary['year']} failed. {summary['error']}", style="red")
    if done:
        names = list(done[0]["emission_kg"])
        rows = [[str(s["year"]), tonnes(s["wood_kg"]), *(tonnes(s["emission_kg"][n]) for n in names)] for s in done]
        print_table("Residential wood burning, t", ("Year", "Fuel", *done[0]["labels"].values()), rows)
        out.print(f"\n{len(done)} of {len(done) + len(failed)} years, trend.csv and trend.png are in {folder}.")


def print_comparison(comparison: Comparison, drivers: dict[str, str]) -> None:
    def table(title: str, heading: str, rows: list[dict[str, Any]], label: str) -> None:
        cells = [
            [row[label], tonnes(row["a_kg"]), tonnes(row["b_kg"])]
            + [tonnes(row[p], "+") for p in ("change_kg", *drivers)]
            for row in rows
        ]
        print_table(title, (heading, "A", "B", "Change", *drivers.values()), cells)

    national, lead = comparison["national"], comparison["national"][0]["pollutant"]
    table(f"From A ({comparison['a']['year']}) to B ({comparison['b']['year']}), t", "Pollutant", national, "pollutant")
    if comparison["nox_basis"]:
        out.print(f"NOx is counted as {comparison['nox_basis']}.")
    if provinces := [row for row in comparison["province"] if row["pollutant"] == lead]:
        table(f"{lead} by province, t", "Province", provinces, "region_name")
    if changes := comparison["inputs"] + comparison["settings"]:
        rows = [[row["name"], *("–" if row[run] is None else str(row[run]) for run in "ab")] for row in changes]
        print_table("Inputs and settings that differ", ("Name", "A", "B"), rows, text_columns=3)
    else:
        out.print("\nThe inputs and the settings are the same.")
