"""Prefect's server for the length of a command: the user's own if one is configured, or else a temporary one."""

import importlib.util
import itertools
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from filelock import FileLock
from prefect import Flow, flow, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import State
from prefect.task_runners import ThreadPoolTaskRunner

from inventory.errors import InputError, RunError

RECORDING_WAIT_S = 30
FAILURE_WAIT_S = 3
CONNECT_WAIT_S = 10
PAGE = 200  # the most that the API returns at once

# A task's arguments are large tables, which Prefect should neither hash nor store.
step = partial(task, cache_policy=NO_CACHE, persist_result=False)

# Mapped tasks run one at a time unless a cluster takes them, which keeps one day or one year in memory.
mapping_flow = partial(flow, task_runner=ThreadPoolTaskRunner[Any](max_workers=1), persist_result=False)


@contextmanager
def prefect_server(preload: str = "flows") -> Iterator[None]:
    """The module named by `preload` is imported while a temporary server boots."""
    settings = get_current_settings()
    with ExitStack() as stack:
        if settings.api.url:
            _require_server(settings.api.url)
        else:
            from prefect.server.api.server import SubprocessASGIServer

            server = SubprocessASGIServer()
            stack.callback(server.stop)
            settings.home.mkdir(parents=True, exist_ok=True)
            # The lock keeps two first starts from both building the database.
            with FileLock(settings.home / "hwamok-start.lock"), ThreadPoolExecutor(1) as background:
                booted = background.submit(server.start)
                importlib.import_module(preload)
                booted.result()
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.api_url}))
            stack.callback(_drain_workers)
        yield


def _require_server(url: str) -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise RunError(
                f"The Prefect server at {url} does not answer ({error}). Start it, or unset PREFECT_API_URL "
                "(in the environment, or with `prefect config unset`) to use a temporary one."
            )


def _drain_workers() -> None:
    """Let Prefect's background senders finish while the server is still there."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=RECORDING_WAIT_S)
    EventsWorker.drain_all(timeout=RECORDING_WAIT_S)


@contextmanager
def tasks_recorded(count: int) -> Iterator[None]:
    """Inside a flow: do not end before the server has recorded `count` task runs, or the one that failed.

    They reach the database through a queue, which a temporary server drops when it stops.
    """
    try:
        yield
    except Exception:
        _wait_until(lambda: any(not state.is_completed() for state in _final_states()), FAILURE_WAIT_S)
        raise
    _wait_until(lambda: len(_final_states()) >= count, RECORDING_WAIT_S)


def _wait_until(is_done: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not is_done() and time.monotonic() < deadline:
        time.sleep(0.1)


def _final_states() -> list[State]:
    ours, states = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run.id])), []
    with get_client(sync_client=True) as client:
        for offset in itertools.count(step=PAGE):
            page = client.read_task_runs(flow_run_filter=ours, limit=PAGE, offset=offset)
            states += [run.state for run in page if run.state and run.state.is_final()]
            if len(page) < PAGE:
                break
    return states


def run_flow(work: Flow, scheduler: str | None, *arguments: Any) -> Any:
    """Run a flow with its mapped tasks here, or on a Dask scheduler's workers."""
    if scheduler is None:
        with prefect_server():
            return work(*arguments)
    with _dask_client(scheduler) as cluster, prefect_server():
        from prefect_dask import DaskTaskRunner

        try:
            return work.with_options(task_runner=DaskTaskRunner(address=scheduler))(*arguments)
        finally:  # a worker would otherwise go on reporting to this server, which may be a temporary one
            cluster.run(_drain_workers, on_error="ignore")


def _dask_client(scheduler: str) -> Any:
    if not importlib.util.find_spec("prefect_dask"):
        raise InputError('--scheduler needs Dask. Install it from the checkout: pip install ".[dask]"')
    from distributed import Client
    from distributed.comm import get_address_host_port

    try:
        # A Client that cannot connect takes long to give up, and prints a traceback when the process ends.
        socket.create_connection(get_address_host_port(scheduler), timeout=CONNECT_WAIT_S).close()
        client = Client(scheduler, timeout=CONNECT_WAIT_S, set_as_default=False)
        client.wait_for_workers(1, timeout=RECORDING_WAIT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler with a worker answers ({error}). Start them, or check the "
            "address."
        ) from None
    return client
