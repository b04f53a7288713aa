"""Carrying out steps with no server. `flows.runtime` has the engine that makes each a Prefect task."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from flows.workers import begin_worker, lost_workers_reported

T = TypeVar("T")


class Engine:
    def __init__(self, jobs: int = 1):
        self.jobs = jobs

    def step(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        return function(*arguments)

    def each(self, name: str, function: Callable[..., T], items: Sequence[Any], *shared: Any) -> Iterator[T]:
        """function(item, *shared) for each item, in their order. Processes are spawned, as Windows must."""
        if self.jobs == 1:
            yield from (function(item, *shared) for item in items)
            return
        pool = ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"), begin_worker)
        with lost_workers_reported():
            try:
                for future in [pool.submit(function, item, *shared) for item in items]:
                    yield future.result()
            finally:
                pool.shutdown(cancel_futures=True)

    def show(self, key: str, description: str, content: str | list[dict]) -> None:
        """Markdown or a table, for Prefect's UI."""

    @classmethod
    def as_part(cls, name: str, label: str, work: Callable[["Engine"], T]) -> T:
        """Steps that belong together, within one item of `each`."""
        return work(cls())
