"""Finding the decays in a long log."""

import numpy as np
import pandas as pd
from scipy import ndimage

from inventory.indoor.decay import Decay, fit_decay
from inventory.indoor.intervals import noise_of

LIFETIMES = 5  # after so many, a log says more about drift than about the decay


def find_decays(
    readings: pd.DataFrame, background: float | None, keeps_start: bool = False
) -> tuple[list[Decay], list[float]]:
    """Each fall that is an exponential with a rate that it can tell from zero; and when the other falls begin.

    With `keeps_start`, a single decay begins at the first reading if it can: the user chose that.
    """
    falls, whole = _falls(readings), _decay_in(readings, background, keeps_start)
    if whole and (len(falls) < 2 or _spans(whole, readings["hours"].iloc[np.ravel(falls)])):
        return [whole], []
    decays = {first: _decay_in(readings.iloc[first : last + 1], background) for first, last in falls}
    clear = {first: decay for first, decay in decays.items() if decay and _is_clear(decay)}
    if whole and not clear and not whole.is_background_fitted:  # one noisy decay
        return [whole], []
    return list(clear.values()), [readings["hours"].iloc[first] for first in decays if first not in clear]


def _is_clear(decay: Decay) -> bool:
    """Among many falls, some are drift, and some the jump of a logger that was carried elsewhere."""
    return decay.r_squared > 0.8 and decay.errors[1] < decay.rate and decay.rate * np.median(np.diff(decay.hours)) < 0.5


def _spans(decay: Decay, turns: pd.Series) -> bool:
    """Whether the peaks and troughs are only the noise on one decay."""
    return decay.r_squared > 0.9 and turns.iloc[1:-1].between(decay.hours[0], decay.hours[-1]).all()


def _smooth(values: pd.Series) -> np.ndarray:
    return ndimage.median_filter(values.to_numpy(), 5 if len(values) > 30 else 1, mode="nearest")


def _falls(readings: pd.DataFrame) -> list[tuple[int, int]]:
    """From each peak to the next trough. A turn counts once it is well beyond the noise and a tenth of the range."""
    values = _smooth(readings["concentration"])
    turn = max(8 * noise_of(readings["concentration"].to_numpy()), 0.1 * np.ptp(values))
    falls, peak, trough = [], 0, 0
    for at, value in enumerate(values):
        has_fallen = values[peak] - values[trough] > turn
        if has_fallen and value > values[trough] + turn:
            falls.append((peak, trough))
            peak = trough = at
        elif value >= values[peak]:
            peak = trough = at
        elif value < values[trough]:
            trough = at
    return falls + [(peak, trough)] * bool(values[peak] - values[trough] > turn)


def _decay_in(fall: pd.DataFrame, background: float | None, keeps_start: bool = False) -> Decay | None:
    """A log that levels off shows its own background. Where that contradicts the stated one, the log is believed."""
    decay = _trimmed_fit(fall, background, keeps_start)
    free = None if background is None else _trimmed_fit(fall, None, keeps_start)
    if free and free.rate * np.ptp(free.hours) > 3 and not free.misses and free.r_squared > 0.9:
        margin = max(0.02 * free.rate, 1.5 * free.errors[1])
        if not decay or (abs(free.rate - decay.rate) > margin and free.r_squared > decay.r_squared):
            decay = free
    return decay if decay and (not decay.is_background_fitted or decay.errors[1] < decay.rate) else None


def _trimmed_fit(fall: pd.DataFrame, background: float | None, keeps_start: bool) -> Decay | None:
    """The fall without its long tail, and without the shoulder of a source that was still on or air not yet mixed."""
    values, hours = _smooth(fall["concentration"]), fall["hours"].to_numpy()
    if np.ptp(values) == 0:
        return None
    share, top = (values - values.min()) / np.ptp(values), values.argmax()

    def below(level: float) -> int:
        return int(top + np.argmax(share[top:] <= level))

    # From 70% to 26% of the fall is one lifetime. A sensor that sticks at its floor ends the decay too.
    end = np.searchsorted(hours, hours[below(0.7)] + LIFETIMES * (hours[below(0.26)] - hours[max(below(0.7) - 1, 0)]))
    end = max(end, below(0.26) + 4)
    if (on_floor := np.flatnonzero(fall["concentration"].to_numpy()[top:end] == fall["concentration"].min())).size > 3:
        end = max(top + on_floor[0], below(0.26) + 1)
    whole = fit_decay(fall.iloc[:end], background)
    if whole and whole.r_squared > 0.9 and not whole.misses and (keeps_start or not _has_shoulder(whole)):
        return whole
    later = [fit_decay(fall.iloc[below(level) : end], background) for level in (0.9, 0.7, 0.5)]
    fits = [fit for fit in (*later, whole) if fit]
    return next((fit for fit in fits if not fit.misses), max(fits, key=lambda fit: fit.r_squared, default=None))


def _has_shoulder(decay: Decay) -> bool:
    """Whether the first readings lie well below the curve."""
    gap = decay.excess_at(decay.hours) - decay.measured_excess
    return bool(gap[: 1 + len(gap) // 50].mean() > 0.04 * decay.excess + 2 * noise_of(gap))
