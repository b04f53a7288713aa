"""The pictures of the three-dimensional room."""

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


def plot_room(path: Path, result: RoomResult) -> None:
    room, (x, _, z), (x_edges, _, z_edges) = result.mesh.room, result.mesh.centres, result.mesh.edges
    with charts.style():
        figure = Figure((11.5, 3.4 * (2 + len(result.planes))))
        flows, *rows, (tails, unused) = figure.subplots(2 + len(result.planes), 2)
        unused.remove()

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
        even_z, even_x = (np.linspace(axis[0], axis[-1], 80) for axis in (z, x))  # streamplot needs even spacing
        views = {"in the plane of the supply": result.velocity, "averaged across the width": result.mean_velocity}
        for flow, (view, velocity) in zip(flows, views.items(), strict=True):
            speed = np.linalg.norm(velocity, axis=-1)
            draw_plane(
                flow, f"Flow {view}{state}", speed, "Speed, m/s", "Blues", LogNorm(speed.max() / 1000, speed.max())
            )
            even = RegularGridInterpolator((z, x), velocity)(tuple(np.meshgrid(even_z, even_x, indexing="ij")))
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
