"""The one way to open a netCDF file."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4

_LOCK = threading.RLock()


@contextmanager
def open_netcdf(path: Path, mode: Any = "r", file_format: Any = "NETCDF4") -> Iterator[netCDF4.Dataset]:
    """The library is not thread-safe, so one thread at a time has files open. Values come unmasked."""
    with _LOCK, netCDF4.Dataset(path, mode, format=file_format) as dataset:
        dataset.set_auto_mask(False)
        yield dataset
