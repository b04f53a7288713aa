"""The indoor studies' published figures beside the computed ones."""

import math

from inventory.indoor.source import Sample
from inventory.review.reproduce import Figure

HEATER = Sample(volume_m3=30, air_exchange=3, hours=4, mean=3.87, initial=0.78, outdoor=0.53)
HEATER_BTU_PER_H = 11_000
CARPET = {"Ethylbenzene": (6.6869, 0.1285, 3.093), "1,2,3-Trimethylbenzene": (5.2476, 0.1933, 1.6454)}


def indoor_figures() -> list[Figure]:
    heater, rate = "Kerosene heater, benzo[a]pyrene (Dong 1987)", HEATER.rate_per_h()
    note = "Ours is the exact integral; the study sums over time steps."
    figures = [
        Figure(heater, "Emission rate", "ng/h", 326.6, rate, note=note),
        Figure(heater, "Factor", "ng per 1,000 Btu", 29.7, HEATER.per_1000_btu(HEATER_BTU_PER_H)),
    ]
    note = "From the published EF0 and k, which are taken as given: the raw series are not published."
    return figures + [
        Figure("Carpet (Lee et al. 2006)", f"{name} at 6 h", "µg/m²/h", published, ef0 * math.exp(-6 * k), note=note)
        for name, (ef0, k, published) in CARPET.items()
    ]
