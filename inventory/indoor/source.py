"""A source's emission rate from one time-averaged sample (Dong 1987)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.errors import InputError
from inventory.indoor.balance import concentration, supply_for_mean
from inventory.tables import as_text

GRAMS = {"ng": 1e-9, "ug": 1e-6, "mg": 1e-3, "g": 1.0}


@dataclass(frozen=True)
class Sample:
    volume_m3: float
    air_exchange: float
    hours: float
    mean: float
    initial: float
    outdoor: float
    decay: float = 0

    @property
    def _supply(self) -> float:
        return supply_for_mean(self.mean, self.initial, self.air_exchange + self.decay, self.hours)

    def rate_per_h(self) -> float:
        """Q = S V, by the exact integral, in the mass unit of the concentrations."""
        rate = (self._supply - self.air_exchange * self.outdoor) * self.volume_m3
        if rate < -1e-9 * self.mean * self.volume_m3:
            raise InputError(
                f"A mean of {self.mean:g} is below what the initial and outdoor levels give with no source at all. "
                "Check them, or state a loss rate with --decay."
            )
        return max(rate, 0)

    def per_1000_btu(self, heat_btu_per_h: float) -> float:
        return 1000 * self.rate_per_h() / heat_btu_per_h

    def course(self, hours: np.ndarray) -> np.ndarray:
        return concentration(hours, self.initial, self._supply, self.air_exchange + self.decay)

    def factor_row(self, fuel_kg: float, mass_unit: str, appliance: str, pollutant: str) -> dict[str, object]:
        """A row for the inventory's factor table. It is what reached the room, not what left the flue."""
        return {
            "appliance": appliance,
            "pollutant": pollutant,
            "factor_g_per_kg": self.rate_per_h() * self.hours * GRAMS[mass_unit] / fuel_kg,
            "sd_g_per_kg": None,
            "n": 1,
            "basis": "NO2" if pollutant.casefold() == "nox" else "",
            "source": "room mass balance",
            "release": "indoor",
        }


def as_csv(row: dict[str, object]) -> str:
    return pd.DataFrame([row]).map(as_text).to_csv(index=False, float_format="%.6g", lineterminator="\n")
