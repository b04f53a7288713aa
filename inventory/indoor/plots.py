"""A picture of each method's result."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from scipy.interpolate import RegularGridInterpolator

from inventory.files import charts
from inventory.indoor.room import RoomResult

PLAIN = "{x:g}"  # log axes would otherwise use maths text, which the style turns off


def plot_course(
    path: Path,
    title: str,
    unit: str,
    curve: Callable[[np.ndarray], np.ndarray],
    times: Sequence[float],
    points: pd.DataFrame | None,
    **levels: float,
) -> None:
    """A modelled curve over the span of `times`, with the readings and any level lines."""
    with charts.style():
        figure = Figure((7.5, 4.2))
        axes = figure.add_subplot(title=title, xlabel="Time, h", ylabel=f"Concentration, {unit}".rstrip(", "))
        hours = np.union1d(times, np.linspace(min(times), max(times), 600))
        axes.plot(hours, curve(hours), color=charts.DARK, label="Mass balance")
        if points is not None:
            axes.plot(points["hours"], points["concentration"], "o", color=charts.BLUE, markersize=4, label="Readings")
        for name, level in levels.items():
            axes.axhline(
                level, color=charts.GREY, linestyle="--", linewidth=1, label=f"{name.capitalize()}, {level:.4g}"
            )
        axes.set_ylim(bottom=0)
        figure.legend(loc="outside lower center", ncols=3)
        charts.save(figure, path)


def plot_pairs(path: Path, samples: pd.DataFrame, houses: list[dict[str, Any]], unit: str) -> None:
    with charts.style():
        figure = Figure((10, 4.4))
        fits, sources = figure.subplots(1, 2, width_ratios=(3, 2))
        groups = list(dict.fromkeys(house["group"] for house in houses))
        by_house = samples.groupby(["group", "house"])
        for position, group in enumerate(groups):
            members, colour = [house for house in houses if house["group"] == group], f"C{position}"
            for house, offset in zip(members, np.linspace(-0.3, 0.3, len(members) + 2)[1:-1], strict=True):
                rows = by_house.get_group((group, house["house"]))
                ends = rows["outdoor"].agg(["min", "max"])
                fits.plot(rows["outdoor"], rows["indoor"], ".", color=colour, alpha=0.35)
                fits.plot(ends, house["penetration"] * ends + house["source_factor"], color=colour, linewidth=1)
                sources.plot([position + offset] * 2, house["source_per_h_ci95"], color=colour, linewidth=0.8)
                sources.plot(position + offset, house["source_per_h"], "o", color=colour, markersize=4)
        fits.set(title="Samples and each house's fit", xlabel=f"Outdoor, {unit}", ylabel=f"Indoor, {unit}")
        sources.set(title="Source strength, with 95% intervals", ylabel=f"S, {unit}/h")
        sources.set_xticks(range(len(groups)), groups)
        charts.save(figure, path)


def plot_room(path: Path, result: RoomResult) -> None:
    room, (x, _, z), (x_edges, _, z_edges) = result.mesh.room, result.mesh.centres, result.mesh.edges
    with charts.style():
        figure = Figure((11.5, 3.4 * (1 + len(result.planes))))
        (flow, tails), *rows = figure.subplots(1 + len(result.planes), 2)

        def draw_plane(axes: Any, title: str, values: np.ndarray, unit: str, colours: str, norm: Normalize) -> None:
            picture = axes.pcolormesh(x_edges, z_edges, values, cmap=colours, norm=norm)
            figure.colorbar(
                picture,
                label=unit,
                format=StrMethodFormatter(PLAIN),
                extend="max" if values.max() > norm.vmax else "neither",
            )
            axes.set(xlabel="x, m", ylabel="Height, m", aspect="equal")
            axes.set_title(title, pad=14)
            for opening, mark in ((room.supply, "v"), (room.exhaust, "^")):
                axes.plot(opening.x_m + opening.size_m / 2, room.height_m * 1.025, mark, color="k", clip_on=False)
            axes.set(xlim=(0, room.length_m), ylim=(0, room.height_m))

        state = "" if result.summary["flow"]["converged"] else " (not converged)"
        speed = np.linalg.norm(result.velocity, axis=-1)
        slowest_to_fastest = LogNorm(speed.max() / 1000, speed.max())
        draw_plane(flow, f"Flow in the plane of the supply{state}", speed, "Speed, m/s", "Blues", slowest_to_fastest)
        even_z, even_x = (np.linspace(axis[0], axis[-1], 80) for axis in (z, x))  # streamplot needs even spacing
        even = RegularGridInterpolator((z, x), result.velocity)(tuple(np.meshgrid(even_z, even_x, indexing="ij")))
        flow.streamplot(even_x, even_z, even[..., 0], even[..., 2], color="#26211d", linewidth=0.5, arrowsize=0.7)

        for number, (compound, plane) in enumerate(zip(result.summary["compounds"], result.planes, strict=True)):
            picture, course = rows[number]
            draw_plane(
                picture,
                f"{compound['name']} at {compound['fullest_at_h']:.1f} h",
                plane,
                "µg/m³",
                "YlOrRd",
                Normalize(0, np.percentile(plane, 99)),
            )
            series = pd.DataFrame(compound["series"]).set_index("hours")
            series.columns = ["Exhaust", f"Mean at {room.breathing_height_m:g} m", "Well mixed"]
            shown = series.loc[: series.index[series["Well mixed"] > 0.01 * series["Well mixed"].max()][-1]]
            for name, line in zip(shown, ("-", "-", "k--"), strict=True):
                course.plot(shown[name], line, label=name)
            course.set(title=compound["name"], xlabel="Time, h", ylabel="µg/m³", ylim=(0, None))
            course.legend()
            tails.semilogy(
                series["Exhaust"].where(series["Exhaust"] > 1e-9), label=compound["name"], color=f"C{number + 2}"
            )
        tails.set(title="Exhaust, on a log scale", xlabel="Time, h", ylabel="µg/m³")
        tails.yaxis.set_major_formatter(PLAIN)
        tails.yaxis.set_minor_formatter(NullFormatter())
        tails.legend()
        charts.save(figure, path)
