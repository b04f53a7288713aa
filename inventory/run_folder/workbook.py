"""emissions.xlsx, for staff who work in Excel."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xlsxwriter
from rich.cells import cell_len

from inventory.compute import Result
from inventory.emissions.names import appliance_kind
from inventory.emissions.totals import ACTIVITY_LEVELS, LEVEL_NAMES, Inventory
from inventory.language import shown, tr
from inventory.run_folder.tables import variance_table

CAPSS_SHEET = "배출량 통계"
CAPSS_POLLUTANTS = ["CO", "NOx", "SOx", "TSP", "PM10", "PM2.5", "VOC", "NH3"]


def write_workbook(result: Result, path: Path) -> None:
    inventory = result.inventory
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _add_summary(book, result)
        _add_sheet(book, tr("Provinces"), _wide(inventory, "province"))
        _add_sheet(book, tr("Districts"), _wide(inventory, "district"))
        _add_sheet(book, tr("Monthly"), _monthly(inventory))

        capss = _add_sheet(book, CAPSS_SHEET, _capss(inventory), heading_row=1)
        capss.write_string(
            0, 0, f"배출량 통합검색 양식 (NOx는 {inventory.nox_basis} 기준, SOx는 SO2, 빈칸은 산정하지 않음)"
        )
        capss.write_string(0, 15, "(단위:kg)")

        variance = variance_table(result)
        variance["variance_share"] *= 100
        variance["covered"] = variance["covered"].map({"yes": tr("yes"), "no": tr("no")})
        headings = [tr("Pollutant"), tr("Input"), tr("Share of the variance (%)"), tr("In the 95% interval")]
        _add_sheet(book, tr("Uncertainty"), variance.set_axis(headings, axis="columns"))
        headings = [
            tr("Appliance"),
            tr("Pollutant"),
            tr("Factor (g/kg)"),
            tr("sd (g/kg)"),
            "n",
            tr("NOx basis"),
            tr("Source"),
        ]
        _add_sheet(book, tr("Factors"), inventory.factors.reset_index().set_axis(headings, axis="columns"), decimals=3)
        for level in ACTIVITY_LEVELS:
            _add_sheet(book, tr("Activity, {level}", level=tr(LEVEL_NAMES[level])), _activity(inventory, level))
    path.write_bytes(content.getvalue())


def _add_summary(book: xlsxwriter.Workbook, result: Result) -> None:
    inventory, range_sd = result.inventory, result.inputs.settings.survey.range_sd
    headings = [tr("Pollutant"), tr("Emission (kg)"), tr("95% interval, low (kg)"), tr("95% interval, high (kg)")]
    headings += [
        tr("Study's ±{sd:g} sd range, low (kg)", sd=range_sd),
        tr("Study's ±{sd:g} sd range, high (kg)", sd=range_sd),
    ]
    totals = result.totals.rename(inventory.label).reset_index().set_axis(headings, axis="columns")
    sheet = _add_sheet(book, tr("Summary"), totals)

    activity = result.activity.reset_index().set_axis(
        [tr("Appliance"), tr("Stock (units)"), tr("Fuel (kg)")], axis="columns"
    )
    _write_block(book, sheet, activity, len(totals) + 2, decimals=0)
    notes = [
        tr("Residential wood burning, {year}", year=inventory.year) + ".",
        tr("The 95% interval is from Monte Carlo; the Uncertainty sheet says which inputs it covers."),
        tr("The study's range varies the stove market alone. It is not a confidence interval."),
        *(tr("Warning: {warning}", warning=warning) for warning in result.warnings),
    ]
    for row, note in enumerate(notes, start=len(totals) + len(activity) + 4):
        sheet.write_string(row, 0, note)


def _heading(level: str) -> str:
    return tr(LEVEL_NAMES[level]).capitalize()


def _in_kg(inventory: Inventory, table: pd.DataFrame) -> pd.DataFrame:
    return table[inventory.pollutants].rename(columns=lambda name: f"{inventory.label(name)} (kg)").reset_index()


def _wide(inventory: Inventory, level: str) -> pd.DataFrame:
    annual = inventory.by_region[level].sum(axis="columns").unstack("pollutant")
    table = _in_kg(inventory, annual.rename_axis([tr("Code"), _heading(level), tr("Appliance")]))
    if level == "district":
        table.insert(
            1,
            _heading("province"),
            table[tr("Code")].map(inventory.towns.groupby("district_code")["province_name"].first()),
        )
    return table


def _activity(inventory: Inventory, level: str) -> pd.DataFrame:
    headings = [
        tr("Code"),
        tr("Region"),
        tr("Appliance"),
        tr("Stock (units)"),
        tr("Degree-days (°C·day)"),
        tr("Fuel (kg)"),
    ]
    table, codes = inventory.activity[level].set_axis(headings, axis="columns"), inventory.regions(level)["region_code"]
    for parent in ACTIVITY_LEVELS[1 : max(ACTIVITY_LEVELS.index(level), 1)][::-1]:
        names = inventory.towns[f"{parent}_name"].groupby(codes).first()
        table.insert(1, _heading(parent), table[tr("Code")].map(names))
    return table


def _monthly(inventory: Inventory) -> pd.DataFrame:
    by_month = inventory.emission_kg.groupby(["appliance", "pollutant"]).sum().stack().unstack("pollutant")
    return _in_kg(inventory, by_month.swaplevel().sort_index().rename_axis([tr("Month"), tr("Appliance")]))


def _capss(inventory: Inventory) -> pd.DataFrame:
    """The columns and source categories of the national inventory's own download."""
    annual = inventory.by_region["district"].sum(axis="columns").rename("kg").reset_index()
    is_pellet = annual["appliance"].map(appliance_kind).str.contains("pellet|펠렛|펠릿")
    annual["category"] = is_pellet.map({True: "펠렛난로및보일러", False: "화목난로및보일러"})
    kg = annual.groupby(["region_code", "region_name", "category", "pollutant"])["kg"].sum().unstack("pollutant")
    kg = kg.rename(columns={"SO2": "SOx"}).reindex(columns=CAPSS_POLLUTANTS).reset_index()
    labels = {
        "연도": str(inventory.year),
        "시도": kg["region_code"].map(inventory.towns.groupby("district_code")["province_name"].first()),
        "시군구": kg["region_name"],
        "배출원 대분류": "생물성 연소",
        "배출원 중분류": "목재난로및보일러",
        "배출원 소분류": kg["category"],
        "연료 대분류": "기타",
        "연료 소분류": "기타",
    }
    return pd.DataFrame(labels).join(kg[CAPSS_POLLUTANTS])


def _add_sheet(
    book: xlsxwriter.Workbook, name: str, table: pd.DataFrame, heading_row: int = 0, decimals: int = 1
) -> xlsxwriter.worksheet.Worksheet:
    sheet = book.add_worksheet(name)
    _write_block(book, sheet, table, heading_row, decimals)
    sheet.freeze_panes(heading_row + 1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(heading_row)
    for column, heading in enumerate(table.columns):
        sheet.set_column(column, column, _width([heading, *table[heading].unique()]))
    return sheet


def _width(cells: Sequence[object]) -> int:
    return 4 + max(cell_len(cell) if isinstance(cell, str) else 12 for cell in cells)


def _write_block(
    book: xlsxwriter.Workbook, sheet: xlsxwriter.worksheet.Worksheet, table: pd.DataFrame, top: int, decimals: int
) -> None:
    """Cells are written by type, so that no text is ever taken for a formula or a link."""
    amount = book.add_format({"num_format": "#,##0" + ("." + "0" * decimals if decimals else "")})
    for column, name in enumerate(table.columns):
        align = "right" if pd.api.types.is_numeric_dtype(table[name]) else "left"
        heading = book.add_format({"bold": True, "bg_color": "#EEE8E0", "bottom": 1, "align": align})
        sheet.write_string(top, column, name, heading)
        style = None if name in (tr("Month"), "n") else amount
        cells = table[name].map(shown) if name in (tr("Appliance"), tr("Input"), tr("Source")) else table[name]
        for row, cell in enumerate(cells.tolist(), start=top + 1):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif cell is not None and not math.isnan(cell):
                sheet.write_number(row, column, cell, style)
