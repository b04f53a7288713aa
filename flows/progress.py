"""Progress, on standard error."""

from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def progress(message: str) -> None:
    err.print(message, style="dim")


def with_progress_bar(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    return track(items, description, total, console=err)
