"""Talking to OpenFOAM: writing its dictionaries, running its programs, and reading its binary fields."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from inventory.errors import RunError

PROGRAMS = ("blockMesh", "simpleFoam", "scalarTransportFoam")
DEBIAN_PROJECT_DIR = "/usr/share/openfoam"


def require_openfoam() -> None:
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        raise RunError(
            f"The room needs OpenFOAM, and {missing[0]} is not on the PATH. On Debian or Ubuntu, also under Windows "
            "with WSL: sudo apt-get install openfoam. Elsewhere, install the openfoam.com edition and load its bashrc."
        )


def write_dictionary(path: Path, content: dict[str, Any], kind: str = "dictionary") -> None:
    header = {"version": "2.0", "format": "ascii", "class": kind, "object": path.name}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_entries({"FoamFile": header} | content), encoding="ascii")


def _entries(content: dict[str, Any]) -> str:
    return "".join(f"{key} {_value(value)}{'' if isinstance(value, dict) else ';'}\n" for key, value in content.items())


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{\n{_entries(value)}}}"
    return f"({' '.join(map(_value, value))})" if isinstance(value, list) else str(value)


def run(program: str, case: Path, on_step: Callable[[], None] = lambda: None) -> str:
    """Run a program in a case and return its log. `on_step` is called at each iteration or time step."""
    environment = {"WM_PROJECT_DIR": DEBIAN_PROJECT_DIR} | os.environ | {"PWD": str(case)}
    lines = []
    with subprocess.Popen(
        [program], cwd=case, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            for line in process.stdout or ():
                lines.append(line)
                if line.startswith("Time = "):
                    on_step()
        except BaseException:
            process.kill()
            raise
    with (case / f"log.{program}").open("a", encoding="utf-8") as log:
        log.writelines(lines)
    if process.returncode:
        raise RunError(f"OpenFOAM's {program} failed. Its last words:\n{''.join(lines[-15:])}")
    return "".join(lines)


def times(case: Path) -> list[Path]:
    """The case's time folders, earliest first."""
    return sorted((path for path in case.iterdir() if path.name[0].isdigit()), key=lambda path: float(path.name))


def read_field(path: Path, patch: str | None = None) -> np.ndarray:
    """The values of the cells, or of a patch's faces, as (count, components). A uniform field has one row."""
    content = path.read_bytes()
    start = content.index(f"    {patch}\n".encode() if patch else b"internalField")
    match = re.compile(rb"nonuniform List<(\w+)>\s*(\d+)\s*\(|uniform ([^;]+);").search(content, start)
    assert match
    if match[3]:
        return np.array([match[3].strip(b"()").split()], dtype=float)
    width = 3 if match[1] == b"vector" else 1
    return np.frombuffer(content, "f8", int(match[2]) * width, match.end()).reshape(-1, width)


def patch_cells(case: Path, patch: str) -> np.ndarray:
    """The cell behind each face of a patch."""
    boundary = (case / "constant/polyMesh/boundary").read_text(errors="replace")
    faces = re.search(rf"{patch}\s*{{[^}}]*nFaces\s+(\d+);\s*startFace\s+(\d+);", boundary)
    owner = (case / "constant/polyMesh/owner").read_bytes()
    listed = re.search(rb"\n(\d+)\s*\(", owner)
    assert faces and listed
    cells = np.frombuffer(owner, "i8" if b"label=64" in owner[: listed.start()] else "i4", int(listed[1]), listed.end())
    return cells[int(faces[2]) :][: int(faces[1])]
