"""The indoor commands, and simulated series."""

import json
import shlex

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from typer.testing import CliRunner

from flows.cli import app
from inventory.indoor.clock import Clock
from inventory.indoor.readings import Log


def indoor(words, *paths, status=0):
    done = CliRunner().invoke(app, ["indoor", *shlex.split(words), *map(str, paths)])
    assert done.exit_code == status, done.output
    return done


def as_json(words, *paths):
    command, _, rest = words.partition(" ")
    return json.loads(indoor(f"{command} --json {rest}", *paths).stdout)


def wander(rng, count, correlation):
    """Autoregressive noise with an sd of 1."""
    fresh = rng.normal(size=count)
    fresh[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], fresh)


def log_of(hours, concentration, **more):
    return Log("simulated", pd.DataFrame({"hours": hours, "concentration": concentration, **more}), Clock(), {}, "c")


def stove_day(rng, noise, correlation=0, step_h=1 / 60, exchange=0.8, loss=0.4, volume_m3=50):
    """Three events of 6, 2 and 12 mg, the last one dying away, integrated in steps of a second."""
    hours = np.arange(0, 24, 1 / 3600)
    outdoor = 20 + 10 * np.sin(hours / 3)
    mg_per_h = 12 * ((hours >= 3) & (hours < 3.5)) + 20 * ((hours >= 10) & (hours < 10.1))
    mg_per_h = mg_per_h + 48 * np.exp(-4 * (hours - 17).clip(0)) * (hours >= 17)
    kept = np.exp(-(exchange + loss) / 3600)
    supply = (exchange * outdoor + 1000 * mg_per_h / volume_m3) * (1 - kept) / (exchange + loss)
    inside = lfilter([1], [1, -kept], supply, zi=[20 * exchange / (exchange + loss)])[0]
    table = pd.DataFrame({"hours": hours, "concentration": inside, "outdoor": outdoor})[:: round(step_h * 3600)]
    for name in ("concentration", "outdoor"):
        table[name] *= 1 + noise * wander(rng, len(table), correlation)
    return table
