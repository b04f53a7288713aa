"""From pollutants to a model's species."""

from dataclasses import dataclass

import pandas as pd

from inventory.emissions.factors import MOLAR_MASS_G
from inventory.emissions.totals import Inventory
from inventory.notices import notice

FINE, COARSE = "PM2.5", "PMC"
DEFAULT_FINE_SHARE = 4.162 / 6.522  # the wood stove of the CAPSS handbook


@dataclass(frozen=True)
class Species:
    """A `share` of a pollutant: of its moles for CO, NOx, SO2 and NH3, and of its mass otherwise."""

    name: str
    pollutant: str
    share: float
    molar_mass_g: float | None  # None for a particle
    is_extra: bool = False  # mass beyond the pollutant's, as methane is to VOC, or mass that another species repeats

    @property
    def counted_share(self) -> float:
        return 0 if self.is_extra else self.share

    def amount_per_kg(self, nox_basis: str) -> float:
        """Moles of a gas, or grams of a particle, in one kg of the pollutant."""
        if self.molar_mass_g is None:
            return 1000 * self.share
        molecule = nox_basis if self.pollutant == "NOx" else self.pollutant
        return 1000 * self.share / MOLAR_MASS_G.get(molecule, self.molar_mass_g)


def split_by_size(inventory: Inventory) -> pd.DataFrame:
    """g/kg by appliance (rows) and pollutant, with PM10 replaced by its fine and its coarse part."""
    factors = inventory.factors["factor_g_per_kg"].unstack("pollutant")[inventory.pollutants]
    if "PM10" in factors:
        fine = factors.get(FINE, factors["PM10"] * float("nan"))
        if len(assumed := factors.index[fine.isna() & factors["PM10"].notna()]):
            notice(
                f"{inventory.year}: {', '.join(assumed)} has no PM2.5 factor, so {DEFAULT_FINE_SHARE:.3f} of its "
                "PM10 is taken as fine, as for the CAPSS handbook's stove."
            )
        factors[FINE] = fine.fillna(factors["PM10"] * DEFAULT_FINE_SHARE)
        factors[COARSE] = factors.pop("PM10") - factors[FINE]
    return factors


def with_fine_part(inventory: Inventory) -> pd.DataFrame:
    """The same with PM10 whole, and PM2.5 beside it."""
    factors = split_by_size(inventory)
    if COARSE in factors:
        factors["PM10"] = factors.pop(COARSE) + factors[FINE]
    return factors
