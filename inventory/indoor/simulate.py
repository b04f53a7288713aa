"""Concentration over time in a well-mixed room, for a constant, scheduled or decaying source."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import optimize

from inventory.errors import InputError
from inventory.indoor.balance import concentration, response

SERIES_STEPS = 240


@dataclass(frozen=True)
class Scenario:
    """The source emits rate x exp(-source_decay t) during each of `periods`, and nothing between them.

    t counts from each lighting, or with `decays_from_start` from hour 0. The first lighting may lie before hour 0.
    """

    volume_m3: float
    air_exchange: float
    hours: float
    rate: float
    periods: list[tuple[float, float]]
    source_decay: float = 0
    decay: float = 0
    mixing: float = 1
    initial: float = 0
    outdoor: float = 0
    decays_from_start: bool = False

    @property
    def _edges(self) -> np.ndarray:
        return np.reshape(self.periods, (-1, 2)).clip(0)

    @property
    def _rates(self) -> np.ndarray:
        """Of the source, at the edges."""
        lit = 0 if self.decays_from_start else np.reshape(self.periods, (-1, 2))[:, :1]
        return self.rate * np.exp(-self.source_decay * (self._edges - lit))

    @property
    def _removal(self) -> float:
        return self.mixing * self.air_exchange + self.decay

    @property
    def _from_outside(self) -> float:
        return self.mixing * self.air_exchange * self.outdoor

    def at(self, hours: np.ndarray | float) -> np.ndarray:
        """The balance is linear: each period is a source switched on, less the same source switched on later."""
        edges, strength = self._edges, self._rates / self.volume_m3 * [1, -1]
        indoor = response(np.subtract.outer(hours, edges.ravel()), self._removal, self.source_decay) @ strength.ravel()
        return concentration(hours, self.initial, self._from_outside, self._removal) + np.maximum(indoor, 0)

    def mean(self) -> float:
        """From the mass balance: what came in and is not there at the end was removed."""
        emitted = self._rates[:, 0] @ response(np.diff(self._edges)[:, 0], self.source_decay)
        supplied = emitted / self.volume_m3 + self._from_outside * self.hours
        return float((supplied + self.initial - self.at(self.hours)) / self._removal / self.hours)

    def peak(self) -> tuple[float, float]:
        """When, and how high. Between two switchings the curve turns at most once."""
        edges = sorted({0, self.hours, *self._edges.ravel()})
        candidates = list(edges)
        for start, end in pairwise(edges):
            bounds = (start, min(end, start + 20 / self._removal))  # later, the curve is too flat to search
            candidates.append(optimize.minimize_scalar(lambda t: -self.at(t), bounds=bounds, method="bounded").x)
        values = self.at(np.array(candidates))
        return float(candidates[values.argmax()]), float(values.max())

    def summary(self) -> dict[str, Any]:
        hours, (when, peak) = np.linspace(0, self.hours, SERIES_STEPS + 1), self.peak()
        series = [{"hours": t, "concentration": c} for t, c in zip(hours, self.at(hours), strict=True)]
        return {"mean": self.mean(), "peak": peak, "peak_at_h": when, "series": series}


def daily_periods(schedule: list[str], hours: float) -> list[tuple[float, float]]:
    """From "7-9" and "22:30-1" to the hours since the first midnight. With no schedule, the source is always on."""
    periods = []
    for text in schedule:
        match = re.fullmatch(r"(\d\d?(?:\.\d+)?)(?::([0-5]\d))?-(\d\d?(?:\.\d+)?)(?::([0-5]\d))?", text.strip())
        on, off = (float(match[n]) + int(match[n + 1] or 0) / 60 if match else 0 for n in (1, 3))
        if on == off or max(on, off) > 24:
            raise InputError(f"--on {text}: give two hours of the day, as in 7-9 or 18:30-21.")
        for midnight in range(-24, math.ceil(hours), 24):
            periods.append((midnight + on, min(midnight + off + 24 * (off < on), hours)))
    periods = sorted(period for period in periods if max(period[0], 0) < period[1])
    if any(later[0] < earlier[1] for earlier, later in pairwise(periods)):
        raise InputError("--on: two periods overlap. Join them into one.")
    return periods if schedule else [(0, hours)]
