"""The common look of charts, drawn without a screen and saved atomically."""

import warnings
from contextlib import AbstractContextManager
from pathlib import Path

from matplotlib import font_manager, rc_context
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from inventory.errors import InputError
from inventory.files.atomic import atomic_file, check_folder

DARK, LIGHT, BLUE, GREY = "#a11533", "#fdb24f", "#1f6391", "#5f5750"
HANGUL_FONTS = ("Malgun Gothic", "Apple SD Gothic Neo", "AppleGothic", "Noto Sans CJK KR", "NanumGothic")


def style() -> AbstractContextManager[None]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return rc_context(
        {
            "font.family": ["DejaVu Sans", *(name for name in HANGUL_FONTS if name in installed)],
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
        raise InputError(f"{path}: not a picture's name. End it in .png, .svg or .pdf.")


def save(figure: Figure, path: Path) -> None:
    with atomic_file(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # no Hangul font on this machine
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=130)
