"""The room's flow, solved until its residuals are low and stay so."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from inventory.indoor import openfoam, room_case
from inventory.indoor.room_case import Mesh

RESIDUAL_TARGET = 1e-4
ROUND = 250  # iterations
HOLD = 2 * ROUND  # an unsteady jet's residual can dip under the target for 150 iterations
LAST_STATES = 4


def solve_flow(mesh: Mesh, case: Path, advance: Callable[[], None]) -> tuple[dict[str, Any], list[Path]]:
    """Its summary, and the folders of its last states, a round apart. Of a steady flow there is one."""
    room_case.write_flow_case(case, mesh)
    openfoam.run("blockMesh", case)
    residuals: list[float] = []
    while not holds(residuals) and (count := min(ROUND, mesh.room.max_iterations - len(residuals))):
        room_case.write_control(case, len(residuals), 1, count, write_every=count)
        for iteration in openfoam.run("simpleFoam", case, advance).split("\nTime = ")[1:]:
            residuals.append(max(map(float, re.findall(r"Initial residual = ([^,]+),", iteration))))
    states = openfoam.times(case)[1:][-1 if holds(residuals) else -LAST_STATES :]
    *earlier, last = (openfoam.read_field(state / "U") for state in states)
    summary = {
        "cells": mesh.numbers.size,
        "iterations": len(residuals),
        "converged": holds(residuals),
        "largest_residual": residuals[-1],
        "velocity_spread": max((np.linalg.norm(one - last) / np.linalg.norm(last) for one in earlier), default=np.nan),
    }
    return summary, states


def holds(residuals: list[float]) -> bool:
    """Under the target throughout, and not climbing back towards it."""
    if len(residuals) < HOLD:
        return False
    before, last = max(residuals[-HOLD:-ROUND]), max(residuals[-ROUND:])
    return before < RESIDUAL_TARGET and last <= max(before, RESIDUAL_TARGET / 100)
