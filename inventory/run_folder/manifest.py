"""manifest.json: what went into a run, and what came out."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import reference_data
from inventory.errors import InputError
from inventory.language import tr
from inventory.tables.files import sha256

MANIFEST = "manifest.json"
FORMAT_VERSION = 2
LIBRARIES = ("hwamok", "numpy", "pandas", "geopandas", "shapely", "pyproj", "rasterio", "prefect")


def describe_path(path: Path) -> str:
    """Bundled files go by name, since their folder differs with every installation."""
    return f"bundled:{path.name}" if path.parent == reference_data.FOLDER else str(path)


def write_manifest(folder: Path, content: dict[str, Any]) -> None:
    """Written last, with the hash of every other file in the folder."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    manifest = {
        "product": "hwamok",
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version(), **{name: version(name) for name in LIBRARIES}},
        **content,
        "outputs": {path.relative_to(folder).as_posix(): sha256(path) for path in files},
    }
    text = json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False, default=describe_path)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
        is_ours = manifest["product"] == "hwamok" and isinstance(manifest["outputs"], dict)
        is_newer = manifest["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        is_ours = is_newer = False
    if not is_ours:
        raise InputError(
            tr(
                "{folder}: not a hwamok run, for it has no {manifest} of ours. Check the folder's name.",
                folder=folder,
                manifest=MANIFEST,
            )
        )
    if is_newer:
        raise InputError(
            tr(
                "{folder}: written by a newer hwamok (format {format_version}). Upgrade hwamok.",
                folder=folder,
                format_version=manifest["format_version"],
            )
        )
    return manifest
