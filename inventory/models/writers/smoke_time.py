"""SMOKE's time profiles: months and days for each region, from the run's own weather."""

import numpy as np
import pandas as pd

from inventory.emissions.degree_days import days_of
from inventory.models.hourly import day_shares
from inventory.models.scope import Scope


def time_profiles(scope: Scope, regions: pd.Series, digit: str, sccs: dict[str, str]) -> dict[str, list[str]]:
    """The lines of each file. The daily profiles hold the weekdays, for SMOKE would normalise those by week."""
    inventory = scope.run.inventory
    shares, month = day_shares(inventory, scope.weekdays), days_of(inventory.year).month.to_numpy()
    monthly, daily, references = [], [], []
    for number, (appliance, scc) in enumerate(sccs.items(), start=1):
        references += [f'{scc},,,,,,,{kind},RWC,""' for kind in ("WEEKLY", "ALLDAY")]
        by_town = inventory.fuel_kg.loc[appliance].to_numpy()[:, month - 1] * shares
        for region, by_day in pd.DataFrame(by_town).groupby(regions.to_numpy()).sum().iterrows():
            name, fuel_kg = f"R{region}" + f"_{number}" * (number > 1), by_day.to_numpy()
            references += [f'{scc},{digit}{region},,,,,,{kind},{name},""' for kind in ("MONTHLY", "DAILY")]
            monthly.append(f"{name},{_shares(np.bincount(month, fuel_kg)[1:], 12)}")
            daily += [f"{name},{one},{_shares(fuel_kg[month == one], 31)}" for one in range(1, 13)]
    return {
        "atref_rwc.csv": references,
        "atpro_monthly_rwc.csv": monthly,
        "atpro_daily_rwc.csv": daily,
        "atpro_weekly_rwc.csv": ['RWC,1,1,1,1,1,1,1,"the daily profiles hold the weekdays"'],
        "atpro_hourly_rwc.csv": [f'RWC,{_shares(scope.profile, 24)},"local hours"'],
    }


def _shares(amounts: np.ndarray, width: int) -> str:
    """Even where nothing is burnt, since SMOKE divides by their sum."""
    shares = amounts / amounts.sum() if amounts.any() else np.full(len(amounts), 1 / len(amounts))
    return ",".join(f"{share:.8f}" for share in np.pad(shares, (0, width - len(shares))))
