"""Figures as text, and self-contained HTML pages in which every value is escaped."""

import math
from functools import cache
from importlib.metadata import version

import jinja2
from markupsafe import Markup

from inventory.language import language, shown, tr, translated, with_particles
from inventory.summaries import RunSummary, Totals


def amount(value: float | None, sign: str = "") -> str:
    """A number to read: whole from 100 up, three digits below that, and a dash for none."""
    if value is None or math.isnan(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:{sign},.{decimals}f}" if decimals <= 6 else f"{value:{sign}.2e}"


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.1f}"


def tonnes(kg: float | None, sign: str = "") -> str:
    return amount(None if kg is None else kg / 1000, sign)


def span_in_tonnes(low_kg: float | None, high_kg: float | None) -> str:
    return "–" if tonnes(low_kg) == "–" else tr("{low} to {high}", low=tonnes(low_kg), high=tonnes(high_kg))


def _tr_html(message: str, /, **values: object) -> Markup:
    """A template's message may hold tags. The values are escaped."""
    text = Markup(translated(message))
    return Markup(with_particles(text.format(**values))) if values else text


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inventory.review"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": amount, "percent": percent, "tonnes": tonnes, "shown": shown}
    environment.globals |= {"tr": _tr_html, "language": language, "span": span_in_tonnes, "version": version("hwamok")}
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def total_headings() -> list[str]:
    return [tr("Pollutant"), tr("Estimate, t"), tr("Study's range, t"), tr("95% interval, t")]


def total_rows(summary: Totals) -> list[list[str]]:
    return [
        [
            summary["labels"][name],
            tonnes(kg),
            span_in_tonnes(*summary["range_kg"][name]),
            span_in_tonnes(*summary["ci95_kg"][name]),
        ]
        for name, kg in summary["emission_kg"].items()
    ]


def summary_markdown(summary: RunSummary) -> str:
    def plain(text: str) -> str:
        return "".join(f"\\{letter}" if letter in "\\`*_[]<>|" else letter for letter in text)

    rows = [total_headings(), ["---"] * 4, *total_rows(summary)]
    lines = ["# " + tr("Residential wood burning, {year}", year=summary["year"]), ""]
    lines += ["| " + " | ".join(map(plain, row)) + " |" for row in rows]
    notes = summary["warnings"] + [check["detail"] for check in summary["checks"] if check["flagged"]]
    return "\n".join(
        [
            *lines,
            "",
            *(f"- {plain(note)}" for note in notes),
            "",
            tr("Files: {folder}", folder=plain(summary["folder"])),
        ]
    )
