"""The three-dimensional room: OpenFOAM solves the flow, then each compound's transport on it."""

import math
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inventory.indoor import openfoam, room_case
from inventory.indoor.balance import response
from inventory.indoor.room_case import RESIDUAL_TARGET, Compound, Mesh, Room
from inventory.notices import notice

STAGE_STEPS = 100
FIRST_STEP = 0.025  # of the fastest time scale; implicit Euler lags by about half a step
BALANCE_TOLERANCE = 0.01

Progress = Callable[[str, int], Callable[[], None]]  # starts a bar of so many steps, and returns what advances it


@dataclass(frozen=True)
class RoomResult:
    summary: dict[str, Any]
    mesh: Mesh
    velocity: np.ndarray  # in the plane through the supply: z, x, component
    planes: list[np.ndarray]  # each compound's concentration there, when the room holds most


def solve_room(room: Room, folder: Path, progress: Progress) -> RoomResult:
    mesh, flow_case = Mesh(room), folder / "flow"
    room_case.write_flow_case(flow_case, mesh)
    openfoam.run("blockMesh", flow_case)
    log = openfoam.run("simpleFoam", flow_case, progress("Flow", room.max_iterations))
    residuals = dict(re.findall(r"Solving for (\w+), Initial residual = ([^,]+),", log))
    flow: dict[str, Any] = {
        "cells": mesh.numbers.size,
        "iterations": log.count("\nTime = "),
        "converged": "solution converged" in log,
        "largest_residual": max(map(float, residuals.values())),
    }
    if not flow["converged"]:
        notice(
            f"The flow did not converge: after {flow['iterations']} iterations a residual is still "
            f"{flow['largest_residual']:.1e}, against a target of {RESIDUAL_TARGET:g}. The concentrations rest on its "
            "last state. Raise max_iterations or lower relaxation; the flow may also have no steady laminar state."
        )

    plane = mesh.numbers[:, np.abs(mesh.centres[1] - room.supply.y_m - room.supply.size_m / 2).argmin()]
    compounds, planes = [], []
    for number, compound in enumerate(room.compounds, start=1):
        result, at_peak = _transport(mesh, compound, flow_case, folder / f"compound-{number}", progress)
        compounds.append(result)
        planes.append(at_peak[plane])
        if not abs(result["balance_error"]) <= BALANCE_TOLERANCE:
            notice(f"{compound.name}: the mass balance is off by {result['balance_error']:.1%}. Do not use it.")
    velocity = openfoam.read_field(openfoam.times(flow_case)[-1] / "U")[plane]
    return RoomResult({"flow": flow, "compounds": compounds}, mesh, velocity, planes)


def stages(hours: float, fastest_per_h: float) -> list[tuple[float, int]]:
    """Step in seconds and count of each stage. Steps double from stage to stage, as the change slows."""
    step, left, result = min(FIRST_STEP / fastest_per_h, hours / STAGE_STEPS) * 3600, hours * 3600, []
    while left > step * (STAGE_STEPS + 1):
        result.append((step, STAGE_STEPS))
        left, step = left - step * STAGE_STEPS, 2 * step
    count = math.ceil(left / step - 1e-9)
    return [*result, (left / count, count)]


def _transport(
    mesh: Mesh, compound: Compound, flow_case: Path, case: Path, progress: Progress
) -> tuple[dict[str, Any], np.ndarray]:
    room, k, solved = mesh.room, compound.decay_per_h, openfoam.times(flow_case)[-1]
    plan = stages(room.hours, max(room.air_exchange_per_h, k))
    step_s = np.concatenate([np.full(count, step) for step, count in plan])
    hours = np.cumsum([0, *step_s]) / 3600
    emitted_ug_per_m2 = compound.ef0_ug_per_m2_h * response(hours, k)
    step_mean = compound.ef0_ug_per_m2_h * np.exp(-k * hours[:-1]) * response(step_s / 3600, k) / step_s

    shutil.copytree(flow_case / "constant", case / "constant")
    room_case.write_transport_case(case, compound, hours[1:] * 3600, step_mean)
    for name in ("U", "phi"):
        shutil.copy(solved / name, case / "0")
    outflow, behind = openfoam.read_field(solved / "phi", "exhaust")[:, 0], openfoam.patch_cells(case, "exhaust")
    dx, dy, dz = map(np.diff, mesh.edges)

    rows, at_peak = [(0.0, 0.0, 0.0)], np.zeros(mesh.numbers.size)
    advance = progress(compound.name, len(step_s))
    for step, count in plan:
        earlier = openfoam.times(case)
        room_case.write_control(case, float(earlier[-1].name), step, count)
        openfoam.run("scalarTransportFoam", case, advance)
        written = openfoam.times(case)[len(earlier) :]
        for time in written:
            field = np.broadcast_to(openfoam.read_field(time / "T")[:, 0], mesh.numbers.size)
            layer_ug_per_m = field[mesh.numbers] @ dx @ dy
            breathing = np.interp(room.breathing_height_m, mesh.centres[2], layer_ug_per_m) / dx.sum() / dy.sum()
            held_ug = layer_ug_per_m @ dz
            if held_ug > max(row[2] for row in rows):
                at_peak = field
            rows.append(((outflow * field[behind]).sum() / room.flow_m3_per_s, breathing, held_ug))
        for time in written[:-1]:  # a full series would take gigabytes
            shutil.rmtree(time)

    exhaust, breathing, held_ug = np.array(rows).T
    emitted, exhausted = emitted_ug_per_m2[-1] * dx.sum() * dy.sum(), room.flow_m3_per_s * exhaust[1:] @ step_s
    series = {
        "hours": hours,
        "exhaust_ug_per_m3": exhaust,
        "breathing_ug_per_m3": breathing,
        "well_mixed_ug_per_m3": compound.ef0_ug_per_m2_h / room.height_m * response(hours, room.air_exchange_per_h, k),
    }
    return {
        "name": compound.name,
        "emitted_ug": emitted,
        "exhausted_ug": exhausted,
        "remaining_ug": held_ug[-1],
        "balance_error": (exhausted + held_ug[-1]) / emitted - 1,
        "fullest_at_h": hours[held_ug.argmax()],
        "series": [dict(zip(series, row, strict=True)) for row in zip(*series.values(), strict=True)],
    }, at_peak
