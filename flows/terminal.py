"""What the terminal shows. Results go to standard output; progress, warnings and errors to standard error."""

import json
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from inventory.errors import InputError, RunError
from inventory.review.pages import amount, span_in_tonnes, tonnes

# Users' text is shown as it is: no markup, no guessed colours, and no line breaks put into a path.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def progress(message: str) -> None:
    err.print(message, style="dim")


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        err.print(f"Warning: {warning}", style="yellow")


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The table takes the width that it needs, so that no number is ever cut short."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="left" if position < text_columns else "right")
    for row in rows:
        table.add_row(*row)
    out.print(f"\n{title}", style="bold")
    Console(markup=False, highlight=False, emoji=False, width=1000).print(table)


@contextmanager
def plain_failures(as_json: bool = False) -> Iterator[None]:
    """Turn a failure into words and an exit status: 2 for bad input, 1 for anything else."""
    try:
        yield
    except InputError as error:
        for problem in error.problems:
            err.print(f"Error: {problem}", style="red")
        if as_json:
            print_json({"problems": error.problems})
        raise typer.Exit(2) from None
    except (typer.Exit, BrokenPipeError):
        raise
    except (RunError, OSError) as error:
        err.print(f"Error: {error}", style="red")
        raise typer.Exit(1) from None
    except Exception as error:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="hwamok-", suffix=".log", delete=False) as log:
            traceback.print_exc(file=log)
        err.print(f"Error: hwamok failed unexpectedly ({error!r}). Please report it, with {log.name}.", style="red")
        raise typer.Exit(1) from None


TOTAL_HEADINGS = ("Pollutant", "Estimate, t", "Study's range, t", "95% interval, t")


def _total_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [
        [
            f"NOx as {summary['nox_basis']}" if name == "NOx" else name,
            tonnes(kg),
            span_in_tonnes(*summary["range_kg"][name]),
            span_in_tonnes(*summary["ci95_kg"][name]),
        ]
        for name, kg in summary["emission_kg"].items()
    ]


def print_summary(summary: dict[str, Any]) -> None:
    warn(summary["warnings"])
    for check in summary["checks"]:
        if check["flagged"]:
            err.print(f"Flag: {check['name']}. {check['detail']}", style="yellow")
    rows = [(name, amount(row["stock"]), tonnes(row["fuel_kg"])) for name, row in summary["appliances"].items()]
    print_table(f"Residential wood burning, {summary['year']}", ("Appliance", "In use", "Fuel, t"), rows)
    print_table("Emissions", TOTAL_HEADINGS, _total_rows(summary))
    out.print("\nThe study's range varies the stove market alone; it is not a confidence interval.")
    uncovered = summary["not_covered"]
    shown = "; ".join(uncovered) if len(uncovered) <= 5 else f"{len(uncovered)} inputs with no stated spread"
    out.print(f"The 95% interval does not cover: {shown}.")


def summary_markdown(summary: dict[str, Any]) -> str:
    def plain(text: str) -> str:
        return "".join(f"\\{letter}" if letter in "\\`*_[]<>|" else letter for letter in text)

    rows = [TOTAL_HEADINGS, ["---"] * len(TOTAL_HEADINGS), *_total_rows(summary)]
    lines = [f"# Residential wood burning, {summary['year']}", ""]
    lines += ["| " + " | ".join(map(plain, row)) + " |" for row in rows]
    notes = summary["warnings"] + [check["detail"] for check in summary["checks"] if check["flagged"]]
    return "\n".join([*lines, "", *(f"- {plain(note)}" for note in notes), "", f"Files: {plain(summary['folder'])}"])
