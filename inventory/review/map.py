"""The report's map: the grid as a picture, with outlines and a legend that stay sharp at any width."""

import base64
import io
import math
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image

import reference_data
from inventory.gridding.weights import Weights

MOST_PIXELS = 800  # along a side; a finer grid is summed into blocks
COLOURS = ("#fff3c4", "#fedc86", "#fdb24f", "#f57d34", "#d9452b", "#a11533", "#560a36")
STEPS = [base * 10.0**power for power in range(-15, 12) for base in (1, 2, 5)]


@dataclass(frozen=True)
class Map:
    width: int
    height: int
    png_base64: str
    outlines: str  # an SVG path, in pixels
    legend: list[tuple[str, str]]  # colour and label
    pixel_km: float
    bar_km: float
    bar_percent: float


def draw_map(by_town_kg: np.ndarray, weights: Weights) -> Map:
    """kg per km², in classes of 1, 2 and 5."""
    grid = weights.grid
    block = math.ceil(max(grid.nx, grid.ny) / MOST_PIXELS)
    width, height, pixel_m = math.ceil(grid.nx / block), math.ceil(grid.ny / block), grid.dx * block
    row, column = np.divmod(weights.cells, grid.nx)
    pixel = (height - 1 - row // block) * width + column // block
    density = np.bincount(pixel, weights.matrix @ by_town_kg, width * height) / (pixel_m / 1000) ** 2

    high = np.percentile(density[density > 0], 99.5) if density.any() else 1
    top = max(int(np.searchsorted(STEPS, high)), len(COLOURS) - 1)
    breaks = STEPS[top - len(COLOURS) + 1 : top]
    classes = np.where(density > 0, np.digitize(density, breaks) + 1, 0).astype(np.uint8)
    image = Image.frombytes("P", (width, height), classes.tobytes())
    image.putpalette(bytes.fromhex("ffffff" + "".join(colour[1:] for colour in COLOURS)))
    image.save(png := io.BytesIO(), "PNG", transparency=0)

    paths = []
    for line in gpd.read_parquet(reference_data.PROVINCE_OUTLINES).to_crs(grid.crs).geometry:
        points = (shapely.get_coordinates(line) - (grid.west, grid.south)) / pixel_m
        paths.append("M" + " ".join(f"{x:.2f},{height - y:.2f}" for x, y in points.tolist()))

    labels = [f"under {breaks[0]:g}", *(f"{a:g} to {b:g}" for a, b in pairwise(breaks))]
    legend = list(zip(COLOURS, [*labels, f"{breaks[-1]:g} and over"], strict=True))
    width_km = width * pixel_m / 1000
    bar_km = max(step for step in STEPS if step <= width_km / 5)
    encoded = base64.b64encode(png.getvalue()).decode()
    return Map(width, height, encoded, "".join(paths), legend, pixel_m / 1000, bar_km, 100 * bar_km / width_km)
