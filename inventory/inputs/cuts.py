"""The regional cuts of a scenario."""

import pandas as pd

from inventory.errors import Problems
from inventory.language import tr
from inventory.places.gazetteer import Gazetteer
from inventory.places.territory import Territory
from inventory.settings import Appliance


def read_cuts(appliances: dict[str, Appliance], territory: Territory) -> dict[str, pd.Series]:
    """The share that each town loses. A district's own figure overrides its province's."""
    cuts, problems = {}, Problems()
    for name, appliance in appliances.items():
        cuts[name], regions = pd.Series(0.0, territory.towns.index), []
        key = f"appliances.{name}.cut"
        for region, share in appliance.cut.items():
            with problems.collect():
                regions.append((_rows_of(region, tr('Settings, "{key}"', key=key), territory), share))
        for rows, share in sorted(regions, key=lambda pair: -pair[0].sum()):
            cuts[name][rows] = share
    problems.stop_if_any()
    return cuts


def _rows_of(region: str, where: str, territory: Territory) -> pd.Series:
    def find(places: Gazetteer, codes: pd.Series) -> pd.Series:
        return codes.isin(places.find(region, where).towns)

    return territory.by_any_naming(find, [region])
