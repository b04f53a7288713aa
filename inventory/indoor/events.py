"""A source's rate over time and the mass of each event, from indoor and outdoor series in µg/m³."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, ndimage, optimize

from inventory.errors import InputError, listing
from inventory.indoor.balance import response
from inventory.indoor.falls import find_decays
from inventory.indoor.intervals import describe
from inventory.indoor.readings import Log, at_ceiling
from inventory.indoor.units import concentration_unit, micrograms_in
from inventory.notices import notice

WIDTHS = (1, 2, 4, 8, 16, 32, 64, 128)  # of the smoothing, in readings
GAP_STEPS = 10


@dataclass(frozen=True)
class Air:
    """The readings of a room. A step is the time between two of them."""

    hours: np.ndarray
    indoor: np.ndarray
    outdoor: np.ndarray

    def added(self, exchange: float, loss: float) -> np.ndarray:
        """What a source must have added in each step, by the exact solution over that step."""
        step = np.diff(self.hours)
        kept, from_outside = self._without_source(exchange, loss)
        return (self.indoor[1:] - kept * self.indoor[:-1] - from_outside) * step / response(step, exchange + loss)

    def misfit(self, exchange: float, loss: float, quiet: np.ndarray) -> np.ndarray:
        """In the quiet steps, the readings less a room with no source. Each quiet stretch has its own best start."""
        kept, from_outside = self._without_source(exchange, loss)
        steps = np.array([np.ones(len(self.hours)), np.append(-kept * quiet, 0)])
        forced, free = linalg.solve_banded((1, 0), steps, np.vstack([[0, 1], np.c_[from_outside * quiet, ~quiet]])).T
        stretch, left = np.append(0, np.cumsum(~quiet)), self.indoor - forced
        return left - free * (np.bincount(stretch, free * left) / np.bincount(stretch, free**2))[stretch]

    def _without_source(self, exchange: float, loss: float) -> tuple[np.ndarray, np.ndarray]:
        step, outdoor = np.diff(self.hours), (self.outdoor[1:] + self.outdoor[:-1]) / 2
        return np.exp(-(exchange + loss) * step), exchange * outdoor * response(step, exchange + loss)


def in_micrograms(log: Log, outdoor: float | None, unit: str, molar_mass: float | None, celsius: float) -> Log:
    """The log in µg/m³, with an outdoor level for every reading."""
    readings, units = log.readings.copy(), log.units
    inside = units["concentration"] or concentration_unit(unit) or units.get("outdoor")
    if not inside:
        raise InputError(f'{log.file}: "{log.heading}" states no unit. Give --unit: ug/m3, mg/m3, ppm or ppb.')
    if outdoor is not None:
        readings["outdoor"], units = outdoor, {}
    if "outdoor" not in readings or readings["outdoor"].isna().all():
        raise InputError(
            f"{log.file}: has no outdoor series. Name one with --outdoor-column, or a level with --outdoor."
        )
    if len(known := readings.dropna()) < len(readings):
        notice(f"{log.file}: {len(readings) - len(known):,} rows have no outdoor reading. It is interpolated.")
        readings["outdoor"] = np.interp(readings["hours"], known["hours"], known["outdoor"])
    for role, own in (("concentration", inside), ("outdoor", units.get("outdoor") or inside)):
        readings[role] *= micrograms_in(own, molar_mass, celsius, log.file)
    return replace(log, readings=readings)


def source_events(log: Log, volume_m3: float, exchange: float | None, loss: float | None) -> dict[str, Any]:
    readings = log.readings.groupby("hours", as_index=False).mean()
    air = Air(*readings[["hours", "concentration", "outdoor"]].to_numpy().T)
    is_fitted = {"air_exchange_fitted": exchange is None, "decay_fitted": loss is None}
    exchange, loss = _rates(log.file, readings, air, exchange, loss)
    added = air.added(exchange, loss)
    smooth, is_on = _events(air, added)

    step, mg = np.diff(air.hours), volume_m3 / 1000
    so_far, rate = mg * np.append(0, np.cumsum(added)), mg * smooth / ndimage.gaussian_filter1d(step, 1)
    spans = _spans(is_on)
    edges, events = [0, *np.ravel(spans), len(step)], []
    # The quiet readings on either side even out the noise of the event's two ends.
    reach = max(2, round(0.5 / (exchange + loss) / np.median(step)))
    for number, (first, last) in enumerate(spans):
        before = so_far[max(first - reach, edges[2 * number]) : first + 1].mean()
        after = so_far[last : min(last + reach, edges[2 * number + 3]) + 1].mean()
        events.append(
            {
                "from": log.clock.show(air.hours[first]),
                "to": log.clock.show(air.hours[last]),
                "from_h": air.hours[first],
                "to_h": air.hours[last],
                "mass_mg": after - before,
                "peak_mg_per_h": rate[first:last].max(),
            }
        )
    masses = pd.Series([event["mass_mg"] for event in events], dtype=float)
    _mention_doubts(log, air, events, masses.sum(), so_far[-1])
    series = {"hours": air.hours[:-1] + step / 2, "source_mg_per_h": rate, "so_far_mg": so_far[1:]}
    return {
        "air_exchange_per_h": exchange,
        "decay_per_h": loss,
        **is_fitted,
        "total_mg": so_far[-1],
        "outside_events_mg": so_far[-1] - masses.sum(),
        "events": events,
        "summary": describe(masses),
        "series": pd.DataFrame(series).to_dict("records"),
    }


def _rates(
    file: str, readings: pd.DataFrame, air: Air, exchange: float | None, loss: float | None
) -> tuple[float, float]:
    """What is not given is fitted where no source is on: first in the decays, then in all the time between events."""
    if exchange is not None and loss is not None:
        return exchange, loss
    if not (decays := find_decays(readings, None)[0]):
        raise InputError(f"{file}: there is no decay to fit the rates to. Give --air-exchange and --decay.")
    quiet = np.any([(air.hours[:-1] >= one.hours[0]) & (air.hours[1:] <= one.hours[-1]) for one in decays], axis=0)
    if exchange is None and loss is None and not air.outdoor.any():
        notice("With clean outdoor air, exchange and loss cannot be told apart. Their sum stands as the air exchange.")
        loss = 0

    def both(fitted: np.ndarray) -> tuple[float, float]:
        return fitted[0] if exchange is None else exchange, fitted[-1] if loss is None else loss

    def misfit(fitted: np.ndarray, quiet: np.ndarray) -> np.ndarray:
        return air.misfit(*both(fitted), quiet) / np.ptp(air.indoor)

    fitted = np.full([exchange, loss].count(None), np.median([decay.rate for decay in decays]) / 2)
    for _ in range(3):
        fitted = optimize.least_squares(misfit, fitted, bounds=(0, np.inf), args=(quiet,)).x
        quiet = ~_events(air, air.added(*both(fitted)))[1]
    return both(fitted)


def _events(air: Air, added: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The source, smoothed until its peak stands well above the noise; and the steps in which it is on."""
    scatter = pd.Series(np.abs(np.gradient(added))).rolling(61, center=True, min_periods=1).median().to_numpy()
    scatter = np.maximum(scatter, 1e-3 * np.abs(added).max() + 1e-300)
    for width in [width for width in WIDTHS if width == 1 or 30 * width < len(added)]:
        smooth = ndimage.gaussian_filter1d(added, width)
        below = (smooth / scatter)[smooth < 0]  # a source is never negative, so these are noise alone
        noise = scatter * (-1.5 * np.median(below) if below.size else 0)
        if (smooth > 20 * noise)[smooth >= 0.2 * smooth.max()].mean() > 0.5:
            break
    stretches, _ = ndimage.label(smooth > np.maximum(0.5 * noise, 0.002 * smooth.max()))
    is_clear = smooth > np.maximum(7 * noise, 0.02 * smooth.max())
    inner = slice(2 * width, -2 * width)  # the two ends are smoothed less
    is_on = np.isin(stretches, stretches[inner][is_clear[inner]])
    for first, last in _spans(is_on):
        # A source that dies away goes on beneath the noise, for about as long again as it took to get there.
        fading = int(np.argmax(smooth[first:last][::-1] > smooth[first:last].max() / 2))
        is_on[last : last + 2 * max(fading - 2 * width, 0)] = True
    return smooth, ndimage.binary_dilation(is_on, iterations=width)


def _spans(is_on: np.ndarray) -> list[tuple[int, int]]:
    return [(span.start, span.stop) for (span,) in ndimage.find_objects(ndimage.label(is_on)[0])]


def _mention_doubts(log: Log, air: Air, events: list[dict[str, Any]], in_events_mg: float, total_mg: float) -> None:
    step = pd.Series(np.diff(air.hours))
    gaps = air.hours[:-1][step > GAP_STEPS * step.rolling(11, center=True, min_periods=1).median()]
    if gaps.size:
        notice(f"{log.file}: has a gap after {listing(map(log.clock.show, gaps))}. What was emitted in it is a guess.")
    if (saturated := at_ceiling(log)).any():
        notice(f"{log.file}: {saturated.sum():,} readings stay at the sensor's ceiling, so the mass is too low.")
    if events and (events[0]["from_h"] == air.hours[0] or events[-1]["to_h"] == air.hours[-1]):
        notice("The source is on at the start or the end of the log, so that event is only partly counted.")
    if not events:
        notice("No event stands out from the noise.")
    elif abs(total_mg - in_events_mg) > 0.1 * in_events_mg:
        notice(
            f"The balance leaves {total_mg - in_events_mg:.3g} mg outside the events. There is a weak, steady source, "
            "or the rates or the outdoor level do not fit this room."
        )
