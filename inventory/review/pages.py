"""Self-contained HTML pages. Every value is escaped."""

import math
from importlib.metadata import version

import jinja2


def amount(value: float | None, sign: str = "") -> str:
    """A number to read: whole from 100 up, three digits below that, and a dash for none."""
    if value is None or math.isnan(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:{sign},.{decimals}f}" if decimals <= 6 else f"{value:{sign}.2e}"


def tonnes(kg: float | None, sign: str = "") -> str:
    return amount(None if kg is None else kg / 1000, sign)


def span_in_tonnes(low_kg: float | None, high_kg: float | None) -> str:
    return "–" if tonnes(low_kg) == "–" else f"{tonnes(low_kg)} to {tonnes(high_kg)}"


def render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inventory.review"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": amount, "tonnes": tonnes}
    return environment.get_template(template).render(version=version("hwamok"), span=span_in_tonnes, **values)
