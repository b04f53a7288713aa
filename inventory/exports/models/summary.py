"""What an export leaves beside its files: the mass balance, and the lines that load them."""

from pathlib import Path
from typing import Any

import pandas as pd

from inventory.allocation.species import COARSE, FINE
from inventory.exports.models.plan import Plan
from inventory.exports.models.write import Written
from inventory.exports.staging import atomic_file
from inventory.exports.tables import write_csv


def finish_hourly(plan: Plan, written: list[Written], out: Path) -> dict[str, Any]:
    columns = {name: sum(one.kg[name] for one in written) for name in written[0].kg}
    balance = pd.DataFrame(columns, plan.emissions.pollutants)
    balance.insert(0, "whole_year_kg", plan.emissions.run.monthly_kg.sum(axis=(0, 1)))
    if COARSE in balance.index:
        balance.loc["PM10"] = balance.loc[FINE] + balance.loc[COARSE]
    label = f"{plan.writer.request.to}_{plan.writer.tag}"
    summary = write_summary(out, label, balance, plan.nox_basis, plan.writer.configuration(plan.files), plan.warnings)
    return summary | {"files": len(written), "kept": sum(one.was_there for one in written)}


def write_summary(
    out: Path, label: str, balance: pd.DataFrame, nox_basis: str, configuration: str, warnings: list[str]
) -> dict[str, Any]:
    """inventory + other years - outside the domain - no species = in the files."""
    balance = balance.mask(balance.abs().le(1e-9 * balance["whole_year_kg"], axis="index") & (balance < 1e-6), 0)
    table = balance.rename_axis("pollutant").reset_index()
    table["basis"] = [nox_basis if name == "NOx" else "" for name in table["pollutant"]]
    paths = {"mass_balance": out / f"mass_balance_{label}.csv", "configuration": out / f"config_{label}.txt"}
    with atomic_file(paths["mass_balance"]) as partial:
        write_csv(table, partial)
    warnings = list(dict.fromkeys(warnings))
    with atomic_file(paths["configuration"]) as partial:
        notes = "".join(f"# Note: {warning}\n" for warning in warnings)
        partial.write_text(f"{configuration}\n{notes}", encoding="utf-8", newline="\n")
    return {"balance": table.to_dict("records"), "warnings": warnings} | {name: str(p) for name, p in paths.items()}
