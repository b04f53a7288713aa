"""The units that a heading states, however it spells them: "CO2, ppm", "conc_mg_m3", "time in minutes"."""

import re

from inventory.errors import InputError
from inventory.tables import clean

HOURS = {
    "h|hrs?|hours?|시간": 1,
    "mins?|minutes?|분": 1 / 60,
    "s|secs?|seconds?|초": 1 / 3600,
    "ms|millis(?:econds?)?": 1 / 3.6e6,
    "d|days?|일": 24,
}
MICROGRAMS = {"ng/m³": 1e-3, "µg/m³": 1, "mg/m³": 1e3, "g/m³": 1e6}
PPB = {"ppt": 1e-3, "ppb": 1, "ppm": 1e3, "%": 1e7}
LITRES_PER_MOLE_KELVIN = 0.082057  # at one atmosphere


def hours_in(text: str) -> float | None:
    """Hours to the unit of time that the text names."""
    text = re.sub(r"\S*[:/]\w+[:/]\S*|^(경과|측정)? ?시간", "", clean(text).casefold())  # formats, and 시간 as "time"
    for word in reversed(re.findall(r"[^\W\d_]+", text)):
        for spellings, hours in HOURS.items():
            if re.fullmatch(f"(?:time|elapsed)?(?:{spellings})", word):
                return hours
    return None


def concentration_unit(heading: str) -> str:
    """One of MICROGRAMS or PPB; else what the last brackets hold, if it looks like a unit; else ""."""
    text = re.sub("[μµ]|mc(?=g)|micro(?=g)", "u", clean(heading).casefold()).replace("−", "-")
    if match := re.search(r"([num]?g)[\W_]*(?:per[\W_]*)?m[\^ ]?-?3", text):
        return match[1].replace("u", "µ") + "/m³"
    if match := re.search(r"pp[mbt](?=v?(?![a-z]))|%", text):
        return match[0]
    other = re.search(r"[(\[]([^()\[\]:]*/[^()\[\]:]*)[)\]]|(?<![a-z])([num]?g[/_]l)\b", text)
    return other[1] or other[2] if other else ""


def micrograms_in(unit: str, molar_mass: float | None, celsius: float, file: str) -> float:
    """µg/m³ to the unit."""
    if unit in MICROGRAMS:
        return MICROGRAMS[unit]
    if unit not in PPB:
        raise InputError(f"{file}: a concentration in {unit} gives no mass. Convert it to µg/m³.")
    if not molar_mass:
        raise InputError(f"{file}: a concentration in {unit} gives no mass. Give --molar-mass, such as 28.01 for CO.")
    return PPB[unit] * molar_mass / (LITRES_PER_MOLE_KELVIN * (celsius + 273.15))
