"""The steps and jobs of an update as Prefect tasks."""

import errno
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

import polars as pl
from prefect import State, Task
from prefect.cache_policies import NO_CACHE

from ...sources import SourceError
from ...warehouse import WarehouseError, tables
from ..runner import Runner, log
from ..settings.project import Settings
from .cluster import Cluster

T = TypeVar("T")
_RETRY_DELAYS = [2.0, 10.0, 30.0]  # seconds
# Faults that last until someone mends them.
_LASTING = {
    *(errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ELOOP, errno.ENAMETOOLONG),
    *(errno.EACCES, errno.EPERM, errno.EROFS, errno.EINVAL),
    *(errno.ENOSPC, errno.EDQUOT, errno.EFBIG),
}


def is_passing(error: object) -> bool:
    """Whether this is a temporary fault of a disk or network, and so worth another try."""
    if isinstance(error, SourceError | WarehouseError):
        error = error.__cause__ or error.__context__
        if isinstance(error, OSError) and error.errno is None:
            # Decoders report a damaged file as an OSError with no number.
            return isinstance(error, TimeoutError | ConnectionError)
        return is_passing(error)
    lasting = isinstance(error, FileNotFoundError | PermissionError)
    return isinstance(error, OSError) and not lasting and error.errno not in _LASTING


def _should_retry(task: Any, run: Any, state: State[Any]) -> bool:
    if passing := is_passing(state.data):
        log.warning("%s met an I/O error that may pass: %s", run.name, state.data)
    return passing


def _run_as_task(name: str, work: Callable[[], T]) -> T:
    # The work is closed over, not passed, so that Prefect neither walks nor stores the data.
    results = []

    def run() -> None:
        results.append(work())

    Task(
        run,
        name=name.translate(str.maketrans("/%&><", "     ")),  # which Prefect bars from names
        task_run_name=lambda: name,  # a plain string would be taken for a template
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(_RETRY_DELAYS),
        retry_delay_seconds=_RETRY_DELAYS,
        retry_condition_fn=_should_retry,
    )()
    return results.pop()


class PrefectRunner(Runner):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.validation: dict[str, pl.DataFrame] = {}  # by step, for a run that fails later

    def step(self, name: str, work: Callable[[], T]) -> T:
        log.info(name)
        result = _run_as_task(name, work)
        if isinstance(result, pl.DataFrame) and result.columns == list(tables.VALIDATION.names):
            self.validation[name] = result
        return result

    def fan_out(self, jobs: Mapping[str, Callable[[], T]]) -> Iterator[tuple[str, T]]:
        if not (jobs and self.settings.execution.dask):
            yield from _on_threads(jobs, self.settings.execution.workers)
            return
        with Cluster(self.settings) as cluster:
            remote = {name: partial(cluster.run, name, job) for name, job in jobs.items()}
            yield from _on_threads(remote, cluster.slots)


def _on_threads(jobs: Mapping[str, Callable[[], T]], threads: int) -> Iterator[tuple[str, T]]:
    # Prefect's own pool is fixed before the settings are read, and holds up an interrupted run.
    pool = ThreadPoolExecutor(threads)
    try:
        names = {
            pool.submit(copy_context().run, partial(_run_as_task, name, job)): name
            for name, job in jobs.items()
        }
        for future in as_completed(names):
            yield names[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
