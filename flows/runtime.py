"""Prefect's server for the length of a command: the user's own if one is configured, or else a temporary one."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from uuid import UUID

from filelock import FileLock
from prefect import get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from inventory.errors import RunError

RECORDING_WAIT_S = 30
PAGE = 200  # the most that the API returns at once

# A task's arguments are large tables, which Prefect should neither hash nor store.
step = partial(task, cache_policy=NO_CACHE, persist_result=False)


@contextmanager
def prefect_server() -> Iterator[None]:
    settings = get_current_settings()
    with ExitStack() as stack:
        if settings.api.url:
            _require_server(settings.api.url)
        else:
            from prefect.server.api.server import SubprocessASGIServer

            server = SubprocessASGIServer()
            stack.callback(server.stop)
            settings.home.mkdir(parents=True, exist_ok=True)
            with FileLock(settings.home / "hwamok-start.lock"):  # two first starts would both build the database
                server.start()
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
def tasks_recorded() -> Iterator[None]:
    """Inside a flow: do not end before the server has recorded its task runs.

    They reach the database through a queue, which a temporary server drops when it stops.
    """
    context = FlowRunContext.get()
    assert context and context.flow_run
    try:
        yield
    finally:
        started = sum(count + 1 for count in context.task_run_dynamic_keys.values() if isinstance(count, int))
        deadline = time.monotonic() + RECORDING_WAIT_S
        while _finished_tasks(context.flow_run.id) < started and time.monotonic() < deadline:
            time.sleep(0.1)


def _finished_tasks(flow_run: UUID) -> int:
    ours, finished = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run])), 0
    with get_client(sync_client=True) as client:
        for offset in range(0, 100 * PAGE, PAGE):
            page = client.read_task_runs(flow_run_filter=ours, limit=PAGE, offset=offset)
            finished += sum(bool(run.state and run.state.is_final()) for run in page)
            if len(page) < PAGE:
                break
    return finished
