"""The results of `export` and `reproduce`, laid out for the terminal. They are in English only."""

from pathlib import Path
from typing import Any

from flows.cli.terminal import out, print_table
from inventory.review.pages import amount, percent
from inventory.summaries import ExportSummary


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
