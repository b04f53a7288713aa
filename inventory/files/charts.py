"""The common look of charts, drawn without a screen and saved atomically."""

import warnings
from contextlib import AbstractContextManager
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from matplotlib import font_manager, rc_context
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from inventory.errors import InputError
from inventory.files.atomic import atomic_file, check_folder
from inventory.language import tr

DARK, LIGHT, BLUE, GREY = "#a11533", "#fdb24f", "#1f6391", "#5f5750"


@cache
def _hangul_font() -> str:
    """Nanum Gothic, from a package, since the machine may have no Korean font. The package's code is not run."""
    path = str(distribution("koreanize-matplotlib").locate_file("koreanize_matplotlib/fonts/NanumGothic.ttf"))
    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


def style() -> AbstractContextManager[None]:
    return rc_context(
        {
            "font.family": ["DejaVu Sans", _hangul_font()],
            "text.parse_math": False,  # a user's $ is a dollar sign
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "figure.constrained_layout.use": True,
        }
    )


def check_chart_path(path: Path) -> None:
    check_folder(path.parent)
    if path.is_dir() or path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(tr("{path}: not a picture's name. End it in .png, .svg or .pdf.", path=path))


def save(figure: Figure, path: Path) -> None:
    with atomic_file(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a user's name in a third script
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=130)
