"""GRIDDESC files, read as Fortran's list-directed input reads them."""

import re
from collections.abc import Iterator
from pathlib import Path

from inventory.errors import InputError, listing
from inventory.models.domains.model_grid import ModelGrid, Projection, checked_grid
from inventory.tables.files import read_text

_VALUE = re.compile(r"""'([^']*)'|"([^"]*)"|(?:(\d{1,2})\*)?([^\s,]+)""")

Record = tuple[str, list[str]]  # where it starts, and its values


def read_griddesc(path: Path, name: str | None) -> ModelGrid:
    """Only the requested grid is validated: real files hold unused grids with undefined coordinates."""
    lines = enumerate(read_text(path).splitlines()[1:], start=2)  # the first line is always a heading
    coordinates: dict[str, Projection] = {}
    for label, (where, values) in _entries(path, lines, 6):
        if values[0] in coordinates:
            raise InputError(
                f"{where}: grid {label} stands among the coordinate systems. "
                "Put a line with ' ' between the last coordinate system and the first grid."
            )
        coordinates.setdefault(label, Projection(_integer(where, values[0]), *(_real(where, v) for v in values[1:])))
    grids: dict[str, Record] = {}
    for label, record in _entries(path, lines, 8):
        grids.setdefault(label, record)

    if not grids:
        raise InputError(f"{path.name}: no grid found. Give a GRIDDESC, a namelist.wps, or a model's netCDF file.")
    if name not in grids and (name or len(grids) > 1):
        raise InputError(f"{path.name}: has the grids {listing(grids, 30)}. Choose one with --domain.")
    name = name or next(iter(grids))
    where, (system, *values) = grids[name]
    if system not in coordinates:
        raise InputError(f"{where}: grid {name} uses the coordinate system {system}, which is not defined. Add it.")
    west, south, dx, dy = (_real(where, value) for value in values[:4])
    nx, ny, _ = (_integer(where, value) for value in values[4:])
    projection = coordinates[system]
    return ModelGrid(name, projection, checked_grid(where, projection.crs(where), west, south, dx, dy, nx, ny))


def _entries(path: Path, lines: Iterator[tuple[int, str]], count: int) -> Iterator[tuple[str, Record]]:
    """Pairs of a name and its values, up to a blank name or the end of the file."""
    while (name := _record(path, lines, 1)[1]) and name[0]:
        where, values = _record(path, lines, count)
        if len(values) < count:
            raise InputError(f"{where}: {name[0]} needs {count} values, and the file ends first. Complete the entry.")
        yield name[0], (where, values)


def _record(path: Path, lines: Iterator[tuple[int, str]], count: int) -> Record:
    """Values may wrap over lines. What follows the last one is ignored, which is how comments work."""
    where, values = path.name, list[str]()
    for number, line in lines:
        if not values:
            where = f"{path.name}, line {number}"
        for single, double, repeat, bare in _VALUE.findall(line):
            values += [(single or double or bare).strip()] * int(repeat or 1)
        if len(values) >= count:
            break
    return where, values[:count]


def _real(where: str, value: str) -> float:
    try:
        return float(value.lower().replace("d", "e"))
    except ValueError:
        raise InputError(f'{where}: "{value}" is not a number. Correct it; a comment may only follow values.') from None


def _integer(where: str, value: str) -> int:
    if not re.fullmatch(r"[+-]?\d+", value):
        raise InputError(
            f'{where}: "{value}" is not a whole number. A grid ends in NCOLS, NROWS and NTHIK, and a comment may only '
            "follow values."
        )
    return int(value)
