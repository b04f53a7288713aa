"""trend.csv and trend.png: national totals over the years of a series."""

import math
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from inventory.files import charts
from inventory.files.atomic import atomic_file
from inventory.language import tr
from inventory.summaries import RunSummary
from inventory.tables import write_csv


def write_trend(summaries: list[RunSummary], years: list[int], folder: Path) -> None:
    """A year that failed has no row, and a gap in the chart."""
    rows = [
        {
            "year": summary["year"],
            "pollutant": name,
            "emission_kg": kg,
            "basis": summary["nox_basis"] if name == "NOx" else "",
            "ci95_low_kg": summary["ci95_kg"][name][0],
            "ci95_high_kg": summary["ci95_kg"][name][1],
            "stoves": summary["stoves"],
            "wood_kg": summary["wood_kg"],
        }
        for summary in summaries
        for name, kg in summary["emission_kg"].items()
    ]
    if not rows:
        return
    table = pd.DataFrame(rows).astype(dict.fromkeys(("ci95_low_kg", "ci95_high_kg", "stoves"), float))
    with atomic_file(folder / "trend.csv") as partial:
        write_csv(table, partial)
    with charts.style():
        charts.save(_chart(table, years), folder / "trend.png")


def _chart(table: pd.DataFrame, years: list[int]) -> Figure:
    groups = table.groupby(["pollutant", "basis"], sort=False)
    rows = math.ceil(len(groups) / 2)
    figure = Figure((9, 0.6 + 2.6 * rows))
    figure.suptitle(tr("Residential wood burning, t a year (shaded: 95% interval)"))
    for number, ((name, basis), group) in enumerate(groups, start=1):
        tonnes = group.set_index("year").filter(like="_kg").reindex(years) / 1000
        axes = figure.add_subplot(rows, 2, number)
        axes.fill_between(years, tonnes["ci95_low_kg"], tonnes["ci95_high_kg"], color=charts.LIGHT, alpha=0.35, lw=0)
        axes.plot(years, tonnes["emission_kg"], "o-", color=charts.DARK, markersize=4)
        axes.set(
            title=tr("NOx as {basis}", basis=basis) if basis else name,
            ylim=(0, None),
            xlim=(years[0] - 0.5, years[-1] + 0.5),
        )
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    return figure
